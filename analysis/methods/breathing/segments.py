"""A trace a segment at a time, evenly sampled and rid of what only poses as motion."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.arrays import Bools, Floats
from analysis.signals.even import Grid, covered, resample
from analysis.traces.motion.trace import SAMPLE_RATE_HZ, MotionTrace
from analysis.traces.trace import KEY_FRAME

Array = NDArray[Any]

_UPSET_LEVELS = 1.5  # a misfit of so many grey levels, beyond a few times the usual one
_UPSET_SHIFT_PX = 0.2  # in one sample, beyond a few times the usual shift
_MOST_SHIFT_PX = 1.0  # gradients cannot measure more
_TICKS = 0.6  # the share of seconds in which a block that shows a clock is upset
_AT_REST = 0.3  # such a block's misfit between its ticks, over that in them
_LEAST_MOVING_BLOCKS, _LEAST_MOVING_SAMPLES = 3, 3  # within a second
_MARGIN_S = 1.0
_NEIGHBOURS = np.array([[0.1], [0.4], [0], [0.4], [0.1]], np.float32)
_CLIP = 1.5  # times a block's large steps


@dataclass(frozen=True)
class Segment:
    """Samples `first` onward of the grid whose sample 0 is at time 0.

    `steps` is `[channel, sample]`, the channels being every block's motion to the right and then
    every block's motion down. `upset` is `[block, sample]`: where a body moved too much for the
    block to be measured. `shaking` is how much the whole picture changed in each sample.
    `edges` is `[edge, channel, sample]`, for the frame around a drawn box.
    """

    first: int
    steps: Array
    upset: Bools
    seen: Bools
    shaking: Array
    blocks: tuple[int, int]
    edges: Sequence[Array] | None = None

    @classmethod
    def joined(cls, parts: Sequence["Segment"]) -> "Segment":
        """Successive segments as one."""
        steps, upset, seen, shaking = (
            np.concatenate([getattr(part, name) for part in parts], axis=-1)
            for name in ("steps", "upset", "seen", "shaking")
        )
        around = [part.edges for part in parts if part.edges is not None]
        edges = list(np.concatenate(around, axis=-1)) if around else None
        return cls(parts[0].first, steps, upset, seen, shaking, parts[0].blocks, edges)

    def rows_from(self, first: int) -> slice:
        """Where it lies in a series that starts at that sample of the grid."""
        return slice(self.first - first, self.first - first + len(self.seen))

    @property
    def moving(self) -> Bools:
        """The samples in which a body moves, anywhere in the picture."""
        return np.asarray(self.upset.any(axis=0))


def read_segment(trace: MotionTrace, first: int, count: int) -> Segment:
    """So many samples of the even grid."""
    grid = Grid((first + np.arange(count)) / SAMPLE_RATE_HZ, SAMPLE_RATE_HZ)
    rows = trace.between(grid.time_s[0] - _MARGIN_S, grid.time_s[-1] + _MARGIN_S)
    time_s, shape = trace.time_s[rows], trace.layout.blocks
    size = shape[0] * shape[1]
    edges = None
    if "edges" in trace.series:
        own = trace.series["edges"][rows]
        at = np.searchsorted(time_s, grid.time_s - 0.5 / SAMPLE_RATE_HZ)
        edges = list(np.concatenate([own, np.zeros((1, *own.shape[1:]))])[at].transpose(1, 2, 0))
    if len(time_s) < 5:
        none = np.zeros((size, count), bool)
        steps = np.zeros((2 * size, count), np.float32)
        return Segment(first, steps, none, none[0], steps[0], shape, edges)
    table = _singles(trace.blocks[rows]).reshape(len(time_s), 3, size)
    steps, misfit = table[:, :2], table[:, 2]
    level = _quantile(misfit, 0.8, axis=1)
    brightness = trace.series["brightness"][rows]
    flash = np.abs(np.diff(brightness, prepend=brightness[0]))
    speed = np.maximum(np.abs(steps[:, 0]), np.abs(steps[:, 1]))
    upset, ticking = _upset(speed, misfit, level, flash, time_s)
    moved = _movement(upset, speed, shape)
    steps *= ~(upset | moved | (_around(ticking.reshape(1, *shape), 0, 1).ravel() > 0))[:, None]
    shaking = (level + flash) * (1 + (trace.series["frame_kind"][rows] == KEY_FRAME))
    steps = steadied(steps.reshape(len(time_s), -1), shaking)
    nearest = np.rint(np.interp(grid.time_s, time_s, np.arange(len(time_s)))).astype(int)
    seen = covered(time_s, grid.time_s)
    if np.all(np.diff(nearest) == 1):
        even = steps[nearest]
    else:
        places = resample(time_s, np.cumsum(steps, axis=0), grid)
        even = np.diff(places, axis=0, prepend=places[:1]) * seen[:, None]
    even = np.ascontiguousarray(even.T)
    return Segment(first, even, moved[nearest].T & seen, seen, shaking[nearest], shape, edges)


def _singles(halves: Array) -> Array:
    import cv2

    flat = halves.view(np.int16).reshape(len(halves), -1)
    return np.asarray(cv2.convertFp16(flat))  # several times quicker than NumPy


def _quantile(values: Array, share: float, axis: int = 0) -> Array:
    return np.asarray(np.sort(values, axis).take(int(share * (values.shape[axis] - 1)), axis))


def _upset(
    speed: Array, misfit: Array, level: Array, flash: Array, time_s: Floats
) -> tuple[Bools, Bools]:
    """`[sample, block]` where a block changed too much to measure, and the blocks that tick.

    `level` is each sample's misfit across the picture, and `flash` its change of brightness.
    """
    # A key frame or a step of exposure lifts the level for an instant, and a large body for longer.
    lasting = np.median(sliding_window_view(np.pad(level, 3, "edge"), 7), axis=1)
    noise = _quantile(level, 0.25) + np.maximum(level - lasting, 0)
    sudden = flash - np.median(sliding_window_view(np.pad(flash, 3, "edge"), 7), axis=1)
    limit = (_UPSET_LEVELS + 4 * noise + 2 * np.maximum(sudden, 0))[:, None]
    fast = speed > _MOST_SHIFT_PX * (limit / _UPSET_LEVELS)
    unusual = speed > _UPSET_SHIFT_PX + 6 * _quantile(speed[::2], 0.5)
    fast |= unusual & (misfit > (0.3 + 3 * _quantile(misfit, 0.5, axis=1))[:, None])
    usual = _quantile(misfit[::2], 0.6)  # deep breaths in a bold pattern fit badly too
    upset = (misfit > limit + np.minimum(4 * usual, 2 * _UPSET_LEVELS)) | fast
    jolted = misfit > 0.5 * limit + 4 * usual
    alone = upset.mean(axis=1, keepdims=True) < 0.02
    seconds = np.unique(time_s.astype(int), return_index=True)[1]
    ticking = np.logical_or.reduceat((jolted | upset) & alone, seconds).mean(axis=0) > _TICKS
    for block in np.flatnonzero(ticking):
        ticking[block] = _rests_between(misfit[:, block], (jolted | upset)[:, block])
    return upset & ~ticking, ticking


def _rests_between(misfit: Array, ticks: Bools) -> bool:
    """Whether a block lies still between its jolts, as a clock does. A panting chest does not."""
    if ticks.mean() > 0.5:
        return True
    return bool(np.median(misfit[~ticks]) < _AT_REST * np.median(misfit[ticks]))


def _movement(upset: Bools, speed: Array, shape: tuple[int, int]) -> Bools:
    """`[sample, block]` around the upsets that are too large and long to be a glitch or a gasp."""
    if upset.sum(axis=1).max() < _LEAST_MOVING_BLOCKS:
        return np.zeros_like(upset)
    cube = upset.reshape(-1, *shape)
    large = _around(cube, 0, 2) >= _LEAST_MOVING_BLOCKS
    cube = cube & large & (_around(large, 5, 0) >= _LEAST_MOVING_SAMPLES)
    # Whatever is near and moves far more than usual is part of the movement.
    carried = (speed > 0.1 + 4 * _quantile(speed, 0.5)).reshape(cube.shape)
    cube |= carried & (_around(cube, 3, 3) > 0)
    return np.asarray(_around(cube, 6, 1) > 0).reshape(upset.shape)


def _around(marked: Bools, samples: int, blocks: int) -> Array:
    """`[sample, row, column]`: how many marks lie within so many samples and blocks."""
    counts = marked.astype(np.int16)
    for axis, reach in enumerate((samples, blocks, blocks)):
        before, counts = np.moveaxis(counts, axis, 0), counts.copy()
        along = np.moveaxis(counts, axis, 0)
        for by in range(1, reach + 1):
            along[by:] += before[:-by]
            along[:-by] += before[by:]
    return counts


def steadied(steps: Array, level: Array) -> Array:
    """`[sample, channel]` steps, each trusted as far as its channel outdoes the sample's noise.

    Key frames, also those of an earlier encoding, and steps of exposure shake the whole picture in
    a steady rhythm. Only what also moves between those moments is left to move during them.
    """
    import cv2

    excess = np.maximum(level**2 - (1.5 * _quantile(level, 0.4) + 0.01) ** 2, 0)
    quiet, squares = excess == 0, steps**2
    own = (quiet / quiet.sum()).astype(np.float32) @ squares
    gain = np.maximum((~quiet).astype(np.float32) @ squares - own * (~quiet).sum(), 0)
    noise = np.outer(excess, gain / (excess.sum() + 1e-9))
    trust = (own + 1e-12) / (own + 1e-12 + noise)
    trusted = trust * steps
    near, say = (cv2.filter2D(each, -1, _NEIGHBOURS) for each in (trusted, trust))
    steps = trusted + (1 - trust) * near / (say + 0.1)
    most = _CLIP * _quantile(np.abs(steps[::2]), 0.9) + 1e-4
    return np.asarray(np.minimum(np.maximum(steps, -most), most))
