"""Which of a breathing wave's crests and troughs are breaths.

A band-pass rings in a short rest, and that looks like a shallow breath. So each turn is measured
again with the drift left in, from the line between its neighbours.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Bools, Floats
from analysis.methods.breathing.following import Course
from analysis.signals.filters import gaussian_mean
from analysis.signals.readout import crests
from analysis.signals.rhythm import rolling_median
from analysis.signals.shapes import logistic
from analysis.traces.motion.trace import SAMPLE_RATE_HZ

STILL_DEPTH = 0.35  # of the usual breath
LEAST_CLARITY = 2.0

_LEAST_SWING, _SURE_SWING = 0.22, 0.35  # of the depth of the breaths around
# The log odds that a swing is part of a breath, from its height and length. They were fitted to
# synthetic newborns alone.
_SWING_ODDS = (5.06, 2.61, 1.36)
_PLAIN_HEIGHT = 0.5  # of the usual breath: no ringing, however still the body is around it
_USUAL_TURNS = 15
_ROOM = 1.45  # times the usual interval: nearer to two breaths than to one
_RIPPLE_CHANCE = 0.2


class Turns(NamedTuple):
    """Places in samples. At each of `doubtful` the count is off by one with a `chance`."""

    tops: Floats
    bottoms: Floats
    doubtful: Floats
    chance: Floats


def breath_turns(course: Course) -> Turns:
    """Swings that are less likely than not are merged into their neighbours, the worst first."""
    level = gaussian_mean(np.minimum(course.depth, 1.5), 2 * SAMPLE_RATE_HZ)
    size, wave = np.maximum(level, 0.6), course.wave.astype(float)
    tops, bottoms = (crests(sign * wave, _LEAST_SWING * size) for sign in (1, -1))
    at, doubts = np.union1d(tops, bottoms), [np.empty((2, 0))]
    while len(at) > 3:
        real = _chances(course, at, size)
        least = sliding_window_view(np.pad(real, 2, constant_values=1), 5).argmin(axis=1) == 2
        false = np.flatnonzero(least & (real < 0.5))
        if not len(false):
            doubts.append(np.array([at[1:], 1 - real]))
            break
        doubts.append(np.array([at[false], real[false]]))
        at = np.delete(at, np.append(false, false + 1))
    if len(at) > 2:
        high = np.pad(_heights(course, at), 1) > _PLAIN_HEIGHT
        plain = np.abs(wave[at.astype(int)]) > np.where(high, _LEAST_SWING, 0.6)
        at = at[plain | ~_is_still(course, level)[at.astype(int)]]
    at = _alternating(at, np.isin(at, tops), wave)
    return Turns(np.intersect1d(tops, at), np.intersect1d(bottoms, at), *np.hstack(doubts))


def _alternating(at: Floats, is_top: Bools, wave: Floats) -> Floats:
    """Of turns in a row that point one way, as at both ends of a rest, only the furthest."""
    run = np.cumsum(np.diff(is_top, prepend=is_top[:1]))
    order = np.lexsort((np.where(is_top, -1, 1) * wave[at.astype(int)], run))
    return np.asarray(at[order[np.unique(run, return_index=True)[1]]])


def _chances(course: Course, at: Floats, size: Floats) -> Floats:
    """For each swing from a turn to the next. One larger than a neighbour is not in doubt."""
    swings, above = np.diff(np.interp(at, np.arange(len(size)), course.wave)), _heights(course, at)
    around = size[at[1:-2].astype(int)]
    height = np.minimum(above[:-1], above[1:]).clip(0) / around
    usual = rolling_median(at[2:] - at[:-2], _USUAL_TURNS)[:-1]
    length = np.diff(at[1:-1]) / usual
    real = logistic(np.log(np.column_stack([height + 0.1, length.clip(0.01, 0.5)])), _SWING_ODDS)
    # A faint swing is a ripple, unless the breaths around it leave room for one more.
    before, own, after = np.abs([swings[:-2], swings[1:-1], swings[2:]])
    ends = np.pad(at, 1, "edge")
    room = np.maximum(ends[4:-1] - ends[:-5], ends[5:] - ends[1:-4]) / usual
    real[(own < _SURE_SWING * around) & (room < _ROOM)] *= _RIPPLE_CHANCE
    return np.pad(np.where(own <= np.minimum(before, after), real, 1), 1, constant_values=1)


def _heights(course: Course, at: Floats) -> Floats:
    """How far each inner turn lies beyond the line between its neighbours, with drift left in."""
    plain = course.wave if course.plain is None else course.plain
    banded, y = (np.interp(at, np.arange(len(plain)), each) for each in (course.wave, plain))
    share = (at[1:-1] - at[:-2]) / (at[2:] - at[:-2])
    return np.asarray(
        (y[1:-1] - (1 - share) * y[:-2] - share * y[2:]) * np.sign(np.diff(banded[:-1]))
    )


def _is_still(course: Course, level: Floats) -> Bools:
    """Where the body lies still for some seconds, only the filter's ringing and noise are left."""
    still = (level < 0.5) & (course.depth < 0.7 * STILL_DEPTH)
    still |= (level < STILL_DEPTH) & (course.clarity < 2 * LEAST_CLARITY)
    return gaussian_mean(still * 1.0, 0.5 * SAMPLE_RATE_HZ) > 0.05
