"""A sampled channel that holds each beat's interval until the next beat, as recorders compute."""

from dataclasses import replace

import numpy as np

from analysis._messages import Message
from analysis.errors import InputError
from analysis.readers.contents import Series
from analysis.readers.sampling import usual_step_s

_LONGEST_STEP_S = 0.26  # at slower rates a held value can hide a whole beat
_LEAST_REPEATS = 0.6  # the share of samples that equal the one before


def is_held(series: Series) -> bool:
    """Whether values come far more often than beats, and mostly repeat."""
    if series.marks or not 0 < _step_s(series) < _LONGEST_STEP_S:
        return False
    values = series.values[series.values > 0]
    return len(values) > 20 and bool(np.mean(np.diff(values) == 0) > _LEAST_REPEATS)


def one_a_beat(series: Series, unit_s: float, where: str) -> Series:
    """The intervals in seconds, each stamped with its beat. Equal ones in a row are counted."""
    values, step_s = np.where(series.values > 0, series.values * unit_s, 0), _step_s(series)
    firsts = np.flatnonzero(np.diff(values, prepend=-1))
    time_s = np.arange(len(values)) * step_s if series.stamps_s is None else series.stamps_s
    starts_s, held = time_s[firsts], values[firsts]
    lasts_s, following = (
        np.diff(starts_s, append=time_s[-1] + step_s),
        np.append(held[1:], held[-1]),
    )
    # A recorder shows an interval once it has ended; a value worked out later lies over its own.
    late = np.median(np.abs(lasts_s - following)) < np.median(np.abs(lasts_s - held))
    known = held > 0
    spare_s = (lasts_s - (following if late else held))[known]
    counts = 1 + np.round(spare_s / held[known]).clip(0).astype(int)
    counts[0] = 1  # it also fills the time before the first beat
    intervals_s = held[known].repeat(counts)
    if abs(intervals_s.sum() - lasts_s[known].sum()) > 2 + 0.05 * lasts_s[known].sum():
        raise InputError(
            Message(
                "{0} is sampled evenly, and its steps do not last as long as its intervals. Read "
                "the ECG itself, or export one interval a beat.",
                where,
            )
        )
    within = np.arange(len(intervals_s)) - (np.cumsum(counts) - counts).repeat(counts)
    stamps_s = starts_s[known].repeat(counts) + (within + (not late)) * intervals_s
    if len(stamps_s) > 2:
        stamps_s[0] = stamps_s[1] - intervals_s[1]
        if stamps_s[0] < intervals_s[0] - step_s:  # it began before the file did
            intervals_s, stamps_s = intervals_s[1:], stamps_s[1:]
        stamps_s = stamps_s + max(0.0, intervals_s[0] - stamps_s[0])
    note = Message("{0} is sampled evenly, so one interval was taken for each beat.", where)
    return replace(
        series,
        values=intervals_s,
        stamps_s=stamps_s,
        rate_hz=None,
        from_origin=True,
        warnings=(*series.warnings, note),
    )


def _step_s(series: Series) -> float:
    if series.stamps_s is not None:
        return usual_step_s(series.stamps_s[:200_000]) or 0.0
    return 1 / series.rate_hz if series.rate_hz else 0.0
