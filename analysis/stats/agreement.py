"""Bland-Altman agreement of a test method with a reference. Differences are test - reference."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from analysis._messages import Message
from analysis.errors import InputError
from analysis.stats import bootstrap, intervals, limits, spread_model
from analysis.stats.clustered import LEAST_SUBJECTS
from analysis.stats.components import Components, Summaries, by_anova, by_subject_means
from analysis.stats.measures import basic_errors
from analysis.stats.results import Estimate, Result, Z, around, counted, t_quantile
from analysis.stats.samples import ROUNDING, Pairs, as_columns, complete_pairs, require_choice

MODEL = "hierarchical"
"""The interval method of `analysis.stats.spread_model`, by which a verdict is reached."""

_WITHHELD = Message("An interval that is wider than the largest value measured is withheld.")
_DOUBTFUL_ERROR_RATIO = 1.4
"""With a standard error this many times the one assumed, a 95% interval covers under 85%."""


@dataclass(frozen=True)
class IntervalMethod:
    """One way to the limits and their intervals. Each keeps the multiplier of its source."""

    label: str
    multiplier: float
    components: Callable[[Summaries], Components]
    intervals: Callable[[Components, float], limits.Limits] | None
    """None where the intervals come from resampling, or from the model."""


INTERVAL_METHODS = {
    "bland_altman_1999": IntervalMethod(
        Message("Bland and Altman 1999"), 1.96, by_subject_means, limits.bland_altman_1999
    ),
    "bland_altman_1986": IntervalMethod(
        Message("Bland and Altman 1986, limits at 2 SD"),
        2.0,
        by_subject_means,
        limits.bland_altman_1986,
    ),
    "exact": IntervalMethod(
        Message("exact, from the noncentral t"), 1.96, by_subject_means, limits.exact
    ),
    "mover": IntervalMethod("MOVER (Zou 2013)", Z, by_subject_means, limits.mover),
    "anova": IntervalMethod(
        Message("Bland and Altman 2007, with delta-method intervals"), 1.96, by_anova, limits.delta
    ),
    "bootstrap": IntervalMethod(
        Message("studentised bootstrap over subjects"), Z, by_subject_means, None
    ),
    MODEL: IntervalMethod(
        Message("a model in which subjects differ in spread"), Z, by_subject_means, None
    ),
}

DESIGNS = {
    "independent": ("bland_altman_1999", "exact", "bland_altman_1986", "bootstrap", MODEL),
    "repeated_varying": ("mover", "anova", "bootstrap", MODEL),
    "repeated_constant": ("mover", "anova", "bootstrap"),
}
"""The interval methods of each design, the default first."""


@dataclass(frozen=True)
class Agreement(Result):
    """Bias and 95% limits of agreement, in the unit of the values."""

    n: int
    """Complete pairs."""
    subjects: int | None
    """None if no subjects were given."""
    design: str
    interval_method: str
    interval_label: str
    multiplier: float
    """The limits lie this many SD from the bias."""
    bias: Estimate = field(default_factory=Estimate)
    lower_limit: Estimate = field(default_factory=Estimate)
    upper_limit: Estimate = field(default_factory=Estimate)
    sd: float | None = None
    """Of a single difference."""
    variance_within: float | None = None
    variance_between: float | None = None
    repeatability_test: float | None = None
    """With a constant true value: what 95% of pairs of one method's readings differ by at most."""
    repeatability_reference: float | None = None
    ratio: float | None = None
    """Half the span of the limits, in percent of the mean of the pair means."""
    ratio_grade: str | None = None
    mae: float | None = None
    rmse: float | None = None
    mape: float | None = None
    """In percent."""
    pearson: float | None = None
    left_out: int = 0
    """Rows that are not complete pairs."""
    notes: tuple[str, ...] = ()


def agreement(
    test: ArrayLike,
    reference: ArrayLike,
    subjects: ArrayLike | None = None,
    *,
    design: str | None = None,
    interval: str | None = None,
    resamples: int = 1999,
    seed: int = 0,
    withhold: bool = False,
) -> Agreement:
    """Bias, limits of agreement and errors. Rows with a missing value are left out and counted.

    `design` is a key of DESIGNS: by default `repeated_varying` with subjects and `independent`
    without. `interval` is one of that design's methods. `resamples` and `seed` are for the
    bootstrap. The interval of the bias is Student's t, on one value for each subject. Intervals
    are as their sources publish them; with `withhold`, as in a report, those that say nothing are
    left out.
    """
    design, interval = _checked_options(design, interval, subjects is not None, resamples, seed)
    method = INTERVAL_METHODS[interval]
    x, y, codes = as_columns(test, reference, subjects)
    pairs = complete_pairs(x, y, codes)
    errors = basic_errors(pairs)
    result = Agreement(
        n=pairs.n,
        subjects=None if subjects is None else pairs.subjects,
        design=design,
        interval_method=interval,
        interval_label=method.label,
        multiplier=method.multiplier,
        mae=errors.mae,
        rmse=errors.rmse,
        mape=errors.mape,
        pearson=errors.pearson,
        left_out=pairs.left_out,
        notes=errors.notes,
    )
    if not pairs.n:
        return result
    if design == "repeated_constant":
        summaries = Summaries.of_readings(x, y, codes)
        result = _with_readings(result, summaries)
    elif design == "repeated_varying":
        summaries = Summaries.of_differences(pairs.differences, pairs.subject)
    else:
        summaries = Summaries.of_differences(pairs.differences, np.arange(pairs.n))
        if pairs.subjects < pairs.n:
            result = _noted(
                result,
                Message(
                    "Pairs of one subject were treated as independent, so the intervals are "
                    "likely to be too narrow."
                ),
            )
    result = _with_limits(result, summaries, pairs.size, resamples, seed)
    if withhold:
        result = screened_agreement(result, intervals.largest_of(pairs))
    if design != "independent":
        result = _with_variances(result, summaries)
    return _with_ratio(result, pairs)


def screened_agreement(found: Agreement, largest: float) -> Agreement:
    """Without the intervals that are wider than the `largest` value measured."""
    bias, lower, upper = (
        intervals.screened(each, intervals.of_differences(largest))
        for each in (found.bias, found.lower_limit, found.upper_limit)
    )
    found = replace(found, bias=bias, lower_limit=lower, upper_limit=upper)
    if (bias.withheld or lower.withheld or upper.withheld) and _WITHHELD not in found.notes:
        return _noted(found, _WITHHELD)
    return found


def _checked_options(
    design: str | None, interval: str | None, has_subjects: bool, resamples: int, seed: int
) -> tuple[str, str]:
    design = design or ("repeated_varying" if has_subjects else "independent")
    require_choice(design, tuple(DESIGNS), Message("design"))
    if design != "independent" and not has_subjects:
        raise InputError(
            Message("The design {0} needs the subject of each pair. Name the subjects.", design)
        )
    interval = interval or DESIGNS[design][0]
    require_choice(interval, DESIGNS[design], Message("interval method of the design {0}", design))
    if not bootstrap.LEAST_RESAMPLES <= resamples <= bootstrap.MOST_RESAMPLES:
        raise InputError(
            Message(
                "The resamples must number {0} to {1:,}, not {2}.",
                bootstrap.LEAST_RESAMPLES,
                bootstrap.MOST_RESAMPLES,
                resamples,
            )
        )
    if seed < 0:
        raise InputError(Message("The seed must be 0 or more, not {0}.", seed))
    return design, interval


def _noted(result: Agreement, note: str) -> Agreement:
    return replace(result, notes=(*result.notes, note))


def _with_limits(
    result: Agreement, summaries: Summaries, size: float, resamples: int, seed: int
) -> Agreement:
    method = INTERVAL_METHODS[result.interval_method]
    units = summaries.differences.size
    one, many = Message("subject"), Message("subjects")
    if result.design == "independent":
        one, many = Message("pair"), Message("pairs")
    if units == 1:
        return _noted(
            replace(result, bias=Estimate(float(summaries.differences[0]))),
            Message(
                "One {0} cannot show how differences vary between {1}, so there are no limits of "
                "agreement and no intervals. Limits need 2 {1}, intervals {2}.",
                one,
                many,
                LEAST_SUBJECTS,
            ),
        )
    parts = method.components(summaries)
    sd = parts.sd if parts.sd > ROUNDING * size else 0.0
    result = replace(
        result,
        sd=sd,
        bias=Estimate(parts.bias),
        lower_limit=Estimate(parts.bias - method.multiplier * sd),
        upper_limit=Estimate(parts.bias + method.multiplier * sd),
    )
    if not sd:
        return _noted(
            result,
            Message(
                "Every difference is the same, so the limits equal the bias and have no intervals."
            ),
        )
    resampled = result.interval_method == "bootstrap"
    least = bootstrap.LEAST_SUBJECTS if resampled else LEAST_SUBJECTS
    if units < least:
        return _noted(
            result,
            Message(
                "Too few {0} for {1} intervals: there are {2}, and at least {3} are needed.",
                many,
                Message("bootstrap") if resampled else Message("confidence"),
                units,
                least,
            ),
        )
    bias = around(parts.bias, t_quantile(units - 1) * math.sqrt(parts.bias_variance))
    if result.interval_method == MODEL:
        below, above = spread_model.limit_intervals(summaries)
        lower, upper = replace(result.lower_limit, ci=below), replace(result.upper_limit, ci=above)
    elif method.intervals:
        lower, upper = method.intervals(parts, method.multiplier)
        assumed = limits.delta_error(by_subject_means(summaries), Z)
        if bootstrap.robust_limit_error(summaries) > _DOUBTFUL_ERROR_RATIO * assumed:
            result = _noted(
                result,
                Message(
                    "The intervals of the limits are likely to be too narrow, as a few {0} have "
                    "far larger errors than a normal distribution allows. Bootstrap intervals, "
                    "from {1} {0} on, allow for that.",
                    many,
                    bootstrap.LEAST_SUBJECTS,
                ),
            )
    else:
        bias, lower, upper = bootstrap.bootstrap_limits(summaries, resamples, seed)
    if math.sqrt(parts.bias_variance) <= ROUNDING * size:
        bias = Estimate(parts.bias)
    if None in (bias.ci, lower.ci, upper.ci):
        result = _noted(
            result, Message("The {0} are too much alike for every interval to be found.", many)
        )
    return replace(result, bias=bias, lower_limit=lower, upper_limit=upper)


def _with_readings(result: Agreement, summaries: Summaries) -> Agreement:
    test, reference = (
        None if scatter.variance is None else 1.96 * math.sqrt(2 * scatter.variance)
        for scatter in summaries.scatter
    )
    unpaired = int(sum(scatter.counts.sum() for scatter in summaries.scatter)) - 2 * result.n
    if unpaired:
        result = _noted(
            result,
            Message(
                "As the true value is constant, the bias and limits still use {0} from those rows.",
                counted(unpaired, "unpaired reading"),
            ),
        )
    return replace(
        result,
        subjects=summaries.differences.size,
        repeatability_test=test,
        repeatability_reference=reference,
    )


def _with_variances(result: Agreement, summaries: Summaries) -> Agreement:
    variances = [scatter.variance for scatter in summaries.scatter if scatter.variance is not None]
    if len(variances) < len(summaries.scatter):
        return _noted(
            result,
            Message(
                "No subject was measured twice by both methods, so the variance cannot be split "
                "into parts within and between subjects."
            ),
        )
    within = sum(variances)
    if result.sd is None:
        return replace(result, variance_within=within)
    total = result.sd**2
    if not total:
        return replace(result, variance_within=0.0, variance_between=0.0)
    if total < within * (1 - ROUNDING):
        result = _noted(
            result,
            Message(
                "Subjects differ less than chance alone would make them, so the variance between "
                "them is given as 0."
            ),
        )
    return replace(result, variance_within=within, variance_between=max(0.0, total - within))


def _with_ratio(result: Agreement, pairs: Pairs) -> Agreement:
    if result.sd is None:
        return result
    level = float(pairs.means.mean())
    if level <= ROUNDING * pairs.size:
        return _noted(
            result, Message("The Bland-Altman ratio needs values whose mean is above zero.")
        )
    ratio = 100 * result.multiplier * result.sd / level
    grade = Message("moderate") if ratio <= 20 else Message("insufficient")
    if ratio < 10:
        grade = Message("good")
    return replace(result, ratio=ratio, ratio_grade=grade)
