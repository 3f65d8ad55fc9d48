"""A synthetic newborn asleep in a cot, filmed from above in dim infrared, with known breaths."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.estimates import OK, Estimates
from analysis.simulate.fingertip import Stretches, _during
from analysis.windows import Spans

Image = NDArray[Any]

_BREATHING_IN = 0.4  # the share of a breath
_HANDLING_S = 2.0  # how long the baby moves while being put down or lifted


@dataclass(frozen=True)
class NewbornScene:
    """`pauses`, `moving` and `absent` are stretches in seconds.

    `variability` is the SD of the breaths' lengths over their mean. `depth_px` is how far the chest
    moves, and `noise` the SD of a pixel in grey levels. `clock` burns the time into the picture.
    The exposure steps up or down by 6% every `exposure_every_s`. `crf` and `key_every` (frames)
    are the encoder's.
    """

    duration_s: float = 60.0
    per_min: float = 50.0
    variability: float = 0.08
    depth_px: float = 0.4
    fps: float = 25.0
    width: int = 320
    height: int = 240
    noise: float = 2.0
    pauses: Stretches = ()
    moving: Stretches = ()
    absent: Stretches = ()
    clock: bool = False
    exposure_every_s: float = 0.0
    crf: int = 18
    key_every: int = 250
    seed: int = 0

    @property
    def breaths_s(self) -> Floats:
        """The true breaths: the times at which the chest is fullest."""
        start_s, length_s, _ = self._breaths()
        tops_s = start_s + _BREATHING_IN * length_s
        return np.asarray(tops_s[(tops_s >= 0) & (tops_s < self.duration_s)])

    def chest(self, time_s: Floats) -> Floats:
        """How full the chest is, from 0 to about 1, as a monitor would trace it."""
        start_s, length_s, depth = self._breaths()
        if not len(start_s):
            return np.zeros(len(time_s))
        breath = (np.searchsorted(start_s, time_s, "right") - 1).clip(0)
        through = (time_s - start_s[breath]) / length_s[breath]
        turn = np.interp(through, (0, _BREATHING_IN, 1), (0, np.pi, 2 * np.pi))
        return np.asarray(depth[breath] * (1 - np.cos(turn)) / 2)

    def _breaths(self) -> tuple[Floats, Floats, Floats]:
        """The start, length and depth of each breath. None runs into a pause or an absence."""
        random = np.random.default_rng([self.seed, 1])
        count = int(2 * self.duration_s * self.per_min / 60) + 4
        length_s = 60 / self.per_min * np.exp(self.variability * random.standard_normal(count))
        start_s = np.cumsum(length_s) - length_s - random.uniform(0, length_s[0])
        keep = np.ones(count, bool)
        for first_s, last_s in (*self.pauses, *self.absent):
            keep &= (start_s + length_s <= first_s) | (start_s >= last_s)
        depth = np.exp(1.5 * self.variability * random.standard_normal(count))
        return start_s[keep], length_s[keep], depth[keep]


def marked_rates(breaths_s: Floats, spans: Spans) -> Estimates:
    """The true rate in each window: 60 over the mean interval between the breaths in it."""
    inside = (breaths_s[(breaths_s >= start_s) & (breaths_s <= end_s)] for start_s, end_s in spans)
    rows = [
        (60 / np.diff(each).mean(), 1.0, OK) if len(each) > 1 else (np.nan, 0.0, "no_signal")
        for each in inside
    ]
    return Estimates.from_rows(spans, rows)


def write_newborn_video(path: Path, scene: NewbornScene) -> None:
    """Write H.264 in MP4, which browsers play."""
    import av

    options = {"preset": "veryfast", "crf": str(scene.crf), "g": str(scene.key_every)}
    options["x264-params"] = "cpu-independent=1"  # or one seed gives another file each time
    with av.open(str(Path(path).absolute()), "w", "mp4", {"movflags": "faststart"}) as output:
        rate = Fraction(scene.fps).limit_denominator(1001)
        stream: Any = output.add_stream("libx264", rate, options)
        encoder = stream.codec_context
        encoder.width, encoder.height, encoder.pix_fmt = scene.width, scene.height, "yuv420p"
        planes = np.full((scene.height * 3 // 2, scene.width), 128, np.uint8)
        for number, image in enumerate(newborn_frames(scene)):
            planes[: scene.height] = image
            frame = av.VideoFrame.from_ndarray(planes, "yuv420p")
            frame.pts, frame.time_base = number, 1 / rate
            output.mux(stream.encode(frame))
        output.mux(stream.encode(None))


def write_monitor_trace(path: Path, scene: NewbornScene, rate_hz: float = 62.5) -> None:
    """Write the scene's breathing as a bedside monitor would export it: `time_s,resp`."""
    time_s = np.arange(round(scene.duration_s * rate_hz)) / rate_hz
    noise = 0.01 * np.random.default_rng([scene.seed, 2]).standard_normal(len(time_s))
    table = np.column_stack([time_s, scene.chest(time_s) + noise])
    np.savetxt(path, table, "%.4f", ",", header="time_s,resp", comments="")


def newborn_frames(scene: NewbornScene) -> Iterator[NDArray[np.uint8]]:
    """The grey frames."""
    import cv2

    random = np.random.default_rng(scene.seed)
    cot, baby, cover, swell = _draw(scene, random)
    still = cot + cover * (baby - cot)
    # For shifts of under a pixel, moving a picture is adding its gradient to it.
    down, across = np.gradient(still)
    breath = (-scene.depth_px * (swell[0] * down + swell[1] * across)).astype(np.float32)
    time_s = np.arange(round(scene.duration_s * scene.fps)) / scene.fps
    edges_s = [edge for pair in scene.absent for edge in pair if 0 < edge < scene.duration_s]
    handled = tuple((edge - _HANDLING_S, edge + _HANDLING_S) for edge in edges_s)
    moving, absent = _during((*scene.moving, *handled), time_s), _during(scene.absent, time_s)
    grain = scene.noise * random.standard_normal(16 * still.size, np.float32)
    for at_s, full, moves, gone in zip(time_s, scene.chest(time_s), moving, absent, strict=True):
        if gone:
            frame = cot
        elif moves:
            sway = np.sin(np.array([[5.3, 8.9], [4.1, 7.3]]) * at_s).sum(axis=1) * scene.width / 80
            shift = np.column_stack([np.eye(2), sway])
            moved, opaque = (cv2.warpAffine(each, shift, cot.shape[::-1]) for each in (baby, cover))
            frame = cot + opaque * (moved - cot)
        else:
            frame = cv2.scaleAdd(breath, full, still)
        if scene.exposure_every_s and at_s // scene.exposure_every_s % 2:
            frame = 1.06 * frame
        first = random.integers(len(grain) - still.size)
        noise = grain[first : first + still.size].reshape(still.shape)
        image = np.asarray(cv2.add(frame, noise, dtype=cv2.CV_8U), np.uint8)
        if scene.clock:
            text = f"02:{int(at_s) // 60 % 60:02}:{int(at_s) % 60:02}"
            size = scene.width / 640
            cv2.putText(image, text, (8, round(28 * size) + 4), 0, size, (235,), round(2 * size))
        yield image


def _draw(scene: NewbornScene, random: np.random.Generator) -> tuple[Image, Image, Image, Image]:
    """The empty cot, the baby, how opaque the baby is, and where each pixel goes in a breath."""
    import cv2

    down, across = np.mgrid[: scene.height, : scene.width].astype(np.float32) / scene.width
    middle = scene.height / scene.width / 2

    def texture(size: float) -> Image:
        rough = random.standard_normal(down.shape, np.float32)
        smooth = cv2.GaussianBlur(rough, (0, 0), max(1.0, size * scene.width))
        return np.asarray(smooth / smooth.std())

    lamp = 1 - 1.2 * ((across - 0.5) ** 2 + (down - middle) ** 2)
    bars = (np.abs(down - middle) > 0.82 * middle) * np.tanh(4 * np.sin(70 * across))
    cot = lamp * (75 + 3 * texture(0.01) + 25 * bars)
    turn = random.uniform(-0.6, 0.6)
    x, y = across - random.uniform(0.45, 0.55), down - middle * random.uniform(0.9, 1.1)
    along, side = x * np.cos(turn) + y * np.sin(turn), y * np.cos(turn) - x * np.sin(turn)
    body, head = np.hypot(along / 0.2, side / 0.1), np.hypot(along + 0.24, side) / 0.07
    cover = np.clip(12 * (1 - np.minimum(body, head)), 0, 1)
    baby = lamp * np.where(head < body, 95 + 3 * texture(0.01), 110 + 16 * texture(0.006))
    # The chest widens, and drifts a little along the body.
    chest = np.exp(-(((along + 0.04) / 0.1) ** 2) - (side / 0.13) ** 4)
    widen, drift = chest * side / 0.09, 0.4 * chest
    swell = np.array(
        [widen * np.cos(turn) + drift * np.sin(turn), drift * np.cos(turn) - widen * np.sin(turn)]
    )
    return cot.astype(np.float32), baby.astype(np.float32), cover.astype(np.float32), swell
