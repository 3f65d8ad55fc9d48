"""Lin's concordance and the intraclass correlations."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from analysis._messages import Message
from analysis.stats.clustered import LEAST_SUBJECTS, jackknife_error
from analysis.stats.intervals import CORRELATION, TOO_WIDE, screened
from analysis.stats.results import UPPER_TAIL, Estimate, Interval, Result, Z, counted, t_quantile
from analysis.stats.samples import ROUNDING, Pairs, as_numbers, as_pairs, size_of, varies

_NEARLY_ONE = 1 - 1e-12


@dataclass(frozen=True)
class Concordance(Result):
    """Lin's concordance correlation coefficient."""

    ccc: Estimate = field(default_factory=Estimate)
    bias_correction: float | None = None
    """The CCC over Pearson's r: 1 if the two methods share their mean and SD."""
    interval_label: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class IccForm(Result):
    """One form of the ICC, with the F test of its being zero."""

    icc: Estimate
    df: tuple[int, int]
    f: float | None = None
    p: float | None = None


@dataclass(frozen=True)
class Intraclass(Result):
    """ICC1 (one-way), ICC2 (absolute agreement) and ICC3 (consistency) of one rating.

    ICC1k, ICC2k and ICC3k are those of the mean of all raters.
    """

    targets: int = 0
    raters: int = 0
    forms: Mapping[str, IccForm] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def concordance(
    test: ArrayLike, reference: ArrayLike, subjects: ArrayLike | None = None
) -> Concordance:
    """Lin LI (1989), Biometrics 45:255. Repeated pairs get a jackknife interval over subjects."""
    return concordance_of(as_pairs(test, reference, subjects))


def concordance_of(pairs: Pairs) -> Concordance:
    """`concordance`, for pairs that are already checked."""
    x, y = pairs.test, pairs.reference
    if pairs.n < 3 or not (varies(x) and varies(y)):
        note = Message("The CCC needs 3 pairs, and test and reference values that both vary.")
        return Concordance(notes=(*pairs.notes, note))
    shift = float((x.mean() - y.mean()) ** 2 / (x.std() * y.std()))
    correction = float(2 / (x.std() / y.std() + y.std() / x.std() + shift))
    r = float(np.clip(np.mean((x - x.mean()) * (y - y.mean())) / (x.std() * y.std()), -1, 1))
    ccc = r * correction
    margin = None
    label = (
        Message("Lin's z transformation")
        if pairs.subjects == pairs.n
        else Message("jackknife over subjects")
    )
    if pairs.subjects >= LEAST_SUBJECTS and abs(r) < _NEARLY_ONE:
        rest = 1 - ccc**2
        variance = (
            (1 - r**2) * correction**2 / rest
            + 2 * ccc**2 * correction * (1 - ccc) * shift / rest**2
            - (ccc * correction * shift) ** 2 / (2 * rest**2)
        ) / (pairs.n - 2)
        margin = Z * math.sqrt(variance) if pairs.subjects == pairs.n else _jackknife_margin(pairs)
    if not margin:
        note = Message(
            "The CCC's interval needs {0} subjects who are not on one exact line.", LEAST_SUBJECTS
        )
        return Concordance(Estimate(ccc), correction, notes=(*pairs.notes, note))
    ends = (math.tanh(math.atanh(ccc) - margin), math.tanh(math.atanh(ccc) + margin))
    found = screened(Estimate(ccc, ends), CORRELATION)
    notes = (*pairs.notes, found.withheld) if found.withheld else pairs.notes
    return Concordance(found, correction, label, notes)


def icc(ratings: ArrayLike) -> Intraclass:
    """The six ICCs of a table with a row for each target and a column for each rater.

    Shrout PE, Fleiss JL (1979), Psychol Bull 86:420. Rows with a missing rating are left out.
    """
    table = as_numbers(ratings, Message("ratings"), dimensions=2)
    complete = ~np.isnan(table).any(axis=1)
    notes = []
    if not complete.all():
        notes.append(
            Message(
                "Left out {0} with a missing rating.", counted(int((~complete).sum()), "target")
            )
        )
        table = table[complete]
    n, k = table.shape
    if n < 2 or k < 2 or not varies(table.mean(axis=1), size_of(table)):
        notes.append(
            Message("The ICC needs 2 raters, and at least 2 targets whose mean ratings differ.")
        )
        return Intraclass(n, k, notes=tuple(notes))
    within = table - table.mean(axis=1, keepdims=True)
    targets = k * float(table.mean(axis=1).var(ddof=1))
    raters = n * float(within.mean(axis=0).var(ddof=1))
    df_within, df_error = n * (k - 1), (n - 1) * (k - 1)
    one_way = float((within**2).sum()) / df_within
    error = float(((within - within.mean(axis=0)) ** 2).sum()) / df_error
    noise = max((ROUNDING * size_of(table)) ** 2, 1e-15 * targets)
    one_way, error = (square if square > noise else 0.0 for square in (one_way, error))
    third = _from_ratio(targets, error, n, k, df_error)
    single = {
        "ICC1": _from_ratio(targets, one_way, n, k, df_within),
        "ICC2": IccForm(_absolute(targets, raters, error, n, k), third.df, third.f, third.p),
        "ICC3": third,
    }
    single = {name: replace(x, icc=screened(x.icc, CORRELATION)) for name, x in single.items()}
    forms = single | {
        f"{name}k": IccForm(_of_mean(form.icc, k), form.df, form.f, form.p)
        for name, form in single.items()
    }
    if any(form.icc.withheld for form in forms.values()):
        notes.append(TOO_WIDE)
    elif any(form.icc.ci is None for form in forms.values()):
        notes.append(
            Message("Some figures do not exist, as agreement is perfect or far below chance.")
        )
    return Intraclass(n, k, forms, tuple(notes))


def _jackknife_margin(pairs: Pairs) -> float | None:
    centre = pairs.means.mean()
    x, y = pairs.test - centre, pairs.reference - centre
    terms = (np.ones(pairs.n), x, y, x * y, x * x + y * y)
    sums = np.array([np.bincount(pairs.subject, term) for term in terms])
    rest = sums.sum(axis=1, keepdims=True) - sums
    mx, my, product, squares = rest[1:] / rest[0]
    covariance, total = 2 * (product - mx * my), squares - 2 * mx * my
    if (np.abs(covariance) >= total * _NEARLY_ONE).any():
        return None
    return t_quantile(pairs.subjects - 1) * jackknife_error(np.arctanh(covariance / total))


def _f_quantiles(df1: float, df2: float) -> Interval:
    from scipy.special import fdtri

    return float(fdtri(df1, df2, UPPER_TAIL)), float(fdtri(df1, df2, 1 - UPPER_TAIL))


def _from_ratio(targets: float, error: float, n: int, k: int, df: int) -> IccForm:
    from scipy.special import fdtrc

    if not error:
        return IccForm(Estimate(1.0), (n - 1, df))
    f = targets / error
    value, low, high = ((f / q - 1) / (f / q + k - 1) for q in (1, *_f_quantiles(n - 1, df)))
    return IccForm(Estimate(value, (low, high)), (n - 1, df), f, float(fdtrc(n - 1, df, f)))


def _absolute(targets: float, raters: float, error: float, n: int, k: int) -> Estimate:
    def at(q: float) -> float:
        others = k * raters + (k * n - k - n) * error
        return n * (targets - q * error) / (q * others + n * targets)

    value = at(1)
    if not error:
        return Estimate(value)
    a, b = k * value * raters, (n * (1 + (k - 1) * value) - k * value) * error
    df = (a + b) ** 2 / (a**2 / (k - 1) + b**2 / ((n - 1) * (k - 1))) if a or b else 0.0
    if df < 0.5:  # Satterthwaite's approximation breaks down for a very negative ICC
        return Estimate(value)
    high_f, low_f = _f_quantiles(n - 1, df)
    return Estimate(value, (at(high_f), at(low_f)))


def _of_mean(single: Estimate, k: int) -> Estimate:
    """Spearman and Brown's step from one rating to the mean of k."""
    value, low, high = (
        None if one is None or 1 + (k - 1) * one <= ROUNDING else k * one / (1 + (k - 1) * one)
        for one in (single.estimate, *(single.ci or (None, None)))
    )
    return Estimate(value, None if low is None or high is None else (low, high))
