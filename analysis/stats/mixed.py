"""A linear mixed model with a random intercept for each subject, for tables with missing cells.

It is fitted by solving the one equation of restricted maximum likelihood, so that a report's
figures come out the same to the last digit wherever they are verified.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis._messages import Message
from analysis.arrays import Floats, Ints
from analysis.stats.linear import richest_model
from analysis.stats.normality import Normality, normality
from analysis.stats.results import Result
from analysis.stats.samples import complete_rows, size_of, varies

_MOST_RATIO = 1e6  # of the variance between subjects to that within


@dataclass(frozen=True)
class FixedEffect(Result):
    """Wald's F for one term, on between-within degrees of freedom."""

    name: str
    f: float
    df: int
    error_df: int
    p: float


@dataclass(frozen=True)
class MixedModel(Result):
    """Tests of type III. Interactions are named like `device:posture`."""

    effects: tuple[FixedEffect, ...] = ()
    variance_between: float | None = None
    variance_within: float | None = None
    residual_check: Normality | None = None
    notes: tuple[str, ...] = ()


def mixed_model(
    values: ArrayLike, subjects: ArrayLike, factors: Mapping[str, ArrayLike]
) -> MixedModel:
    """Test factors together, from one value for each subject and cell that was measured."""
    from scipy.special import fdtrc

    y, (subject, *given), notes = complete_rows(values, [("subjects", subjects), *factors.items()])
    used = [each for each in given if len(each.levels) > 1]
    model = richest_model(used, y.size, interactions=True) if used else None
    too_few = MixedModel(notes=(*notes, Message("There are too few values for a mixed model.")))
    if model is None or not varies(model.residuals(y), size_of(y)):
        return too_few
    x, group, counts = model.matrix, subject.codes, np.bincount(subject.codes)
    moves = {term: varies(_less_means(each, group, 1.0)) for term, each in model.columns.items()}
    widths = [
        sum(c.shape[1] for t, c in model.columns.items() if moves[t] == way) for way in (0, 1)
    ]
    error_dfs = counts.size - widths[0], y.size - counts.size - widths[1]  # between, within
    if min(error_dfs) < 1:
        return too_few
    ratio = _variance_ratio(x, y, group)
    white, coefficients, residuals = _fitted(x, y, group, ratio)
    variance = float(residuals @ residuals) / (y.size - x.shape[1])
    covariance = variance * np.linalg.inv(white.T @ white)
    effects, first = [], 0
    for term, columns in model.columns.items():
        own, df = slice(first, first + columns.shape[1]), columns.shape[1]
        first += df
        if term:
            f = (
                float(coefficients[own] @ np.linalg.solve(covariance[own, own], coefficients[own]))
                / df
            )
            name, error_df = ":".join(used[i].name for i in term), error_dfs[moves[term]]
            effects.append(FixedEffect(name, f, df, error_df, float(fdtrc(df, error_df, f))))
    check = normality(residuals, size_of(y))
    return MixedModel(tuple(effects), ratio * variance, variance, check, (*notes, *model.notes))


def _sums(columns: Floats, group: Ints) -> Floats:
    return np.array([np.bincount(group, each) for each in columns.T], float).T


def _less_means(columns: Floats, group: Ints, share: Floats | float) -> Floats:
    """Each row less a share of its subject's mean."""
    return np.asarray(columns - (_sums(columns, group).T * share / np.bincount(group)).T[group])


def _fitted(x: Floats, y: Floats, group: Ints, ratio: float) -> tuple[Floats, Floats, Floats]:
    """Generalised least squares: the whitened design, the coefficients and whitened residuals."""
    white = _less_means(
        np.column_stack([x, y]), group, 1 - (1 + ratio * np.bincount(group)) ** -0.5
    )
    coefficients = np.linalg.lstsq(white[:, :-1], white[:, -1])[0].astype(float)
    return white[:, :-1], coefficients, white[:, -1] - white[:, :-1] @ coefficients


def _variance_ratio(x: Floats, y: Floats, group: Ints) -> float:
    from scipy.optimize import brentq

    counts = np.bincount(group)

    def slope(ratio: float) -> float:
        """Of the restricted log likelihood, twice over."""
        white, _, residuals = _fitted(x, y, group, ratio)
        kept = 1 / (1 + ratio * counts)
        basis = np.linalg.qr(white)[0]
        expected = kept @ (counts - (_sums(basis, group) ** 2).sum(axis=1))
        found = kept @ np.bincount(group, residuals) ** 2 / (residuals @ residuals)
        return float((y.size - x.shape[1]) * found - expected)

    if slope(0) <= 0:
        return 0.0
    return (
        _MOST_RATIO if slope(_MOST_RATIO) >= 0 else float(brentq(slope, 0, _MOST_RATIO, xtol=1e-14))
    )
