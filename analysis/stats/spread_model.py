"""Intervals of the limits of agreement for subjects who differ in their spread.

A difference is bias + subject's offset + noise. Offsets are normal. Each subject's noise is normal,
with an SD whose logarithm is itself normal, of SD `tau`. The limits are the bias ± 1.96 SD of a
difference in the whole population, and their intervals come from the posterior.

The posterior is weighed at a fixed set of points, not sampled, so every machine and every version
of NumPy gives the same figures. `benchmarks/stats_verdicts.py` measures how often they are right.
"""

from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from analysis.arrays import Floats
from analysis.stats.components import Components, Replicates, Summaries, by_subject_means
from analysis.stats.results import UPPER_TAIL, Interval, Z

TAU_SHAPE, TAU_SCALE = 3, 0.75
"""Of the Weibull prior on `tau`, whose median is 0.66: a few subjects who happen to be alike are
weak evidence that all are. The bias and the log SD have flat priors, and the share of the variance
that lies between subjects a uniform one."""
OUTER_TAIL = 0.995
"""Where an interval's outer end lies in the posterior; its inner end is at 2.5%. A small study
often lacks the rare subject with large errors, and at 97.5% too many were met in simulation."""

# A subject whose differences happen to be all alike would otherwise imply that others are wild.
_LEAST_SPREAD = 0.1  # of the pooled SD within subjects
_TAILS = 5  # degrees of freedom of the Student's t from which the points are placed
_LEAST_EFFECTIVE = 0.15  # share of the points that must carry the weight before the fit moves on
_MOST_ROUNDS = 30
_POINTS, _FEWEST_POINTS, _WORK = 2048, 256, 100_000  # the last bounds points times subjects
_MERGED_FROM = 300  # subjects, above which those that are much alike are weighed as one


@dataclass(frozen=True)
class _Subjects:
    """Columns in units of the overall SD, about the overall bias. A row may stand for several."""

    counts: Floats
    means: Floats
    squares: Floats
    copies: Floats


def limit_intervals(
    summaries: Summaries, *, copies: float = 1.0, rough: bool = False
) -> tuple[Interval, Interval]:
    """The 95% intervals of the lower and the upper limit. The differences must vary.

    `copies` gives those of a study with so many times these subjects. `rough` is twice as
    quick, and good to a few percent.
    """
    (own,) = summaries.scatter
    packed = np.array([own.counts, own.means, own.squares]).tobytes()
    return _intervals(packed, copies, _POINTS // 2 if rough else _POINTS)


def unequal_spread(summaries: Summaries) -> float:
    """The posterior mean of `tau`. The differences must vary."""
    (own,) = summaries.scatter
    places, weights = _posterior(_standardised(own)[1], _FEWEST_POINTS)
    return float(weights @ _parameters(places)[3])


@lru_cache(maxsize=16)  # a report asks once for its agreement and once for its verdict
def _intervals(packed: bytes, copies: float, points: int) -> tuple[Interval, Interval]:
    parts, subjects = _standardised(Replicates(*np.frombuffer(packed).reshape(3, -1)))
    affordable = int(np.clip(_WORK // len(subjects.means), _FEWEST_POINTS, points))
    places, weights = _posterior(replace(subjects, copies=copies * subjects.copies), affordable)
    bias, sd = _parameters(places)[:2]

    def interval(side: int) -> Interval:
        """Stretched to hold the limit as observed, should the model not expect it."""
        inner, outer = _percentiles(side * bias + Z * sd, weights)
        ends = [parts.bias + side * parts.sd * float(x) for x in (min(inner, Z), max(outer, Z))]
        return min(ends), max(ends)

    return interval(-1), interval(1)


def _standardised(own: Replicates) -> tuple[Components, _Subjects]:
    parts = by_subject_means(Summaries(own.means, (own,)))
    floor = _LEAST_SPREAD**2 * max(own.variance or 0.0, _LEAST_SPREAD**2 * parts.variance)
    squares = np.maximum(own.squares, floor * (own.counts - 1)) / parts.variance
    return parts, _merged(own.counts, (own.means - parts.bias) / parts.sd, squares)


def _merged(counts: Floats, means: Floats, squares: Floats) -> _Subjects:
    if len(counts) <= _MERGED_FROM:
        return _Subjects(counts, means, squares, np.ones(len(counts)))
    log_sd = np.log(squares / np.maximum(counts - 1, 1) + 1e-12) / 2
    cells = np.floor(np.array([4 * np.log(counts), 8 * np.arcsinh(means), 8 * log_sd]) + 0.37)
    key = (cells.T @ (1e8, 1e4, 1)).astype(np.int64)
    _, group, copies = np.unique(key, return_inverse=True, return_counts=True)
    merged = (np.bincount(group, column) / copies for column in (counts, means, squares))
    return _Subjects(*merged, copies=copies.astype(float))  # type: ignore[misc]


def _parameters(places: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The bias, the SD, the share of variance between subjects, and tau, at each point.

    The last two coordinates are normal scores of their priors, so neither has an edge.
    """
    from scipy.special import log_ndtr, ndtr

    sd = np.exp(places[:, 1].clip(-8, 8))
    share = ndtr(places[:, 2].clip(-6, 6))
    tau = TAU_SCALE * (-log_ndtr(-places[:, 3].clip(-30, 10))) ** (1 / TAU_SHAPE)
    return places[:, 0] * sd, sd, share, np.maximum(tau, 1e-6)


def _log_posterior(subjects: _Subjects, places: Floats) -> Floats:
    """Up to a constant. Each subject's own log SD is integrated out around its likeliest value."""
    from scipy.special import wrightomega

    bias, sd, share, tau = (each[:, None] for each in _parameters(places))
    usual = np.log(sd**2 * (1 - share)) / 2 - tau**2  # the mean of the subjects' log SDs
    df, squares = subjects.counts - 1, subjects.squares
    pull = wrightomega(np.log(2 * tau**2 * squares + 1e-300) - 2 * usual + 2 * tau**2 * df)
    likeliest, width = pull / (2 * tau) - tau * df, 1 / np.sqrt(1 + pull)
    distance = (subjects.means - bias) ** 2

    terms = []
    for node, log_weight in zip(*_hermite(3 if df.min() >= 20 else 7), strict=True):
        score = likeliest + node * width
        log_sd = (usual + tau * score).clip(-100, 100)
        variance = np.exp(2 * log_sd)
        of_mean = share * sd**2 + variance / subjects.counts
        misfit = score**2 + squares / variance + distance / of_mean + np.log(of_mean)
        terms.append(log_weight - df * log_sd - misfit / 2)
    stacked = np.array(terms)
    top = stacked.max(axis=0)
    likelihood = (top + np.log(np.exp(stacked - top).sum(axis=0) * width)) @ subjects.copies
    prior = np.log(sd[:, 0]) - (places[:, 2:] ** 2).sum(axis=1) / 2  # the bias is held in SDs
    return np.asarray(likelihood + prior)


def _posterior(subjects: _Subjects, count: int) -> tuple[Floats, Floats]:
    """Points and their weights, by importance sampling from a t that is refitted until it fits."""
    error = 1 / np.sqrt(subjects.copies.sum())
    centre, shape = np.zeros(4), np.diag([error, 1.5 * error, 1.0, 1.0])

    def weighed(size: int) -> tuple[Floats, Floats]:
        standard, log_density = _standard_points(size)
        places = centre + standard @ shape.T
        return places, _log_posterior(subjects, places) - log_density

    fits = 0
    for _round in range(_MOST_ROUNDS):
        places, log_weights = weighed(_FEWEST_POINTS)
        weights, power = _softened(log_weights)
        centre = weights @ places
        spread = (places - centre).T * weights @ (places - centre)
        shape = np.linalg.cholesky(spread + 1e-12 * np.eye(4))
        fits += power == 1
        if fits == 2:
            break
    places, log_weights = weighed(count)
    weights = np.exp(log_weights - log_weights.max())
    return places, weights / weights.sum()


def _softened(log_weights: Floats) -> tuple[Floats, float]:
    """The weights, raised to the highest power up to 1 at which enough points share them."""
    power = 1.0
    while True:
        weights = np.exp(power * (log_weights - log_weights.max()))
        weights /= weights.sum()
        if 1 / (weights @ weights) >= _LEAST_EFFECTIVE * len(weights):
            return weights, power
        power /= 2


def _percentiles(values: Floats, weights: Floats) -> Floats:
    order = np.argsort(values)
    below = np.cumsum(weights[order]) - weights[order] / 2
    return np.interp([1 - UPPER_TAIL, OUTER_TAIL], below, values[order])


@cache
def _standard_points(count: int) -> tuple[Floats, Floats]:
    """Halton's points as four independent t variables, with their log density."""
    from scipy.special import stdtrit

    bases, left = np.array([2, 3, 5, 7]), np.arange(1, count + 1)[:, None].repeat(4, axis=1)
    uniform, digit = np.zeros(left.shape), np.ones(4)
    while left.any():
        digit = digit / bases
        uniform += left % bases * digit
        left = left // bases
    points = stdtrit(_TAILS, uniform)
    return points, -(_TAILS + 1) / 2 * np.log1p(points**2 / _TAILS).sum(axis=1)


@cache
def _hermite(count: int) -> tuple[Floats, Floats]:
    """Gauss-Hermite nodes, and the log weights for an integrand that has its own normal factor."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    return nodes, np.log(weights) + nodes**2 / 2
