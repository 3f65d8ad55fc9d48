"""Linear models of factors in sum-to-zero coding, which both kinds of ANOVA rest on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.stats.samples import Factor

Term = tuple[int, ...]
"""The positions of the factors in a main effect or interaction; () is the intercept."""

MOST_FACTORS = 6
MOST_DESIGN_CELLS = 20_000_000


@dataclass(frozen=True)
class Model:
    """The columns of each term."""

    columns: dict[Term, Floats]
    notes: tuple[str, ...] = ()

    @property
    def matrix(self) -> Floats:
        return np.hstack(list(self.columns.values()))

    @property
    def residual_df(self) -> int:
        return self.matrix.shape[0] - self.matrix.shape[1]

    @property
    def estimable(self) -> bool:
        return self.residual_df > 0 and np.linalg.matrix_rank(self.matrix) == self.matrix.shape[1]

    def residuals(self, values: Floats, without: Sequence[Term] = ()) -> Floats:
        kept = [columns for term, columns in self.columns.items() if term not in without]
        if not kept:
            return values
        matrix = np.hstack(kept)
        return values - matrix @ np.linalg.lstsq(matrix, values)[0]

    def sum_of_squares(self, values: Floats, term: Term, ss_type: int) -> float:
        """What the term adds to all others (type III), or to those not containing it (type II)."""
        above = [other for other in self.columns if ss_type == 2 and set(term) < set(other)]
        gain = self.residuals(values, [term, *above]) - self.residuals(values, above)
        return float((gain**2).sum())


def terms_of(count: int, highest: int) -> list[Term]:
    """The intercept, the main effects, and the interactions of up to `highest` factors."""
    if count > MOST_FACTORS:
        raise InputError(
            Message("An ANOVA takes at most {0} factors, not {1}.", MOST_FACTORS, count)
        )
    return [term for order in range(highest + 1) for term in combinations(range(count), order)]


def richest_model(factors: Sequence[Factor], rows: int, interactions: bool) -> Model | None:
    """The model with as high an order of interaction as the data can support, if any."""
    wanted = len(factors) if interactions else min(1, len(factors))
    for highest in range(wanted, min(0, wanted - 1), -1):
        terms = terms_of(len(factors), highest)
        width = sum(math.prod(len(factors[i].levels) - 1 for i in term) for term in terms)
        if width >= rows:
            continue
        if rows * width > MOST_DESIGN_CELLS:
            raise InputError(
                Message(
                    "A model of {0:,} rows and {1:,} parameters is too large. Give one value for "
                    "each subject and condition, or fewer factors.",
                    rows,
                    width,
                )
            )
        note = Message(
            "Interactions of {0} or more factors are left out, as some combinations of levels are "
            "empty or none is repeated.",
            highest + 1,
        )
        columns = {term: _columns([factors[i] for i in term], rows) for term in terms}
        model = Model(columns, (note,) if highest < wanted else ())
        if model.estimable:
            return model
    return None


def _columns(factors: Sequence[Factor], rows: int) -> Floats:
    columns = np.ones((rows, 1))
    for factor in factors:
        last = len(factor.levels) - 1
        codes = factor.codes[:, None]
        coded = (codes == np.arange(last)).astype(np.float64) - (codes == last)
        columns = (columns[:, :, None] * coded[:, None, :]).reshape(rows, -1)
    return columns
