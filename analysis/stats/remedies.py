"""Limits of agreement for differences that break the usual assumptions.

All three follow Bland JM, Altman DG (1999), Stat Methods Med Res 8:135, with each subject
counting once.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from analysis._messages import Message, joined
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.stats.agreement import agreement
from analysis.stats.assumptions import levels_of
from analysis.stats.clustered import (
    LEAST_SUBJECTS,
    Line,
    effective_size,
    equal_weights,
    fit_line,
)
from analysis.stats.intervals import Scale, screened
from analysis.stats.results import ALPHA, UPPER_TAIL, Estimate, Interval, Result, counted
from analysis.stats.samples import Pairs, as_pairs, varies

LEAST_PERCENTILE_PAIRS = 40
"""With fewer pairs, not one is expected beyond each limit.

The intervals of the limits need as many subjects, as the tails may belong to a few of them.
"""
_SD_PER_MEAN_DEVIATION = math.sqrt(math.pi / 2)
_LARGEST_LOGARITHM = 700
_SUM_ROUNDING = 1e-9


@dataclass(frozen=True)
class RegressionLimits(Result):
    """A bias and an SD that are straight lines in the level. They hold only over `span`."""

    against: str
    bias: Line | None = None
    sd: Line | None = None
    span: Interval | None = None
    notes: tuple[str, ...] = ()

    def at(self, levels: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The lower limit, the bias and the upper limit at each level."""
        if self.bias is None or self.sd is None:
            raise InputError(joined(self.notes))
        x = np.asarray(levels, dtype=np.float64)
        bias, reach = self.bias.at(x), 1.96 * np.maximum(self.sd.at(x), 0)
        return bias - reach, bias, bias + reach


@dataclass(frozen=True)
class AlternativeLimits(Result):
    """A centre and 95% limits: ratios of test to reference, or percentiles of the differences."""

    centre: Estimate = field(default_factory=Estimate)
    lower_limit: Estimate = field(default_factory=Estimate)
    upper_limit: Estimate = field(default_factory=Estimate)
    interval_label: str | None = None
    notes: tuple[str, ...] = ()


def regression_limits(
    test: ArrayLike,
    reference: ArrayLike,
    subjects: ArrayLike | None = None,
    *,
    against: str = "mean",
) -> RegressionLimits:
    """Limits that follow the level. The SD slopes only if its trend is significant."""
    pairs = as_pairs(test, reference, subjects)
    levels = levels_of(pairs, against)
    if pairs.subjects < LEAST_SUBJECTS or not varies(levels, pairs.size):
        note = Message(
            "Regression-based limits need {0} subjects, and levels that vary.", LEAST_SUBJECTS
        )
        return RegressionLimits(against, notes=(*pairs.notes, note))
    notes = list(pairs.notes)
    span = float(levels.min()), float(levels.max())
    bias = fit_line(levels, pairs.differences, pairs.subject)
    residuals = pairs.differences - bias.at(levels)
    sd = fit_line(levels, _SD_PER_MEAN_DEVIATION * np.abs(residuals), pairs.subject)
    sloped = sd.p is not None and sd.p < ALPHA and varies(residuals, pairs.size)
    if not sloped or sd.at(np.array(span)).min() <= 0:
        notes.append(
            Message(
                "The SD is held constant, as a straight line for it would reach zero; try ratio "
                "limits."
            )
            if sloped
            else Message("The SD is held constant, as no trend in it was found.")
        )
        weights = equal_weights(pairs.subject)
        variance = (weights * residuals**2).sum() * pairs.n / (pairs.n - 2)
        sd = Line(math.sqrt(variance), Estimate(0.0))
    if bias.p is None:
        notes.append(
            Message("The slope has no interval: it rests on one subject, or the fit is perfect.")
        )
    return RegressionLimits(against, bias, sd, span, tuple(notes))


def ratio_limits(
    test: ArrayLike,
    reference: ArrayLike,
    subjects: ArrayLike | None = None,
    *,
    design: str | None = None,
    interval: str | None = None,
) -> AlternativeLimits:
    """Limits of test / reference, from the agreement of their logarithms: 1.05 is 5% above."""
    pairs = as_pairs(test, reference, subjects)
    if not pairs.n:
        return AlternativeLimits(notes=pairs.notes)
    unfit = int(((pairs.test <= 0) | (pairs.reference <= 0)).sum())
    if unfit:
        note = Message(
            "Ratios need values above zero, which is not so in {0}.", counted(unfit, "pair")
        )
        return AlternativeLimits(notes=(*pairs.notes, note))
    logs = agreement(
        np.log(pairs.test),
        np.log(pairs.reference),
        None if subjects is None else pairs.subject,
        design=design,
        interval=interval,
    )
    scale = Scale(least=0, widest=pairs.size / float(min(pairs.test.min(), pairs.reference.min())))
    centre, lower, upper = (
        screened(_antilog(each), scale) for each in (logs.bias, logs.lower_limit, logs.upper_limit)
    )
    notes = list(pairs.notes)
    if None in (centre.ends, lower.ends, upper.ends):
        notes.append(
            Message("There are too few subjects, or their ratios are too alike, for every figure.")
        )
    return AlternativeLimits(centre, lower, upper, logs.interval_label, tuple(notes))


def percentile_limits(
    test: ArrayLike, reference: ArrayLike, subjects: ArrayLike | None = None
) -> AlternativeLimits:
    """The median and the 2.5th and 97.5th percentiles of the differences.

    Intervals are those of order statistics, at the sample's effective size.
    """
    pairs = as_pairs(test, reference, subjects)
    alone = subjects is not None and pairs.subjects < 2
    if pairs.n < LEAST_PERCENTILE_PAIRS or alone:
        note = Message(
            "Percentile limits need {0} pairs, from at least 2 subjects.", LEAST_PERCENTILE_PAIRS
        )
        return AlternativeLimits(notes=(*pairs.notes, note))
    centre, lower, upper = _percentiles(pairs)
    notes = list(pairs.notes)
    if None in (centre.ci, lower.ci, upper.ci):
        notes.append(
            Message(
                "There are too few subjects or pairs to bound every percentile. The outer ones "
                "need {0} subjects, and as much information as 146 independent pairs.",
                LEAST_PERCENTILE_PAIRS,
            )
        )
    return AlternativeLimits(centre, lower, upper, Message("order statistics"), tuple(notes))


def _antilog(value: Estimate) -> Estimate:
    if value.estimate is None or value.estimate > _LARGEST_LOGARITHM:
        return Estimate()
    if (ends := value.ci) is None or ends[1] > _LARGEST_LOGARITHM:
        return Estimate(math.exp(value.estimate))
    return Estimate(math.exp(value.estimate), (math.exp(ends[0]), math.exp(ends[1])))


def _percentiles(pairs: Pairs) -> list[Estimate]:
    from scipy.stats import binom

    order = np.argsort(pairs.differences)
    values, subject = pairs.differences[order], pairs.subject[order]
    weights = equal_weights(subject)
    starts = np.flatnonzero(np.r_[True, np.diff(values) > 0])
    # Tied values share their weight evenly, so that the order of the rows cannot matter.
    lengths = np.diff(np.r_[starts, values.size])
    even = np.repeat(np.add.reduceat(weights, starts) / lengths, lengths)
    reached = np.cumsum(even)
    results = []
    for part in (0.5, 1 - UPPER_TAIL, UPPER_TAIL):
        estimate = float(np.interp(part, reached - even / 2, values))
        results.append(Estimate(estimate))
        if pairs.subjects < (LEAST_SUBJECTS if part == 0.5 else LEAST_PERCENTILE_PAIRS):
            continue
        beyond = values >= estimate if part > 0.5 else values <= estimate
        size = max(1, int(effective_size(beyond, subject, weights)))
        first, last = binom.ppf([1 - UPPER_TAIL, UPPER_TAIL], size, part)
        if first >= 1 and last < size:
            low = values[np.searchsorted(reached, first / size - _SUM_ROUNDING)]
            high = values[np.searchsorted(reached, last / size + _SUM_ROUNDING)]
            results[-1] = Estimate(
                estimate, (min(float(low), estimate), max(float(high), estimate))
            )
    return results
