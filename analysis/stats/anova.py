"""Analysis of variance: n-way, and with repeated measures."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from analysis._messages import Message
from analysis.arrays import Bools, Floats
from analysis.errors import InputError
from analysis.stats.linear import MOST_DESIGN_CELLS, Term, richest_model, terms_of
from analysis.stats.normality import Normality, normality
from analysis.stats.results import Result, counted
from analysis.stats.samples import (
    ROUNDING,
    Factor,
    cell_means,
    complete_rows,
    renumbered,
    size_of,
)

MOST_WITHIN_CELLS = 1000
_NOT_ESTIMABLE = Message(
    "There are too few values, or factors that cannot be told apart, for an ANOVA."
)
_NO_ERROR = Message(
    "The model leaves no variation over, so there is nothing to test some effects against."
)
_NOT_NORMAL = Message("The residuals are not normal, so a rank test is the safer guide.")


@dataclass(frozen=True)
class Sphericity(Result):
    """Mauchly's test, and the corrections that do without sphericity."""

    greenhouse_geisser: float
    p_greenhouse_geisser: float
    huynh_feldt: float
    p_huynh_feldt: float
    mauchly_w: float | None
    mauchly_p: float | None


@dataclass(frozen=True)
class Effect(Result):
    """One row of an ANOVA table. `p` is uncorrected; `sphericity` holds the corrected ones."""

    name: str
    sum_of_squares: float
    df: int
    error_sum_of_squares: float
    error_df: int
    f: float | None = None
    p: float | None = None
    partial_eta_squared: float | None = None
    generalised_eta_squared: float | None = None
    sphericity: Sphericity | None = None
    """For an effect within subjects that has more than one degree of freedom there."""


@dataclass(frozen=True)
class Anova(Result):
    """An ANOVA table. Interactions are named like `device:posture`."""

    n: int
    """Values, or subjects if measures are repeated."""
    ss_type: int
    effects: tuple[Effect, ...] = ()
    residual_check: Normality | None = None
    notes: tuple[str, ...] = ()


def anova(
    values: ArrayLike,
    factors: Mapping[str, ArrayLike],
    *,
    ss_type: int = 2,
    interactions: bool = True,
) -> Anova:
    """N-way ANOVA of independent values, with sums of squares of type 2 or 3."""
    if ss_type not in (2, 3):
        raise InputError(
            Message("The type of the sums of squares must be 2 or 3, not {0}.", ss_type)
        )
    numbers, given, notes = complete_rows(values, list(factors.items()))
    used, notes = _with_levels(given, notes)
    model = richest_model(used, numbers.size, interactions) if used else None
    if model is None:
        return Anova(numbers.size, ss_type, notes=(*notes, _NOT_ESTIMABLE))
    size = size_of(numbers)
    residuals = model.residuals(numbers)
    error = _beyond_rounding(residuals, size)
    effects = [
        _effect(
            _name(used, term),
            model.sum_of_squares(numbers, term, ss_type),
            columns.shape[1],
            (error, model.residual_df),
        )
        for term, columns in model.columns.items()
        if term
    ]
    check = normality(residuals, size)
    return _table(numbers.size, ss_type, effects, error, check, (*notes, *model.notes))


def repeated_anova(
    values: ArrayLike,
    subjects: ArrayLike,
    within: Mapping[str, ArrayLike],
    between: Mapping[str, ArrayLike] | None = None,
) -> Anova:
    """Repeated-measures or mixed ANOVA of type III, from one row for each value.

    Several values in one cell are averaged. Subjects with an empty cell are left out.
    """
    labels = [("subjects", subjects), *within.items(), *(between or {}).items()]
    numbers, (subject, *given), notes = complete_rows(values, labels)
    inner, notes = _with_levels(given[: len(within)], notes)
    if not inner:
        return Anova(0, 3, notes=(*notes, Message("No factor has 2 levels within subjects.")))
    table = _wide(numbers, subject, inner)
    complete = np.isnan(table).sum(axis=1) == 0
    if not complete.all():
        notes = (
            *notes,
            Message("Left out {0} with an empty cell.", counted(int((~complete).sum()), "subject")),
        )
    table = table[complete]
    outer = [_of_subjects(factor, subject, complete) for factor in given[len(within) :]]
    outer, notes = _with_levels(outer, notes)
    n, size = len(table), size_of(numbers)
    model = richest_model(outer, n, interactions=True)
    if model is None:
        return Anova(n, 3, notes=(*notes, _NOT_ESTIMABLE))
    effects, all_error = [], 0.0
    for inner_term in terms_of(len(inner), len(inner)):
        scores = table @ _contrasts(inner, inner_term)
        residuals = model.residuals(scores)
        error, width = _beyond_rounding(residuals, size), scores.shape[1]
        all_error += error
        for term, columns in model.columns.items():
            if not (term or inner_term):
                continue
            effect = _effect(
                ":".join(filter(None, (_name(outer, term), _name(inner, inner_term)))),
                model.sum_of_squares(scores, term, 3),
                columns.shape[1] * width,
                (error, model.residual_df * width),
            )
            if width > 1 and error:
                effect = _corrected(effect, residuals, model.residual_df, table.shape[1])
            effects.append(effect)
    if any(effect.sphericity and effect.sphericity.mauchly_p is None for effect in effects):
        notes = (
            *notes,
            Message("There are too few unlike subjects for Mauchly's test of every effect."),
        )
    residuals = model.residuals(table - table.mean(axis=1, keepdims=True))
    # With two cells, the second residual only mirrors the first.
    check = normality(residuals[:, 0] if table.shape[1] == 2 else residuals.ravel(), size)
    return _table(n, 3, effects, all_error, check, (*notes, *model.notes))


def _with_levels(
    factors: Sequence[Factor], notes: tuple[str, ...]
) -> tuple[list[Factor], tuple[str, ...]]:
    flat = [factor.name for factor in factors if len(factor.levels) < 2]
    notes = (
        *notes,
        *(Message("Left out {0}, which has fewer than 2 levels.", name) for name in flat),
    )
    return [factor for factor in factors if len(factor.levels) > 1], notes


def _name(factors: Sequence[Factor], term: Term) -> str:
    return ":".join(factors[index].name for index in term)


def _beyond_rounding(residuals: Floats, size: float) -> float:
    return float((residuals**2).sum()) if size_of(residuals) > ROUNDING * size else 0.0


def _effect(name: str, squares: float, df: int, error: tuple[float, int]) -> Effect:
    from scipy.special import fdtrc

    error_squares, error_df = error
    if not error_squares:
        return Effect(name, squares, df, 0.0, error_df)
    f = squares / df / (error_squares / error_df)
    p = float(fdtrc(df, error_df, f))
    return Effect(name, squares, df, *error, f, p, squares / (squares + error_squares))


def _table(
    n: int,
    ss_type: int,
    effects: list[Effect],
    all_error: float,
    check: Normality,
    notes: tuple[str, ...],
) -> Anova:
    if any(effect.f is None for effect in effects):
        notes = (*notes, _NO_ERROR)
    if check.passed is False:
        notes = (*notes, _NOT_NORMAL)
    for index, effect in enumerate(effects):
        if effect.f is not None:
            share = effect.sum_of_squares / (effect.sum_of_squares + all_error)
            effects[index] = replace(effect, generalised_eta_squared=share)
    return Anova(n, ss_type, tuple(effects), check, notes)


def _wide(numbers: Floats, subject: Factor, inner: Sequence[Factor]) -> Floats:
    """A row for each subject, and a column for each combination of levels."""
    shape = [len(factor.levels) for factor in inner]
    n, cells = len(subject.levels), math.prod(shape)
    if cells > MOST_WITHIN_CELLS or n * cells > MOST_DESIGN_CELLS:
        raise InputError(
            Message(
                "The factors make {0:,} combinations for each of {1:,} subjects, which is too "
                "many. Use fewer factors or levels.",
                cells,
                n,
            )
        )
    cell = np.ravel_multi_index([factor.codes for factor in inner], shape)
    return cell_means(numbers, subject.codes, np.asarray(cell), (n, cells))


def _of_subjects(factor: Factor, subject: Factor, kept: Bools) -> Factor:
    codes = np.zeros(len(subject.levels), dtype=np.int64)
    codes[subject.codes] = factor.codes
    if (codes[subject.codes] != factor.codes).any():
        raise InputError(
            Message("{0} changes within a subject. Give it as a factor within.", factor.name)
        )
    levels = tuple(factor.levels[code] for code in np.unique(codes[kept]))
    return Factor(factor.name, renumbered(codes[kept]), levels)


def _contrasts(inner: Sequence[Factor], term: Term) -> Floats:
    """Orthonormal contrasts in the term's factors, averaged over the others."""
    from scipy.linalg import helmert

    bases = [helmert(len(factor.levels), full=True).T for factor in inner]
    return reduce(np.kron, (b[:, 1:] if i in term else b[:, :1] for i, b in enumerate(bases)))


def _corrected(effect: Effect, residuals: Floats, df: int, cells: int) -> Effect:
    from scipy.special import chdtrc, fdtrc

    width = residuals.shape[1]
    roots = np.linalg.eigvalsh(residuals.T @ residuals)
    roots /= roots.mean()
    gg = min(1.0, float(1 / np.mean(roots**2)))
    room = df - width * gg
    hf = gg if df == 1 else 1.0
    if room > 1e-9:
        hf = min(1.0, ((df + 1) * width * gg - 2) / (width * room))
    p_gg, p_hf = (float(fdtrc(e * effect.df, e * effect.error_df, effect.f)) for e in (gg, hf))
    if df < width or roots.min() <= 1e-10:
        return replace(effect, sphericity=Sphericity(gg, p_gg, hf, p_hf, None, None))
    # Box's series to its second term, with the number of cells where R's mauchly.test has it.
    log_w = min(0.0, float(np.log(roots).sum()))
    rho = 1 - (2 * width**2 + width + 2) / (6 * width * df)
    second = (width + 2) * (width - 1) * (width - 2) * (2 * width**3 + 6 * width**2 + 3 * cells + 2)
    second_share = second / (288 * (df * width * rho) ** 2)
    chi_df = width * (width + 1) / 2 - 1
    first, further = chdtrc([chi_df, chi_df + 4], -df * rho * log_w)
    p = min(1.0, float(first + second_share * (further - first)))
    return replace(effect, sphericity=Sphericity(gg, p_gg, hf, p_hf, math.exp(log_w), p))
