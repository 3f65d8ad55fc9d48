"""Agreement between raters. A missing rating is None, NaN or blank; intervals take the rated
items to be independent.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from analysis._messages import Message
from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.stats.clustered import jackknife_error, share
from analysis.stats.intervals import CORRELATION, screened
from analysis.stats.results import Estimate, Result, Z, counted, t_quantile
from analysis.stats.samples import (
    as_codes,
    as_labels,
    as_numbers,
    require_choice,
    require_same_length,
)

WEIGHTS = ("none", "linear", "quadratic")
SCALES = ("nominal", "ordinal", "interval", "ratio")
MOST_CATEGORIES = 2000
_BANDS = (
    (0.2, Message("slight")),
    (0.4, Message("fair")),
    (0.6, Message("moderate")),
    (0.8, Message("substantial")),
)
_COHEN = {
    "none": Message("Cohen's kappa"),
    "linear": Message("Cohen's kappa with linear weights"),
    "quadratic": Message("Cohen's kappa with quadratic weights"),
}
_ONE_CATEGORY = Message("Every rating is the same, so agreement cannot be told from chance.")
_NO_INTERVAL = Message(
    "There are too few items, or they are rated too much alike, for an interval."
)


@dataclass(frozen=True)
class RaterAgreement(Result):
    """A coefficient that is 1 for perfect agreement and 0 for that of chance."""

    name: str
    items: int
    value: Estimate = field(default_factory=Estimate)
    standard_error: float | None = None
    band: str | None = None
    """For kappas, as `kappa_band` gives it."""
    observed_agreement: float | None = None
    """The share of pairs of ratings that match exactly."""
    z: float | None = None
    """For Fleiss' kappa, the test against chance."""
    by_category: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def kappa_band(kappa: float) -> str:
    """The words of Landis JR, Koch GG (1977), Biometrics 33:159."""
    kappa = round(kappa, 12)
    if kappa < 0:
        return "poor"
    return next((band for top, band in _BANDS if kappa <= top), Message("almost perfect"))


def cohen_kappa(
    first: ArrayLike, second: ArrayLike, *, weights: str = "none", categories: Sequence[str] = ()
) -> RaterAgreement:
    """Cohen's kappa for two raters.

    Weights go by position in `categories`; without them, the ratings must be numbers.
    """
    from statsmodels.stats.inter_rater import cohens_kappa

    require_choice(weights, WEIGHTS, Message("weights"))
    name = _COHEN[weights]
    codes, names, notes = _two_raters(first, second, categories)
    n, k = len(codes), len(names)
    distances = 1 - np.eye(k)
    if weights != "none":
        scores = np.arange(k) if categories else _numeric(names)
        distances = np.abs(np.subtract.outer(scores, scores)) ** WEIGHTS.index(weights)
    if not n:
        return RaterAgreement(name, 0, notes=notes)
    result = RaterAgreement(name, n, observed_agreement=float(np.mean(codes[:, 0] == codes[:, 1])))
    if not distances[np.ix_(np.unique(codes[:, 0]), np.unique(codes[:, 1]))].any():
        return replace(result, notes=(*notes, _ONE_CATEGORY))
    table = np.bincount(codes[:, 0] * k + codes[:, 1], minlength=k * k).reshape(k, k)
    with np.errstate(invalid="ignore", divide="ignore"):  # in its z test, which is not used
        found = cohens_kappa(table, weights=distances / distances.max())
    kappa, error = float(found.kappa), math.sqrt(max(0.0, found.var_kappa))
    return _with_interval(replace(result, band=kappa_band(kappa), notes=notes), kappa, error, Z)


def pabak(first: ArrayLike, second: ArrayLike, *, categories: Sequence[str] = ()) -> RaterAgreement:
    """Kappa adjusted for prevalence and bias. Byrt T et al. (1993), J Clin Epidemiol 46:423.

    It depends on the number of categories, so name them all if some may be unused.
    """
    codes, names, notes = _two_raters(first, second, categories)
    n, k = len(codes), max(2, len(names))
    if not n:
        return RaterAgreement("PABAK", 0, notes=notes)
    matches = codes[:, 0] == codes[:, 1]
    observed, ci = float(matches.mean()), share(matches, np.arange(n), np.full(n, 1 / n)).ci
    value = (k * observed - 1) / (k - 1)
    ends = ((k * ci[0] - 1) / (k - 1), (k * ci[1] - 1) / (k - 1)) if ci else None
    return RaterAgreement(
        "PABAK",
        n,
        Estimate(value, ends),
        band=kappa_band(value),
        observed_agreement=observed,
        notes=notes if ends else (*notes, _NO_INTERVAL),
    )


def fleiss_kappa(ratings: ArrayLike, *, times: Ints | None = None) -> RaterAgreement:
    """Fleiss JL (1971), Psychol Bull 76:378, for a row of ratings for each item.

    Every item needs as many ratings as the others, so only those with the commonest number count.
    `times` says for how many items, one or more, each row stands.
    """
    name = Message("Fleiss' kappa")
    codes, names = _coded(ratings)
    given = (codes >= 0).sum(axis=1)
    if not (given >= 2).any():
        return RaterAgreement(name, 0, notes=(Message("No item has 2 ratings."),))
    times = np.ones(len(codes), int) if times is None else times
    frequency = np.bincount(given[given >= 2], times[given >= 2])
    raters = int(np.flatnonzero(frequency == frequency.max())[-1])
    notes = []
    if others := int(times[given != raters].sum()):
        notes.append(
            Message(
                "Left out {0} without exactly {1} ratings. Krippendorff's alpha allows for "
                "missing ratings.",
                counted(others, "item"),
                raters,
            )
        )
    counts, times = _counts(codes[given == raters], len(names)), times[given == raters]
    n = int(times.sum())
    shares = times @ counts / (n * raters)
    unlike = times @ (counts * (raters - counts)) / (n * raters * (raters - 1))
    result = RaterAgreement(name, n, observed_agreement=float(1 - unlike.sum()), notes=tuple(notes))
    if shares.max() == 1:
        return replace(result, notes=(*notes, _ONE_CATEGORY))
    kappa, error = _chance_corrected(counts, times, 1 - np.eye(len(names)), with_replacement=True)
    chance = shares * (1 - shares)
    null_variance = 2 * (1 - (chance * (1 - 2 * shares)).sum() / chance.sum() ** 2)
    result = replace(
        result,
        band=kappa_band(kappa),
        z=kappa / math.sqrt(null_variance / (n * raters * (raters - 1))),
        by_category={names[i]: float(1 - unlike[i] / chance[i]) for i in np.flatnonzero(chance)},
    )
    return _with_interval(result, kappa, error, t_quantile(max(1, n - 1)))


def krippendorff_alpha(
    ratings: ArrayLike,
    *,
    scale: str = "nominal",
    categories: Sequence[str] = (),
    times: Ints | None = None,
) -> RaterAgreement:
    """Krippendorff's alpha, for a row of ratings for each item. Any may be missing.

    An ordinal scale takes its order from `categories`; without them, and on the interval and
    ratio scales, the ratings must be numbers. `times` is as for `fleiss_kappa`.
    """
    require_choice(scale, SCALES, Message("scale"))
    name = Message("Krippendorff's alpha ({0})", scale)
    codes, names = _coded(ratings, categories)
    paired = (codes >= 0).sum(axis=1) >= 2
    times = np.ones(len(codes), int) if times is None else times
    notes = []
    if not paired.all():
        notes.append(
            Message(
                "Left out {0} with under 2 ratings.", counted(int(times[~paired].sum()), "item")
            )
        )
    if not paired.any():
        return RaterAgreement(name, 0, notes=(*notes, Message("No item has 2 ratings.")))
    counts, times = _counts(codes[paired], len(names)), times[paired]
    totals, n = times @ counts, int(times.sum())
    distances = _distances(scale, names, totals, ordered=bool(categories))
    if not totals @ distances @ totals:
        return RaterAgreement(name, n, notes=(*notes, _ONE_CATEGORY))
    alpha, error = _chance_corrected(counts, times, distances, with_replacement=False)
    result = RaterAgreement(name, n, notes=tuple(notes))
    return _with_interval(result, alpha, error, t_quantile(max(1, n - 1)))


def _coded(ratings: ArrayLike, categories: Sequence[str] = ()) -> tuple[Ints, tuple[str, ...]]:
    table = as_labels(ratings)
    if table.size and table.ndim != 2:
        raise InputError(
            Message("The ratings need a row for each item and a column for each rater.")
        )
    codes, names = as_codes(table.ravel(), Message("ratings"))
    if categories:
        positions, declared = as_codes(list(categories), Message("categories"))
        if len(declared) != len(categories):
            raise InputError(Message("The categories must all differ, and none may be blank."))
        ordered = tuple(declared[position] for position in positions)
        if unknown := [name for name in names if name not in ordered]:
            raise InputError(
                Message("The rating {0} is not among the categories.", repr(unknown[0]))
            )
        codes, names = np.array([*map(ordered.index, names), -1])[codes], ordered
    if len(names) > MOST_CATEGORIES:
        raise InputError(
            Message(
                "There are {0:,} different ratings, past the limit of {1:,}. Round them, or use "
                "the ICC.",
                len(names),
                MOST_CATEGORIES,
            )
        )
    return codes.reshape(table.shape if table.ndim == 2 else (0, 0)), names


def _two_raters(
    first: ArrayLike, second: ArrayLike, categories: Sequence[str]
) -> tuple[Ints, tuple[str, ...], tuple[str, ...]]:
    a, b = as_labels(first).astype(object), as_labels(second).astype(object)
    require_same_length({Message("first ratings"): a, Message("second ratings"): b})
    codes, names = _coded(np.stack([a, b], axis=1), categories)
    both = (codes >= 0).all(axis=1)
    notes = []
    if not both.all():
        notes.append(
            Message("Left out {0} with a missing rating.", counted(int((~both).sum()), "item"))
        )
    if not both.any():
        notes.append(Message("No item was rated by both raters."))
    return codes[both], names, tuple(notes)


def _numeric(names: tuple[str, ...]) -> Floats:
    scores = as_numbers(names, Message("ratings, unless their categories are given in order,"))
    if np.isnan(scores).any():
        raise InputError(Message("A rating is not a finite number. Leave a missing one empty."))
    return scores


def _counts(codes: Ints, categories: int) -> Floats:
    """How often each item got each category."""
    counts = np.zeros((len(codes), categories))
    np.add.at(counts, (np.nonzero(codes >= 0)[0], codes[codes >= 0]), 1)
    return counts


def _distances(scale: str, names: tuple[str, ...], totals: Floats, ordered: bool) -> Floats:
    if scale == "nominal":
        return 1 - np.eye(len(names))
    scores = np.arange(float(len(names))) if ordered and scale == "ordinal" else _numeric(names)
    if scale == "ordinal":
        scores = (np.sign(np.subtract.outer(scores, scores)) @ totals) / 2  # centred mid-ranks
    gaps = np.subtract.outer(scores, scores)
    if scale == "ratio":
        if scores.min() < 0:
            raise InputError(
                Message("A ratio scale has no negative ratings. Use the interval scale.")
            )
        sums = np.add.outer(scores, scores)
        gaps = np.divide(gaps, sums, out=np.zeros_like(gaps), where=sums > 0)
    return gaps**2


def _chance_corrected(
    counts: Floats, times: Ints, distances: Floats, with_replacement: bool
) -> tuple[float, float]:
    """1 - observed / expected disagreement, and its jackknife standard error (0 if it has none)."""
    ratings, totals = counts.sum(axis=1), times @ counts
    weighted = counts @ distances
    inside = (weighted * counts).sum(axis=1)
    observed, expected = inside / (ratings - 1), float(totals @ distances @ totals)
    partners = times @ ratings - (not with_replacement)
    value = float(1 - partners * (times @ observed) / expected)
    expected_without = expected - 2 * weighted @ totals + inside
    if expected_without.min() <= 1e-9 * expected:
        return value, 0.0
    without = 1 - (partners - ratings) * (times @ observed - observed) / expected_without
    return value, jackknife_error(np.repeat(without, times))


def _with_interval(
    result: RaterAgreement, value: float, error: float, quantile: float
) -> RaterAgreement:
    if error < 1e-7 or result.items < 3:
        return replace(result, value=Estimate(value), notes=(*result.notes, _NO_INTERVAL))
    ends = (max(min(-1.0, value), value - quantile * error), min(1.0, value + quantile * error))
    found = screened(Estimate(value, ends), CORRELATION)
    notes = (*result.notes, found.withheld) if found.withheld else result.notes
    return replace(result, value=found, standard_error=error, notes=notes)
