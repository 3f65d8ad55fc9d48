"""The result of a test of significance, and Holm's correction."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from analysis._messages import Message
from analysis.errors import InputError
from analysis.stats.results import Estimate, Result
from analysis.stats.samples import as_numbers


@dataclass(frozen=True)
class Significance(Result):
    """A two-sided test. Differences and signed effects are first minus second."""

    test: str
    n: int
    """The independent units that it used: pairs, blocks or values."""
    statistic: float | None = None
    df: tuple[float, ...] = ()
    p: float | None = None
    effect_name: str | None = None
    effect: float | None = None
    difference: Estimate = field(default_factory=Estimate)
    """For two samples: of the means in a t test, and Hodges and Lehmann's in a rank test."""
    mean_ranks: Mapping[str, float] = field(default_factory=dict)
    p_permutation: float | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class PostHoc(Result):
    """One pair of levels. `p_adjusted` allows for all the pairs compared."""

    first: str
    second: str
    result: Significance
    p_adjusted: float | None


def holm(p_values: ArrayLike) -> tuple[float | None, ...]:
    """Holm S (1979), Scand J Stat 6:65. A missing p stays missing, and is not counted."""
    p = as_numbers(p_values, Message("p-values"))
    if ((p < 0) | (p > 1)).any():
        raise InputError(Message("The p-values must be from 0 to 1."))
    known = np.flatnonzero(~np.isnan(p))
    order = known[np.argsort(p[known])]
    p[order] = np.minimum(1, np.maximum.accumulate(p[order] * np.arange(order.size, 0, -1)))
    return tuple(None if np.isnan(value) else float(value) for value in p)
