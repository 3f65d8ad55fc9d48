"""Rank tests of treatments within blocks, such as conditions within subjects.

All three rank within each block, and test the treatments' weighted sums of centred ranks.
They take one row for each value.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from analysis._messages import Message
from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.stats.results import counted
from analysis.stats.samples import complete_rows, renumbered, size_of, tied
from analysis.stats.significance import PostHoc, Significance

MOST_TREATMENTS = 200
MOST_PERMUTATIONS = 1_000_000
_BATCH_CELLS = 500_000


@dataclass(frozen=True)
class _Ranked:
    """Ranks less their block's mean rank, in order of block."""

    ranks: Floats
    block: Ints
    treatment: Ints
    names: tuple[str, ...]
    counts: Floats
    """Of values, by block and treatment."""
    notes: tuple[str, ...]


def friedman(
    values: ArrayLike, blocks: ArrayLike, treatments: ArrayLike, *, permutations: int = 0
) -> Significance:
    """Friedman's test, corrected for ties. Blocks that lack a treatment are left out.

    With `permutations`, a seeded Monte Carlo p-value stands beside that from chi-square.
    """
    ranked = _rank(values, blocks, treatments, complete=True, replicated=False)
    result = _test(Message("Friedman test"), ranked, np.ones_like, permutations, correct_ties=True)
    if result.statistic is None:
        return result
    n, k = ranked.counts.shape
    mean_ranks = np.bincount(ranked.treatment, ranked.ranks) / n + (k + 1) / 2
    return replace(
        result,
        effect_name=Message("Kendall's W"),
        effect=result.statistic / (n * (k - 1)),
        mean_ranks=dict(zip(ranked.names, mean_ranks.tolist(), strict=True)),
    )


def nemenyi(friedman_result: Significance) -> tuple[PostHoc, ...]:
    """Nemenyi's comparison of every two mean ranks of a Friedman test, with no tie correction."""
    from scipy.stats import studentized_range

    ranks, n = friedman_result.mean_ranks, friedman_result.n
    comparisons = []
    for first, second in combinations(ranks, 2):
        k, gap = len(ranks), ranks[first] - ranks[second]
        q = abs(gap) / float(np.sqrt(k * (k + 1) / (12 * n)))
        p = float(np.clip(studentized_range.sf(q, k, np.inf), 0, 1))
        result = Significance(
            Message("Nemenyi test"), n, q, (), p, Message("difference in mean rank"), gap
        )
        comparisons.append(PostHoc(first, second, result, p))
    return tuple(comparisons)


def skillings_mack(
    values: ArrayLike, blocks: ArrayLike, treatments: ArrayLike, *, permutations: int = 0
) -> Significance:
    """For incomplete blocks. Skillings JH, Mack GA (1981), Technometrics 23:171.

    There is no correction for ties, which make the chi-square p-value conservative.
    """
    ranked = _rank(values, blocks, treatments, complete=False, replicated=False)
    return _test(
        Message("Skillings-Mack test"), ranked, lambda size: np.sqrt(12 / (size + 1)), permutations
    )


def mack_skillings(
    values: ArrayLike, blocks: ArrayLike, treatments: ArrayLike, *, permutations: int = 0
) -> Significance:
    """For cells with independent replicates. Mack GA, Skillings JH (1980), JASA 75:947.

    Windows of one recording are not independent replicates. There is no correction for ties.
    """
    ranked = _rank(values, blocks, treatments, complete=False, replicated=True)
    return _test(Message("Mack-Skillings test"), ranked, np.reciprocal, permutations)


def _rank(
    values: ArrayLike, blocks: ArrayLike, treatments: ArrayLike, complete: bool, replicated: bool
) -> _Ranked:
    from scipy.stats import rankdata

    numbers, (block, treatment), notes = complete_rows(
        values, [("blocks", blocks), ("treatments", treatments)]
    )
    n, k = len(block.levels), len(treatment.levels)
    if k > MOST_TREATMENTS:
        raise InputError(
            Message("There are {0:,} treatments, past the limit of {1}.", k, MOST_TREATMENTS)
        )
    counts = np.bincount(block.codes * k + treatment.codes, minlength=n * k).reshape(n, k)
    if not replicated and (counts > 1).any():
        raise InputError(
            Message(
                "A block has several values for one treatment. Average them, or use the "
                "Mack-Skillings test if they are independent."
            )
        )
    usable = (counts > 0).sum(axis=1) >= (max(k, 2) if complete else 2)
    if not usable.all():
        lack = Message("a missing treatment") if complete else Message("only one treatment")
        notes = (
            *notes,
            Message("Left out {0} with {1}.", counted(int((~usable).sum()), "block"), lack),
        )
    rows = np.flatnonzero(usable[block.codes])
    rows = rows[np.lexsort((treatment.codes[rows], block.codes[rows]))]
    codes = renumbered(block.codes[rows])
    # One ranking of (block, value) ranks every block at once.
    overall = rankdata(tied(numbers[rows], size_of(numbers)), method="dense")
    ranks = rankdata(codes * (rows.size + 1) + overall)
    ranks = ranks - (np.bincount(codes, ranks) / np.bincount(codes))[codes]
    counts = counts[usable].astype(np.float64)
    return _Ranked(ranks, codes, treatment.codes[rows], treatment.levels, counts, notes)


def _test(
    name: str,
    ranked: _Ranked,
    weight_for: Callable[[Floats], Floats],
    permutations: int,
    correct_ties: bool = False,
) -> Significance:
    from scipy.special import chdtrc

    if not 0 <= permutations <= MOST_PERMUTATIONS:
        raise InputError(
            Message(
                "The permutations must be 0 to {0:,}, not {1}.", MOST_PERMUTATIONS, permutations
            )
        )
    counts, notes = ranked.counts, ranked.notes
    n, k = counts.shape
    if n < 2 or not ranked.ranks.any():
        note = Message(
            "The test needs 2 blocks with at least 2 treatments, and values that are not all tied."
        )
        return Significance(name, n, notes=(*notes, note))
    sizes = counts.sum(axis=1)
    weights = weight_for(sizes)
    spread = (sizes + 1) / 12
    if correct_ties:
        spread = np.bincount(ranked.block, ranked.ranks**2) / (sizes * (sizes - 1))
    scale = weights**2 * spread
    covariance = np.diag((scale * sizes) @ counts) - (counts.T * scale) @ counts
    eigenvalues, eigenvectors = np.linalg.eigh(covariance)
    free = eigenvalues > 1e-10 * eigenvalues.max()
    whiten = (eigenvectors[:, free] / np.sqrt(eigenvalues[free]))[ranked.treatment]
    scores = ranked.ranks * weights[ranked.block]
    statistic, df = float(((scores @ whiten) ** 2).sum()), int(free.sum())
    if df < k - 1:
        notes = (
            *notes,
            Message("Some treatments share no blocks with the rest, and are not set against them."),
        )
    p_permutation = None
    if permutations:
        p_permutation = _permutation_p(scores, ranked.block, whiten, statistic, permutations)
    p = float(chdtrc(df, statistic))
    return Significance(name, n, statistic, (df,), p, p_permutation=p_permutation, notes=notes)


def _permutation_p(
    scores: Floats, block: Ints, whiten: Floats, observed: float, permutations: int
) -> float:
    random = np.random.default_rng(0)
    batch, as_large = max(1, _BATCH_CELLS // scores.size), 0
    for done in range(0, permutations, batch):
        keys = block + random.random((min(batch, permutations - done), scores.size))
        statistics = ((scores[np.argsort(keys, axis=1)] @ whiten) ** 2).sum(axis=1)
        as_large += int((statistics >= observed - 1e-9).sum())
    return (as_large + 1) / (permutations + 1)
