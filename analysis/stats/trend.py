"""Slopes of daily values, whose errors are not independent from one day to the next.

A subject's errors are a first-order autoregression over calendar days, plus independent noise. A
few weeks say little about either, and plugging in one estimate of them finds trends that are not
there. So the slope's t distribution is averaged over both, each weighted by its restricted
likelihood (Harville DA (1974), Biometrika 61:383).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.stats.results import ALPHA, UPPER_TAIL, Estimate, Result, around, t_quantile
from analysis.stats.samples import as_numbers

FEWEST_DAYS = 7
FEWEST_SUBJECTS = 3
_ROUNDING = 1e-9  # of a column's largest value


@dataclass(frozen=True)
class Slope(Result):
    """`n` counts days for one subject, and subjects for a pooled slope. `p` is two-sided."""

    n: int
    slope: Estimate = field(default_factory=Estimate)
    p: float | None = None
    notes: tuple[str, ...] = ()


def trend(day: ArrayLike, values: ArrayLike, per_days: float = 1) -> Slope:
    """One subject's change in so many days. A missing value is NaN or None."""
    return _slope(day, as_numbers(day, Message("days")) / per_days, values)


def association(day: ArrayLike, predictor: ArrayLike, values: ArrayLike) -> Slope:
    """One subject's change per unit of `predictor` on the same day.

    Time is in the model too, since any two things that both drift would seem related.
    """
    return _slope(day, day, predictor, values)


def pooled(slopes: Sequence[Slope]) -> Slope:
    """The mean slope of the people that these subjects were drawn from.

    It is a t test of the subjects' slopes (Matthews JNS et al. (1990), BMJ 300:230), so it holds
    however their days are correlated. They weigh the same: weights from errors that are themselves
    so uncertain would give too many false positives.
    """
    from scipy.special import stdtr

    known = np.array([each.slope.estimate for each in slopes if each.slope.ci], float)
    k = len(known)
    if k < FEWEST_SUBJECTS:
        return Slope(k, notes=(Message("It needs {0} subjects with a slope.", FEWEST_SUBJECTS),))
    mean, error = float(known.mean()), float(known.std(ddof=1) / np.sqrt(k))
    if error <= _ROUNDING * abs(mean):
        return Slope(
            k, notes=(Message("The subjects' slopes are identical. Check for copied data."),)
        )
    p = float(2 * stdtr(k - 1, -abs(mean) / error))
    return Slope(k, around(mean, t_quantile(k - 1) * error), p)


def _slope(day: ArrayLike, *given: ArrayLike) -> Slope:
    """The last column's slope on the one before it, with any others held fixed."""
    columns = [as_numbers(each, Message("days and values")) for each in (day, *given)]
    if len({len(each) for each in columns}) > 1:
        raise InputError(Message("There must be one value for each day."))
    table = np.column_stack(columns)
    table = table[np.isfinite(table).all(axis=1)]
    table, n = table[np.argsort(table[:, 0])], len(table)
    if (np.diff(table[:, 0]) == 0).any():
        raise InputError(Message("A day occurs twice. Give one value a day, such as the mean."))
    if n < FEWEST_DAYS:
        return Slope(n, notes=(Message("It needs {0} days.", FEWEST_DAYS),))
    sizes = np.maximum(np.abs(table[:, 1:]).max(axis=0), np.finfo(float).tiny)
    design = np.column_stack([np.ones(n), table[:, 1:] / sizes])
    left = np.abs(np.diagonal(np.linalg.qr(design, mode="r")))
    if left[:-1].min() < _ROUNDING:
        return Slope(n, notes=(Message("The predictor does not vary, or only with time."),))
    if left[-1] < _ROUNDING:
        return Slope(n, notes=(Message("The values have no scatter to judge a slope by."),))
    slope, low, high, p = _averaged(*_whitened(table[:, 0], design))
    unit = float(sizes[-1] / sizes[-2])
    return Slope(n, Estimate(slope * unit, (low * unit, high * unit)), p)


@cache
def _error_models() -> tuple[Floats, Floats]:
    """Correlations from day to day, and the shares of the variance that they apply to.

    They weigh equally beforehand, and crowd towards 1, where the slope's error changes fastest.
    """
    correlations = np.sin((np.arange(16) + 0.5) / 16 * np.pi / 2 * 0.93)
    grid = np.meshgrid(correlations, [1.0, 0.8, 0.5, 0.2])
    return grid[0].ravel(), grid[1].ravel()


def _whitened(day: Floats, design: Floats) -> tuple[Floats, Floats]:
    """The design made independent under each model by a Kalman filter, and its log determinant."""
    correlation, share = _error_models()
    white = np.empty((len(share), *design.shape))
    state, doubt = np.zeros((len(share), design.shape[1])), share
    log_determinant = np.zeros(len(share))
    for row, gap in enumerate(np.diff(day, prepend=day[0])):
        kept = correlation**gap
        state, doubt = kept[:, None] * state, kept**2 * doubt + (1 - kept**2) * share
        surprise, variance = design[row] - state, doubt + 1 - share
        white[:, row] = surprise / np.sqrt(variance)[:, None]
        log_determinant += np.log(variance)
        gain = doubt / variance
        state, doubt = state + gain[:, None] * surprise, doubt * (1 - gain)
    return white, log_determinant


def _averaged(white: Floats, log_determinant: Floats) -> tuple[float, float, float, float]:
    """The slope, its interval and its p-value."""
    from scipy.optimize import brentq
    from scipy.special import stdtr

    df = white.shape[1] - white.shape[2] + 1
    triangle = np.asarray(np.linalg.qr(white, mode="r"))
    diagonal = np.abs(triangle.diagonal(axis1=1, axis2=2))
    slopes = triangle[:, -2, -1] / triangle[:, -2, -2]
    errors = diagonal[:, -1] / diagonal[:, -2] / np.sqrt(df)
    logs = np.log(diagonal)
    likelihood = -log_determinant / 2 - logs[:, :-1].sum(axis=1) - df * logs[:, -1]
    weights = np.exp(likelihood - likelihood.max())
    weights /= weights.sum()

    def below(slope: float, share: float = 0.0) -> float:
        return float(weights @ stdtr(df, (slope - slopes) / errors)) - share

    ends = (slopes - 10 * errors).min(), (slopes + 10 * errors).max()
    low, middle, high = (
        brentq(below, *ends, args=(share,), xtol=1e-11 * errors.min())
        for share in (ALPHA / 2, 0.5, UPPER_TAIL)
    )
    above = float(weights @ stdtr(df, slopes / errors))
    return middle, low, high, min(1.0, 2 * min(below(0.0), above))
