"""Synthetic rhythms that are no pulse, laid over the trace of a real or a synthetic face."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Floats
from analysis.traces.trace import SIDE_BANDS, Singles, Trace

_FACE_ROWS, _FACE_COLUMNS = 5, 4
_WANDER_S = 4.0


@dataclass(frozen=True)
class Impostor:
    """`mix` is its swing in log R, G and B, of which `on_walls` also reaches the surroundings.

    `bands` is how many cycles of it lie across the frame's height, as under a rolling shutter.
    `wander` is the SD of its rate over its rate: 0 for a machine.
    """

    mix: tuple[float, float, float]
    on_walls: float = 0.0
    bands: float = 0.0
    wander: float = 0.0

    def cycles(self, time_s: Floats, per_min: float, random: np.random.Generator) -> Floats:
        """How many it has made by each of these times."""
        knots_s = np.arange(time_s[0], time_s[-1] + _WANDER_S, _WANDER_S)
        pace = np.interp(time_s, knots_s, 1 + self.wander * random.standard_normal(len(knots_s)))
        made = np.cumsum(pace * np.diff(time_s, prepend=time_s[0])) * per_min / 60
        return np.asarray(made + random.random())


IMPOSTORS = {
    "lamp": Impostor((1, 1, 1), on_walls=1),
    "rolling bands": Impostor((1, 1, 1), on_walls=1, bands=3),
    "white balance": Impostor((1, 0, -1), on_walls=1, wander=0.03),
    "screen": Impostor((0.8, 1, 1.05)),
    "nodding head": Impostor((0.95, 1, 1.45), wander=0.04),
    "odd lamp": Impostor((0.55, 1, 0.9)),
    "odd lamp, bluer": Impostor((0.8, 1, 1.4)),
    "drifting screen": Impostor((0.8, 1, 1.05), wander=0.02),
    "drifting odd lamp": Impostor((0.55, 1, 0.9), wander=0.01),
}


def with_impostor(
    trace: Trace, impostor: Impostor, per_min: float, depth: float, seed: int = 0
) -> Trace:
    """A face's trace, or a table's, with a rhythm added whose amplitude is `depth` of the level."""
    cycles = impostor.cycles(trace.time_s, per_min, np.random.default_rng(seed))

    def gain(heights: Floats, share: float = 1.0) -> Singles:
        """`[frame, place, RGB]`, for places at these shares of the frame's height."""
        wave = np.sin(2 * np.pi * (cycles[:, None] + impostor.bands * heights))
        return np.asarray(1 + share * depth * wave[..., None] * impostor.mix, np.float32)

    if not trace.from_video:
        return replace(trace, colours={"box": trace.colours["box"] * gain(np.zeros(1))})
    _, top, _, height = np.nanmedian(trace.series["face_box"], axis=0) / trace.height
    rows = top + height * (np.arange(_FACE_ROWS) + 0.5) / _FACE_ROWS
    tiles = gain(rows.repeat(_FACE_COLUMNS))
    face = trace.colours["face"] * np.hstack([tiles.mean(axis=1, keepdims=True), tiles])
    walls = gain((np.arange(SIDE_BANDS) + 0.5) / SIDE_BANDS, impostor.on_walls)
    series = {
        **trace.series,
        "surroundings": trace.series["surroundings"] * walls[:, None],
        "background": trace.series["background"] * walls.mean(axis=(1, 2)),
    }
    return replace(trace, colours={**trace.colours, "face": face}, series=series)


def as_table(trace: Trace) -> Trace:
    """A face's trace as the table of its mean colours would give it."""
    return Trace.from_colours(trace.time_s, trace.colours["face"][:, 0].astype(float))
