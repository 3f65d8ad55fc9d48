"""Coverage, and how it trades against error.

Both functions take a row for every window, with NaN where a method gave no value.
"""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from analysis._messages import Message
from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.stats.clustered import LEAST_SUBJECTS, share
from analysis.stats.results import Estimate, Result, counted
from analysis.stats.samples import as_columns, as_numbers, renumbered, require_same_length

_NO_WINDOWS = Message("No window has a usable reference, so there is no coverage.")


@dataclass(frozen=True)
class Coverage(Result):
    """The share, 0 to 1, of the windows with a usable reference that got a value."""

    windows: int
    measured: int
    share: Estimate = field(default_factory=Estimate)
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class ThresholdPoint(Result):
    """What is left if only windows of at least this quality count."""

    threshold: float
    coverage: float
    n: int
    subjects: int | None
    mae: float
    rmse: float
    mape: float | None


@dataclass(frozen=True)
class ThresholdCurve(Result):
    """Points by rising threshold."""

    windows: int
    points: tuple[ThresholdPoint, ...] = ()
    notes: tuple[str, ...] = ()


def coverage(test: ArrayLike, reference: ArrayLike, subjects: ArrayLike | None = None) -> Coverage:
    """Coverage, with an interval over subjects."""
    return coverage_of(*as_columns(test, reference, subjects))


def coverage_of(test: Floats, reference: Floats, codes: Ints) -> Coverage:
    """`coverage`, for columns that are already checked."""
    usable = ~np.isnan(reference) & (codes >= 0)
    measured = ~np.isnan(test[usable])
    if not measured.size:
        return Coverage(0, 0, notes=(_NO_WINDOWS,))
    estimate = share(measured, renumbered(codes[usable]), np.full(measured.size, 1 / measured.size))
    windows, hits = measured.size, int(measured.sum())
    why = estimate.withheld or Message(
        "The coverage's interval needs {0} subjects.", LEAST_SUBJECTS
    )
    notes = () if estimate.ci else (why,)
    return Coverage(windows, hits, replace(estimate, estimate=hits / windows), notes)


def error_by_threshold(
    test: ArrayLike,
    reference: ArrayLike,
    quality: ArrayLike,
    subjects: ArrayLike | None = None,
    *,
    points: int = 50,
) -> ThresholdCurve:
    """Error against coverage at up to `points` quality thresholds, evenly spread in coverage.

    Every point uses all the pairs that pass its threshold.
    """
    if points < 1:
        raise InputError(Message("The curve needs at least 1 point, not {0}.", points))
    x, y, codes = as_columns(test, reference, subjects)
    scores = as_numbers(quality, Message("qualities"))
    require_same_length({Message("test values"): x, Message("qualities"): scores})
    usable = ~np.isnan(y) & (codes >= 0)
    windows, measured = int(usable.sum()), usable & ~np.isnan(x)
    rows = np.flatnonzero(measured & ~np.isnan(scores))
    if not rows.size:
        note = Message("No window has both a value and a quality.") if windows else _NO_WINDOWS
        return ThresholdCurve(windows, notes=(note,))
    notes = []
    if unrated := int(measured.sum()) - rows.size:
        notes.append(Message("Left out {0} with no quality.", counted(unrated, "pair")))
    rows = rows[np.argsort(-scores[rows])]
    ranked, errors, sizes = scores[rows], np.abs(x - y)[rows], np.abs(y[rows])
    thresholds = np.unique(ranked[np.linspace(rows.size - 1, 0, points).astype(int)])
    kept = np.searchsorted(-ranked, -thresholds, side="right")
    relative = np.divide(errors, sizes, out=np.full(rows.size, np.nan), where=sizes > 0)
    mae, mse, mape = (np.cumsum(term)[kept - 1] / kept for term in (errors, errors**2, relative))
    if np.isnan(mape).any():
        notes.append(Message("Points that include a reference of zero have no MAPE."))
    first_seen = np.full(codes.max() + 1, rows.size)
    np.minimum.at(first_seen, codes[rows], np.arange(rows.size))
    people = np.searchsorted(np.sort(first_seen), kept)
    curve = tuple(
        ThresholdPoint(
            threshold=float(thresholds[index]),
            coverage=int(n) / windows,
            n=int(n),
            subjects=None if subjects is None else int(people[index]),
            mae=float(mae[index]),
            rmse=float(np.sqrt(mse[index])),
            mape=None if np.isnan(mape[index]) else float(100 * mape[index]),
        )
        for index, n in enumerate(kept)
    )
    return ThresholdCurve(windows, curve, tuple(notes))
