"""Measures of error with intervals that come from subjects, under one named weighting."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.stats.clustered import LEAST_SUBJECTS, jackknife_error, skewed_mean, subject_means
from analysis.stats.results import Estimate, Result, around, t_quantile
from analysis.stats.samples import Pairs, as_pairs, varies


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

    Mean errors have those of a skewed mean; r and the ICC a jackknife on Fisher's scale.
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
    signed, absolute, squared, relative = (
        overall[:, None] + n * weights * (means - overall[:, None])
    )[:4]
    bias = Estimate(float(overall[0]))
    if n >= LEAST_SUBJECTS and varies(signed, pairs.size):
        bias = around(overall[0], t_quantile(n - 1) * signed.std(ddof=1) / math.sqrt(n))
    mse = _positive_mean(squared)
    rmse = Estimate(math.sqrt(overall[2]), mse.ci and (math.sqrt(mse.ci[0]), math.sqrt(mse.ci[1])))
    mape = skewed_mean(relative) if np.isfinite(relative).all() else Estimate()
    pearson = icc = Estimate()
    if pairs.n >= 3 and varies(pairs.test) and varies(pairs.reference):
        with np.errstate(all="ignore"):
            others = (overall[:, None] - weights * means) / (1 - weights)
            both = zip(_correlations(overall, pairs.n), _correlations(others, pairs.n), strict=True)
            pearson, icc = (_jackknifed(float(value), left_out) for value, left_out in both)
    return WeightedErrors(bias, _positive_mean(absolute), rmse, mape, pearson, icc)


def _positive_mean(values: Floats) -> Estimate:
    """`skewed_mean`, with Student's lower end taken on the log scale, where it cannot reach 0."""
    found, mean = skewed_mean(values), float(values.mean())
    if found.ci is None:
        return found
    margin = t_quantile(values.size - 1) * values.std(ddof=1) / math.sqrt(values.size)
    return Estimate(mean, (mean * math.exp(-margin / mean), found.ci[1]))


def _correlations(means: Floats, pairs: int) -> tuple[Floats, Floats]:
    """Pearson's r, and the ICC(A,1) of McGraw and Wong (1996), from mean terms."""
    x, y, xx, yy, xy = means[4:]
    of_x, of_y, shared = xx - x * x, yy - y * y, xy - x * y
    apart = (x - y) ** 2 * (pairs - 1) / pairs - (of_x + of_y - 2 * shared) / pairs
    return shared / np.sqrt(of_x * of_y), 2 * shared / (of_x + of_y + apart)


def _jackknifed(value: float, left_out: Floats) -> Estimate:
    if not math.isfinite(value):
        return Estimate()
    value, scores = min(max(value, -1.0), 1.0), np.arctanh(left_out)
    if scores.size < LEAST_SUBJECTS or not np.isfinite(scores).all() or abs(value) > 1 - 1e-9:
        return Estimate(value)
    centre, margin = math.atanh(value), t_quantile(scores.size - 1) * jackknife_error(scores)
    return Estimate(value, (math.tanh(centre - margin), math.tanh(centre + margin)))
