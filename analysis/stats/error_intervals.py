"""Measures of error with intervals that come from subjects, under one named weighting."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.stats import intervals
from analysis.stats.clustered import (
    LEAST_SUBJECTS,
    jackknife_error,
    log_normal_reach,
    skewed_mean,
    subject_means,
)
from analysis.stats.results import Estimate, Result, around, t_quantile
from analysis.stats.samples import Pairs, as_pairs, varies
from analysis.stats.versions import before


@dataclass(frozen=True)
class WeightedErrors(Result):
    """Under one weighting the bias never exceeds the MAE, nor the MAE the RMSE."""

    bias: Estimate = field(default_factory=Estimate)
    mae: Estimate = field(default_factory=Estimate)
    rmse: Estimate = field(default_factory=Estimate)
    mape: Estimate = field(default_factory=Estimate)
    """In percent."""
    pearson: Estimate = field(default_factory=Estimate)
    icc: Estimate = field(default_factory=Estimate)
    """Of absolute agreement, for single readings."""


@dataclass(frozen=True)
class ErrorIntervals(Result):
    """The same measures with each subject counting once, and with each pair counting once."""

    by_subject: WeightedErrors = field(default_factory=WeightedErrors)
    by_pair: WeightedErrors = field(default_factory=WeightedErrors)


def error_intervals(
    test: ArrayLike, reference: ArrayLike, subjects: ArrayLike | None = None
) -> ErrorIntervals:
    """Bias, MAE, RMSE, MAPE, r and ICC. Whatever the weighting, subjects give the intervals.

    Mean errors have those of a skewed mean; r and the ICC a jackknife on Fisher's scale,
    whose lower end allows for the skew of the squared errors.
    """
    pairs = as_pairs(test, reference, subjects)
    if not pairs.n:
        return ErrorIntervals()
    error, counts = pairs.differences, np.bincount(pairs.subject)
    x, y = (each - pairs.reference.mean() for each in (pairs.test, pairs.reference))
    relative = 100 * np.abs(error / pairs.reference) if pairs.reference.all() else error * np.nan
    terms = (error, np.abs(error), error**2, relative, x, y, x * x, y * y, x * y)
    means = np.array([subject_means(term, pairs.subject) for term in terms])
    weightings = np.full(counts.size, 1 / counts.size), counts / pairs.n
    return ErrorIntervals(*(_weighted(pairs, means, weights) for weights in weightings))


def _weighted(pairs: Pairs, means: Floats, weights: Floats) -> WeightedErrors:
    """`means` is `[term, subject]`."""
    n, overall = weights.size, means @ weights
    # Each subject's influence on a weighted mean, as a value whose plain mean is that mean.
    influence = n * weights * (means - overall[:, None])
    if n > 1 and not before(3):  # the jackknife's, as a heavy subject draws the mean to itself
        influence *= (1 - 1 / n) / (1 - weights)
        influence -= influence.mean(axis=1, keepdims=True)
    signed, absolute, squared, relative = (overall[:, None] + influence)[:4]
    bias = Estimate(float(overall[0]))
    if n >= LEAST_SUBJECTS and varies(signed, pairs.size):
        df = n - 1 if before(3) else max(1 / float(weights @ weights) - 1, 1)  # Kish's
        bias = around(overall[0], t_quantile(df) * signed.std(ddof=1) / math.sqrt(n))
    mse = _mean_square(squared, means[2])
    rmse = Estimate(math.sqrt(overall[2]), mse.ci and (math.sqrt(mse.ci[0]), math.sqrt(mse.ci[1])))
    mape = skewed_mean(relative) if np.isfinite(relative).all() else Estimate()
    pearson = icc = Estimate()
    if pairs.n >= 3 and varies(pairs.test) and varies(pairs.reference):
        with np.errstate(all="ignore"):
            others = (overall[:, None] - weights * means) / (1 - weights)
            both = zip(_correlations(overall, pairs.n), _correlations(others, pairs.n), strict=True)
            skew = 0.0 if before(3) else _skew_on_fishers_scale(mse, squared)
            pearson, icc = (_jackknifed(float(value), left_out, skew) for value, left_out in both)
    errors = intervals.of_errors(pairs.size)
    return WeightedErrors(
        _shown(bias, intervals.of_differences(intervals.largest_of(pairs))),
        _shown(_positive_mean(absolute), errors),
        _shown(rmse, errors),
        mape if mape.estimate is None else _shown(mape, intervals.of_percent_errors(pairs)),
        _shown(pearson, intervals.CORRELATION),
        _shown(icc, intervals.CORRELATION),
    )


def _shown(found: Estimate, scale: intervals.Scale) -> Estimate:
    if found.ci is None and found.estimate is not None:
        return replace(
            found, withheld=Message("An interval needs {0} subjects who differ.", LEAST_SUBJECTS)
        )
    return intervals.screened(found, scale)


def _positive_mean(values: Floats) -> Estimate:
    """`skewed_mean`, with Student's lower end taken on the log scale, where it cannot reach 0."""
    found, mean = skewed_mean(values), float(values.mean())
    if found.ci is None:
        return found
    margin = t_quantile(values.size - 1) * values.std(ddof=1) / math.sqrt(values.size)
    return Estimate(mean, (mean * math.exp(-margin / mean), found.ci[1]))


def _mean_square(values: Floats, own: Floats) -> Estimate:
    """`_positive_mean`, reaching at least a second upper bound for a log-normal mean.

    Its log variance comes from the roots of the subjects' `own` mean squares, since a sample of
    the squares themselves seldom shows how much they vary.
    """
    found, n, roots = _positive_mean(values), own.size, np.sqrt(own)
    if found.ci is None or before(3):
        return found
    reach = log_normal_reach(4 * math.log1p(roots.var(ddof=1) / roots.mean() ** 2), n)
    return replace(found, ci=(found.ci[0], max(found.ci[1], values.mean() * math.exp(reach))))


def _skew_on_fishers_scale(mse: Estimate, squared: Floats) -> float:
    """What the skew of the mean squared error adds to the square of a correlation's lower margin.

    Fisher's z falls by half the logarithm of that error, and a jackknife takes it as symmetric.
    """
    if mse.ci is None or not mse.estimate:
        return 0.0
    symmetric = t_quantile(squared.size - 1) * squared.std(ddof=1) / math.sqrt(squared.size)
    upward = math.log(mse.ci[1] / mse.estimate)
    return max(0.0, upward**2 - float(symmetric / mse.estimate) ** 2) / 4


def _correlations(means: Floats, pairs: int) -> tuple[Floats, Floats]:
    """Pearson's r, and the ICC(A,1) of McGraw and Wong (1996), from mean terms."""
    x, y, xx, yy, xy = means[4:]
    of_x, of_y, shared = xx - x * x, yy - y * y, xy - x * y
    apart = (x - y) ** 2 * (pairs - 1) / pairs - (of_x + of_y - 2 * shared) / pairs
    return shared / np.sqrt(of_x * of_y), 2 * shared / (of_x + of_y + apart)


def _jackknifed(value: float, left_out: Floats, skew: float) -> Estimate:
    if not math.isfinite(value):
        return Estimate()
    value, scores = min(max(value, -1.0), 1.0), np.arctanh(left_out)
    if scores.size < LEAST_SUBJECTS or not np.isfinite(scores).all() or abs(value) > 1 - 1e-9:
        return Estimate(value)
    centre, margin = math.atanh(value), t_quantile(scores.size - 1) * jackknife_error(scores)
    downward = math.sqrt(margin**2 + skew)
    return Estimate(value, (math.tanh(centre - downward), math.tanh(centre + margin)))
