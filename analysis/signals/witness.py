"""Checking an ECG's beats against those of another lead, or of a pulse wave."""

import numpy as np

from analysis.arrays import Floats
from analysis.signals.events import Unusable
from analysis.signals.intervals import LEAST_SCORE
from analysis.signals.stretches import strictly_inside

Found = tuple[Floats, Floats, tuple[Unusable, ...]]

_SURE = 0.9
_SAME_S, _APART_S = 0.15, 0.25  # for an adult
_LEAST_SHARED = 0.8
_LEAST_BEATS = 10


def cross_checked(own: Found, witness: Found, witness_kind: str, pace: float) -> Found:
    """The times, scores and faults, with what a witness is sure of put in or taken out.

    A witness that mostly beats at other times, as another person's would, changes nothing.
    """
    (time_s, score, faults), (other_s, other_score, _) = own, witness
    sure = other_score > _SURE
    if min(len(time_s), sure.sum()) < _LEAST_BEATS:
        return own
    if witness_kind == "ecg":
        delays_s = _from_nearest(other_s[sure], time_s)
    else:
        delays_s = other_s[sure] - time_s[np.searchsorted(time_s, other_s[sure]) - 1]
    other_s = other_s - np.median(delays_s)
    away_s = np.abs(_from_nearest(other_s, time_s))
    heard = sure & (strictly_inside(faults, other_s) < 0)
    heard &= (other_s > time_s[0]) & (other_s < time_s[-1])
    if np.sum(away_s[heard] < 0.5 * _SAME_S / pace) < _LEAST_SHARED * heard.sum():
        return own
    if witness_kind == "ecg":  # an early beat may send no pulse
        after = np.searchsorted(other_s, time_s).clip(1, len(other_s) - 1)
        watched = sure[after] & sure[after - 1] & (other_s[after] - other_s[after - 1] < 2 / pace)
        alone = np.abs(_from_nearest(time_s, other_s)) > _SAME_S / pace
        real = ~(watched & alone & (score < LEAST_SCORE))
        time_s, score = time_s[real], score[real]
    if len(time_s) < 2:
        return own
    missed = heard & (np.abs(_from_nearest(other_s, time_s)) > _APART_S / pace)
    time_s, order = np.unique(np.append(time_s, other_s[missed]), return_index=True)
    return time_s, np.append(score, other_score[missed])[order], faults


def _from_nearest(time_s: Floats, among_s: Floats) -> Floats:
    after = np.searchsorted(among_s, time_s).clip(1, len(among_s) - 1)
    late_s, early_s = time_s - among_s[after - 1], time_s - among_s[after]
    return np.where(np.abs(late_s) < np.abs(early_s), late_s, early_s)
