"""Means, shares and straight lines whose uncertainty comes from subjects, not from pairs."""

import math
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Bools, Floats, Ints
from analysis.stats.intervals import SHARE, screened
from analysis.stats.results import UPPER_TAIL, Estimate, Result, around, t_quantile
from analysis.stats.samples import varies

LEAST_SUBJECTS = 3
"""Fewer subjects, or fewer independent pairs, get no confidence intervals."""


@dataclass(frozen=True)
class Line(Result):
    """A straight line, with a test of its slope against zero."""

    intercept: float
    slope: Estimate
    p: float | None = None

    def at(self, x: Floats) -> Floats:
        return self.intercept + (self.slope.estimate or 0.0) * x


def equal_weights(subject: Ints) -> Floats:
    """Weights that sum to 1, and to the same for every subject."""
    counts = np.bincount(subject)
    return 1 / (counts[subject] * counts.size)


def subject_means(values: Floats | Bools, subject: Ints) -> Floats:
    if subject.size and (subject[1:] >= subject[:-1]).all():  # as is usual, and far quicker
        edges = np.searchsorted(subject, np.arange(subject[-1] + 2))
        if (counts := np.diff(edges)).all():
            return np.add.reduceat(values, edges[:-1], dtype=float) / counts
    return np.bincount(subject, values) / np.bincount(subject)


def jackknife_error(left_out: Floats) -> float:
    """The standard error, from the estimates with each unit left out in turn."""
    return math.sqrt((left_out.size - 1) * left_out.var())


def skewed_mean(values: Floats, copies: float = 1.0) -> Estimate:
    """The mean of independent values that are at least 0 and skewed to the right, as errors are.

    Student's upper bound is too low for such values. It is raised to the bound for a log-normal
    mean (Zou GY, Huo CY, Taleban J (2009), Environmetrics 20:172), with the variance of the
    logarithms matched to the coefficient of variation. `copies` gives the interval of a study
    with so many times these values.
    """
    n, mean = values.size * copies, float(values.mean())
    if n < LEAST_SUBJECTS or not varies(values):
        return Estimate(mean)
    sd, t = float(values.std(ddof=1)), t_quantile(n - 1)
    reach = log_normal_reach(math.log1p((sd / mean) ** 2), n)
    margin = t * sd / math.sqrt(n)
    return Estimate(mean, (max(0.0, mean - margin), max(mean + margin, mean * math.exp(reach))))


def log_normal_reach(log_variance: float, n: float) -> float:
    """The logarithm of a log-normal mean's upper bound over its estimate, from `n` values."""
    from scipy.special import chdtri

    return math.hypot(
        t_quantile(n - 1) * math.sqrt(log_variance / n),
        log_variance / 2 * ((n - 1) / chdtri(n - 1, UPPER_TAIL) - 1),
    )


def effective_size(hits: Bools, subject: Ints, weights: Floats) -> float:
    """How many independent rows would fix a weighted share as well as these do.

    Korn EL, Graubard BI (1998), Survey Methodology 24:193. It needs two subjects.
    """
    subjects = int(subject.max()) + 1
    if hits.all() or not hits.any():
        return float(subjects)
    part = float(weights[hits].sum())
    totals = np.bincount(subject, weights * (hits - part))
    variance = float((totals**2).sum()) * subjects / (subjects - 1)
    size = min(hits.size, part * (1 - part) / variance) if variance else hits.size
    if subjects == hits.size:
        return float(subjects)
    return size * (t_quantile(hits.size - 1) / t_quantile(subjects - 1)) ** 2


def share(hits: Bools, subject: Ints, weights: Floats) -> Estimate:
    """A weighted share, with the Clopper-Pearson interval for its effective size."""
    from scipy.special import betaincinv

    part = float(np.average(hits, weights=weights))
    if subject.max() + 1 < LEAST_SUBJECTS:
        return Estimate(part)
    size = effective_size(hits, subject, weights)
    yes, no = part * size, (1 - part) * size
    low = betaincinv(yes, no + 1, 1 - UPPER_TAIL) if hits.any() else 0.0
    high = 1.0 if hits.all() else betaincinv(yes + 1, no, UPPER_TAIL)
    return screened(Estimate(part, (float(low), float(high))), SHARE)


def fit_line(x: Floats, y: Floats, subject: Ints) -> Line:
    """Least squares in which each subject counts once, with a jackknife over subjects.

    `x` must vary. The slope has no interval if there are too few subjects, if it rests on one of
    them, or if the fit is perfect.
    """
    from scipy.special import stdtr

    weights = equal_weights(subject)
    x_centre, y_centre = float((weights * x).sum()), float((weights * y).sum())
    dx, dy = x - x_centre, y - y_centre
    moments = np.array([subject_means(term, subject) for term in (dx, dy, dx * dx, dx * dy)])
    totals = moments.sum(axis=1)
    slope = float(totals[3] / totals[2])
    line = Line(y_centre - slope * x_centre, Estimate(slope))
    n = moments.shape[1]
    if n < LEAST_SUBJECTS:
        return line
    mx, my, mxx, mxy = (totals[:, None] - moments) / (n - 1)
    spread = mxx - mx**2
    if spread.min() <= 1e-9 * totals[2] / n:
        return line
    error = jackknife_error((mxy - mx * my) / spread)
    if error * dx.std() <= 1e-9 * dy.std():
        return line
    p = float(2 * stdtr(n - 1, -abs(slope) / error))
    return Line(line.intercept, around(slope, t_quantile(n - 1) * error), p)
