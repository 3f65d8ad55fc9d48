"""Checks of what limits of agreement assume, none of which takes one subject's pairs for many."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from analysis._messages import Message
from analysis.arrays import Bools, Floats, Ints
from analysis.stats.clustered import LEAST_SUBJECTS, fit_line, subject_means
from analysis.stats.intervals import CORRELATION, screened
from analysis.stats.normality import Normality, normality
from analysis.stats.results import ALPHA, Estimate, Result, around, p_text, t_quantile
from analysis.stats.samples import ROUNDING, Pairs, as_pairs, require_choice, varies

AXES = ("mean", "reference")
"""What the differences can be set against."""
MILD_CORRELATION = 0.2
MILD_SD_VARIATION = 0.25


@dataclass(frozen=True)
class Check(Result):
    """One assumption. `passed` is None where it cannot be checked; `finding` always says why."""

    passed: bool | None
    finding: str
    effect: Estimate = field(default_factory=Estimate)
    p: float | None = None
    remedy: str | None = None
    """For a failed check: regression_limits, ratio_limits, percentile_limits or bootstrap."""


@dataclass(frozen=True)
class Assumptions(Result):
    """The checks by name. Those of variation within subjects need repeated pairs."""

    checks: Mapping[str, Check]
    shapes: Mapping[str, Normality]
    """The figures behind the check of normality."""
    notes: tuple[str, ...] = ()


def check_assumptions(
    test: ArrayLike,
    reference: ArrayLike,
    subjects: ArrayLike | None = None,
    *,
    against: str = "mean",
) -> Assumptions:
    """Check for proportional bias, uneven spread, non-normality and unlike subjects.

    Give each subject's pairs in time order, for the check of serial correlation.
    """
    pairs = as_pairs(test, reference, subjects)
    bias, spread = _trend_checks(pairs, levels_of(pairs, against))
    notes = list(pairs.notes)
    other_axis = bias.passed is False and against == "mean"
    if other_axis and _trend_checks(pairs, pairs.reference)[0].passed:
        notes.append(
            Message(
                "The bias shows no trend against the reference alone. A trend against the pair "
                "means also arises when the test method is simply the noisier of the two."
            )
        )
    shapes = _shapes(pairs)
    checks = {"proportional_bias": bias, "uneven_spread": spread, "normality": _normal(shapes)}
    if pairs.subjects < pairs.n:
        checks["equal_subject_spread"] = _equal_spread(pairs)
        checks["serial_correlation"] = _serial_correlation(pairs)
    return Assumptions(checks, shapes, tuple(notes))


def levels_of(pairs: Pairs, against: str) -> Floats:
    """The horizontal axis of the Bland-Altman plot."""
    require_choice(against, AXES, Message("axis"))
    return pairs.means if against == "mean" else pairs.reference


def looks_normal(pairs: Pairs) -> bool:
    """Whether nothing speaks against intervals from normal theory."""
    return _normal(_shapes(pairs)).passed is not False and (
        pairs.subjects == pairs.n or _equal_spread(pairs).passed is not False
    )


def _trend_checks(pairs: Pairs, levels: Floats) -> tuple[Check, Check]:
    unknown = Check(
        None,
        Message("A trend needs {0} subjects whose levels and differences vary.", LEAST_SUBJECTS),
    )
    differences = pairs.differences
    if not (varies(levels, pairs.size) and varies(differences, pairs.size)):
        return unknown, unknown
    bias = fit_line(levels, differences, pairs.subject)
    scatter = np.abs(differences - bias.at(levels))
    spread = fit_line(levels, scatter, pairs.subject) if varies(scatter, pairs.size) else None
    checks = []
    for line, what in ((bias, Message("bias")), (spread, Message("spread"))):
        if line is None or line.p is None:
            checks.append(unknown)
        elif line.p >= ALPHA:
            finding = Message(
                "No trend of the {0} with the level was found ({1}).", what, p_text(line.p)
            )
            checks.append(Check(True, finding, line.slope, line.p))
        else:
            rises = (line.slope.estimate or 0) > 0
            positive = min(pairs.test.min(), pairs.reference.min()) > 0
            remedy = "ratio" if what == "spread" and rises and positive else "regression"
            way = Message("rises") if rises else Message("falls")
            finding = Message("The {0} {1} with the level ({2}).", what, way, p_text(line.p))
            checks.append(Check(False, finding, line.slope, line.p, f"{remedy}_limits"))
    return checks[0], checks[1]


def _residuals_by_subject(pairs: Pairs) -> tuple[Floats, Ints]:
    """Differences less their subject's mean, and the subjects, gathered but otherwise in order."""
    residuals = pairs.differences - subject_means(pairs.differences, pairs.subject)[pairs.subject]
    if (pairs.subject[1:] >= pairs.subject[:-1]).all():
        return residuals, pairs.subject
    order = np.argsort(pairs.subject, kind="stable")
    return residuals[order], pairs.subject[order]


def _runs_of_four(pairs: Pairs) -> tuple[Floats, Ints, Ints]:
    """The residuals of the subjects with 4 pairs or more, and each one's first row and count."""
    residuals, subject = _residuals_by_subject(pairs)
    counts = np.bincount(subject)
    if counts.min() < 4:
        residuals, counts = residuals[counts[subject] >= 4], counts[counts >= 4]
    return residuals, np.cumsum(counts) - counts, counts


def _runs_vary(values: Floats, starts: Ints, size: float) -> Bools:
    spread = np.maximum.reduceat(values, starts) - np.minimum.reduceat(values, starts)
    return np.asarray(spread > ROUNDING * size)


def _shapes(pairs: Pairs) -> dict[str, Normality]:
    if pairs.subjects == pairs.n:
        return {"differences": normality(pairs.differences, pairs.size)}
    # Unlike residuals, Helmert contrasts are independent and of equal variance.
    residuals, subject = _residuals_by_subject(pairs)
    counts = np.bincount(subject)
    before = np.arange(pairs.n) - np.repeat(np.cumsum(counts) - counts, counts)
    earlier = np.cumsum(residuals) - residuals  # each finished subject adds zero
    later = before > 0
    count = before[later]
    contrasts = (count * residuals[later] - earlier[later]) / np.sqrt(count * (count + 1.0))
    means = subject_means(pairs.differences, pairs.subject)
    return {
        "subject_means": normality(means, pairs.size, ALPHA / 2),
        "within_subjects": normality(contrasts, pairs.size, ALPHA / 2),
    }


def _normal(shapes: Mapping[str, Normality]) -> Check:
    known = [shape.p for shape in shapes.values() if shape.p is not None]
    if not known:
        return Check(
            None, Message("A check of normality needs 3 differences that are not all equal.")
        )
    p = min(1.0, min(known) * len(shapes))
    if all(shape.passed is not False for shape in shapes.values()):
        return Check(True, Message("No marked departure from normality was found."), p=p)
    return Check(
        False,
        Message(
            "The differences are not normal ({0}), so the limits may not hold 95% of them and "
            "their intervals may be too narrow.",
            p_text(p),
        ),
        p=p,
        remedy="percentile_limits",
    )


def _equal_spread(pairs: Pairs) -> Check:
    """Brown and Forsythe's test. The effect is the coefficient of variation of subjects' spread."""
    from scipy.special import fdtrc

    residuals, starts, counts = _runs_of_four(pairs)
    ordered = residuals.copy()
    for start, end in zip(starts.tolist(), (starts + counts).tolist(), strict=True):
        ordered[start:end].sort()
    medians = (ordered[starts + (counts - 1) // 2] + ordered[starts + counts // 2]) / 2
    distances = np.abs(residuals - np.repeat(medians, counts))
    if counts.size < 2 or not _runs_vary(distances, starts, pairs.size).any():
        return Check(
            None, Message("Comparing subjects' spread needs 2 of them with 4 pairs that vary.")
        )
    means = np.add.reduceat(distances, starts) / counts
    df_between, df_within = counts.size - 1, counts.sum() - counts.size
    centre = np.average(means, weights=counts)
    between = (counts * (means - centre) ** 2).sum() / df_between
    within = ((distances - np.repeat(means, counts)) ** 2).sum() / df_within
    p = float(fdtrc(df_between, df_within, between / within))
    variation = float(np.sqrt(max(0.0, between - within) / counts.mean()) / centre)
    if p >= ALPHA or variation <= MILD_SD_VARIATION:
        return Check(
            True,
            Message("No marked difference in subjects' spread was found."),
            Estimate(variation),
            p,
        )
    finding = Message(
        "Some subjects' differences scatter far more than others' ({0}), so the intervals of the "
        "limits may be too narrow.",
        p_text(p),
    )
    return Check(False, finding, Estimate(variation), p, "bootstrap")


def _serial_correlation(pairs: Pairs) -> Check:
    """Student's t on each subject's correlation between neighbours, less its bias of -1/m."""
    from scipy.special import stdtr

    residuals, starts, counts = _runs_of_four(pairs)
    products = residuals * np.roll(residuals, 1)
    products[starts] = 0
    varying = _runs_vary(residuals, starts, pairs.size)
    lagged, power = (np.add.reduceat(each, starts)[varying] for each in (products, residuals**2))
    correlations = lagged / power + 1 / counts[varying]
    n = correlations.size
    if n < LEAST_SUBJECTS or not varies(correlations, 1.0):
        return Check(
            None,
            Message(
                "Serial correlation needs {0} subjects with 4 pairs that vary.", LEAST_SUBJECTS
            ),
        )
    mean, error = float(correlations.mean()), float(correlations.std(ddof=1) / np.sqrt(n))
    effect, p = around(mean, t_quantile(n - 1) * error), float(2 * stdtr(n - 1, -abs(mean) / error))
    effect = screened(effect, CORRELATION)
    if p >= ALPHA or abs(mean) <= MILD_CORRELATION:
        return Check(
            True, Message("No marked correlation of successive differences was found."), effect, p
        )
    finding = Message(
        "Successive differences are correlated (r = {0:.2f}, {1}), as those of overlapping "
        "windows are, so the intervals of the limits may be too narrow.",
        mean,
        p_text(p),
    )
    return Check(False, finding, effect, p, "bootstrap")
