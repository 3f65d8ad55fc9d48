"""A short video of a recording beside its Eulerian magnification, for people to look at."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from analysis._messages import Message
from analysis.errors import InputError
from analysis.signals._butterworth import sections
from analysis.traces.motion.magnification import DECOMPOSITIONS, Decomposition, Image
from analysis.video.boxes import Box
from analysis.video.container import as_path
from analysis.video.limits import DEFAULT_LIMITS, VideoLimits
from analysis.video.opening import open_frames
from analysis.video.probe import probe

LONGEST_CLIP_S = 60.0

_LONGEST_SIDE_PX = 480
_MOST_RATE_HZ = 15
_SETTLING_S = 8.0


class Magnifier:
    """Magnifies evenly spaced frames, one at a time, within a band of rates.

    The filter is a Butterworth band-pass of order 1, as in Wu et al. (2012). In the middle of the
    band it has no delay, and a small motion comes out 1 + `alpha` times as large.
    """

    def __init__(
        self,
        decomposition: Decomposition,
        alpha: float,
        band_per_min: tuple[float, float],
        rate_hz: float,
    ) -> None:
        self._decomposition, self._alpha = decomposition, alpha
        (section,) = sections(1, rate_hz, band_per_min[0] / 60, band_per_min[1] / 60)
        self._gain, self._back = float(section[0]), section[3:].tolist()
        self._inputs: list[Image] = []
        self._outputs: list[Any] = [0.0, 0.0]

    def __call__(self, grey: Image) -> Image:
        """The next frame, magnified and not yet clipped."""
        detail = self._decomposition.amplified(grey.astype(np.float32))
        older, old = self._inputs or (detail, detail)
        passed = self._gain * (detail - older)
        passed -= self._back[1] * self._outputs[1] + self._back[2] * self._outputs[0]
        self._inputs, self._outputs = [old, detail], [self._outputs[1], passed]
        return np.asarray(grey + self._alpha * passed)


@dataclass(frozen=True)
class ClipSettings:
    """A span of a video, in its own seconds, and how to magnify it."""

    start_s: float
    end_s: float
    band_per_min: tuple[float, float]
    decomposition: str = "hermite"
    alpha: float = 20.0
    roi: tuple[int, int, int, int] | None = None
    capture_hz: float | None = None


def write_magnified_clip(
    source: Path,
    target: Path,
    settings: ClipSettings,
    on_progress: Callable[[float], object] | None = None,
    limits: VideoLimits = DEFAULT_LIMITS,
) -> None:
    """Write grey H.264 in MP4, with the original on the left and its magnification on the right."""
    import av

    length_s = settings.end_s - settings.start_s
    if not 0 < length_s <= LONGEST_CLIP_S:
        raise InputError(
            Message("A clip lasts up to {0:g} s, not {1:g}.", LONGEST_CLIP_S, length_s)
        )
    rate_hz, frames = _even_frames(as_path(source), settings, limits)
    decomposition = DECOMPOSITIONS[settings.decomposition]
    magnify = Magnifier(decomposition, settings.alpha, settings.band_per_min, rate_hz)
    written = 0
    with av.open(str(Path(target).absolute()), "w", "mp4", {"movflags": "faststart"}) as output:
        stream: Any = output.add_stream("libx264", rate_hz, {"preset": "veryfast", "crf": "20"})
        for number, grey in frames:
            both = np.hstack([grey, magnify(grey).clip(0, 255).astype(np.uint8)])
            if number < 0:
                continue
            if not written:
                stream.codec_context.height, stream.codec_context.width = both.shape
            planes = np.vstack([both, np.full((len(both) // 2, both.shape[1]), 128, np.uint8)])
            frame = av.VideoFrame.from_ndarray(planes, "yuv420p")
            frame.pts, frame.time_base = number, Fraction(1, rate_hz)
            output.mux(stream.encode(frame))
            written += 1
            if on_progress:
                on_progress(min(1.0, number / rate_hz / length_s))
        if not written:
            raise InputError(
                Message("{0} has no frames in that span. Choose another.", as_path(source).name)
            )
        output.mux(stream.encode(None))


def _even_frames(
    source: Path, settings: ClipSettings, limits: VideoLimits
) -> tuple[int, Iterator[tuple[int, Image]]]:
    """A whole frame rate, and numbered pictures at it. Those before the span count up to 0."""
    from analysis.video.picture import Picture

    info = probe(source, limits, settings.capture_hz)
    whole = Box(0, 0, info.width, info.height)
    area = Box(*settings.roi).within(whole) if settings.roi else whole
    scale = min(1.0, _LONGEST_SIDE_PX / max(area.width, area.height))
    width, height = (2 * max(1, round(side * scale / 2)) for side in (area.width, area.height))
    rate_hz = min(_MOST_RATE_HZ, max(10, round(info.rate_hz)))

    def pictures() -> Iterator[tuple[int, Image]]:
        last = None
        with open_frames(source, limits, settings.capture_hz) as frames:
            for time_s, frame in frames.between(settings.start_s - _SETTLING_S, settings.end_s):
                number = math.floor((time_s - settings.start_s) * rate_hz + 0.01)
                if last is None or number > last:
                    picture = Picture(frame, info.rotation_deg // 90, (info.width, info.height))
                    grey = picture.grey(area, (width, height))
                    first = number if last is None else last + 1
                    yield from ((each, grey) for each in range(first, number + 1))
                    last = number

    return rate_hz, pictures()
