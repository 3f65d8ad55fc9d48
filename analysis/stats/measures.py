"""Measures of error. They describe the pairs at hand, and each pair counts once."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from analysis._messages import Message
from analysis.arrays import Bools, Floats
from analysis.stats.reliability import Concordance, Intraclass, concordance_of, icc
from analysis.stats.results import Estimate, Result, counted
from analysis.stats.samples import ROUNDING, Pairs, as_pairs, varies


@dataclass(frozen=True)
class BasicErrors(Result):
    """The errors that stand beside every Bland-Altman analysis."""

    mae: float | None = None
    rmse: float | None = None
    mape: float | None = None
    """In percent of the reference."""
    pearson: float | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class ErrorMeasures(BasicErrors):
    """Every measure of error. Shares are 0 to 1, and their percentages are of the reference."""

    n: int = 0
    mean_error: float | None = None
    error_sd: float | None = None
    mae_sd: float | None = None
    """The SD of the absolute errors."""
    spearman: float | None = None
    within_6_percent: float | None = None
    within_10_percent: float | None = None
    within_5_or_10_percent: float | None = None
    """Within the greater of 5 units and 10%."""
    concordance: Concordance = field(default_factory=Concordance)
    icc: Intraclass = field(default_factory=Intraclass)


def error_measures(
    test: ArrayLike, reference: ArrayLike, subjects: ArrayLike | None = None
) -> ErrorMeasures:
    """Every measure of error. The subjects matter only to the intervals of CCC and ICC."""
    pairs = as_pairs(test, reference, subjects)
    basic = basic_errors(pairs)
    if not pairs.n:
        return ErrorMeasures(notes=basic.notes)
    differences = pairs.differences
    several = pairs.n > 1
    ranks = (_ranks(values) for values in (pairs.test, pairs.reference))
    return ErrorMeasures(
        n=pairs.n,
        mae=basic.mae,
        rmse=basic.rmse,
        mape=basic.mape,
        pearson=basic.pearson,
        mean_error=float(differences.mean()),
        error_sd=float(differences.std(ddof=1)) if several else None,
        mae_sd=float(np.abs(differences).std(ddof=1)) if several else None,
        spearman=None if basic.pearson is None else correlation(*ranks),
        within_6_percent=float(within_tolerance(pairs, 0, 6).mean()),
        within_10_percent=float(within_tolerance(pairs, 0, 10).mean()),
        within_5_or_10_percent=float(within_tolerance(pairs, 5, 10).mean()),
        concordance=concordance_of(pairs),
        icc=_icc_of(pairs),
        notes=basic.notes if several else (*basic.notes, Message("One pair has no SD.")),
    )


def tolerances(reference: Floats, absolute: float, percent: float) -> Floats:
    """The greater of an absolute error and a percentage of each reference value."""
    return np.maximum(absolute, np.abs(reference) * percent / 100)


def within_tolerance(pairs: Pairs, absolute: float, percent: float) -> Bools:
    """Which errors are within the tolerance. One exactly on it is within, despite rounding."""
    allowed = tolerances(pairs.reference, absolute, percent)
    return np.abs(pairs.differences) <= allowed + ROUNDING * np.abs(pairs.reference)


def basic_errors(pairs: Pairs) -> BasicErrors:
    """MAE, RMSE, MAPE and Pearson's r."""
    if not pairs.n:
        return BasicErrors(notes=pairs.notes)
    notes = list(pairs.notes)
    errors = np.abs(pairs.differences)
    zeros = int((pairs.reference == 0).sum())
    if zeros:
        notes.append(
            Message("There is no MAPE, as the reference is zero in {0}.", counted(zeros, "pair"))
        )
    pearson = correlation(pairs.test, pairs.reference)
    if pearson is None:
        notes.append(
            Message("A correlation needs 3 pairs, and test and reference values that both vary.")
        )
    return BasicErrors(
        mae=float(errors.mean()),
        rmse=float(np.sqrt(np.mean(errors**2))),
        mape=None if zeros else float(100 * np.mean(errors / np.abs(pairs.reference))),
        pearson=pearson,
        notes=tuple(notes),
    )


def correlation(x: Floats, y: Floats) -> float | None:
    """Pearson's r; None for fewer than three pairs, or if a column is constant."""
    if x.size < 3 or not (varies(x) and varies(y)):
        return None
    x, y = x - x.mean(), y - y.mean()
    return float(np.clip(np.mean(x * y) / (x.std() * y.std()), -1, 1))


def _ranks(values: Floats) -> Floats:
    """Mid-ranks, without the slower stable sort that SciPy uses."""
    _, position, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[position]


def _icc_of(pairs: Pairs) -> Intraclass:
    result = icc(np.array([pairs.test, pairs.reference]).T)
    if pairs.subjects == pairs.n or not result.forms:
        return result
    forms = {
        name: replace(form, icc=Estimate(form.icc.estimate), f=None, p=None)
        for name, form in result.forms.items()
    }
    note = Message(
        "The ICC's tests and intervals assume independent pairs, so repeated ones have none."
    )
    return replace(result, forms=forms, notes=(*result.notes, note))
