"""How well raters agree, over one session or many.

Epochs of one night are not independent, so intervals come from leaving out subjects in turn.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats, Ints
from analysis.labels import votes
from analysis.labels.spans import EPOCH, NO_LABEL, POINT, UNSCORABLE, Rules
from analysis.labels.votes import Rating
from analysis.stats import raters
from analysis.stats.clustered import jackknife_error
from analysis.stats.intervals import CORRELATION, screened
from analysis.stats.results import Estimate, Result, t_quantile

LEAST_SUBJECTS = 5
"""With fewer, there is no interval."""
_MOST_GROUPS = 20
_MOST_MOMENTS = 50_000
_MISSING = -1


@dataclass(frozen=True)
class RatedSession:
    """One session's ratings by rater, and the stretch that they were asked to label."""

    subject: str
    ratings: Mapping[str, Rating]
    start_s: float = 0.0
    end_s: float = 0.0


@dataclass(frozen=True)
class Coefficient(Result):
    name: str
    items: int
    value: Estimate
    band: str | None = None
    note: str = ""


@dataclass(frozen=True)
class Pair(Result):
    """Two raters, on what both rated. The rows of `confusion` are the first one's labels."""

    first: str
    second: str
    items: int
    alike: int
    coefficients: tuple[Coefficient, ...]
    confusion: tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Agreement(Result):
    """`items` have two ratings or more. Each is an epoch, an event, or a moment every `step_s`."""

    categories: tuple[str, ...]
    step_s: float
    items: int
    sessions: int
    subjects: int
    overall: tuple[Coefficient, ...]
    pairs: tuple[Pair, ...]


def agreement(sessions: Sequence[RatedSession], rules: Rules) -> Agreement:
    """Cohen's kappa for each pair, and Fleiss' kappa and Krippendorff's alpha for all.

    Unscorable is a category like any other, except on an ordered scale, where it has no place.
    """
    sessions = [each for each in sessions if len(each.ratings) > 1]
    categories = (*rules.categories, *(() if rules.mode == EPOCH else (NO_LABEL,)))
    names = list(dict.fromkeys(name for each in sessions for name in each.ratings))
    step_s = _step_s(sessions, rules)
    tables = [_table(each, names, categories, rules, step_s) for each in sessions]
    rated = [
        (each.subject, table) for each, table in zip(sessions, tables, strict=True) if len(table)
    ]
    if not rated:
        return Agreement(categories, step_s, 0, 0, 0, (), ())
    codes = np.concatenate([table for _, table in rated])
    order = sorted({subject for subject, _ in rated})
    subjects = np.concatenate([np.full(len(table), order.index(each)) for each, table in rated])
    steps, scale = _scale(rules)
    nominal = np.where(codes == _MISSING, np.nan, codes)
    ordinal = np.where(np.isin(codes, steps), codes, np.nan)
    overall = overall_of([(each, _tallied(table, len(categories))) for each, table in rated], rules)
    pairs = []
    for a, b in combinations(range(len(names)), 2):
        both = (codes[:, a] != _MISSING) & (codes[:, b] != _MISSING)
        if not both.any():
            continue
        found = [_coefficient(_kappa, nominal[both][:, [a, b]], subjects[both])]
        if scale:
            weighted = partial(_kappa, weights="quadratic", categories=scale)
            found.append(_coefficient(weighted, ordinal[both][:, [a, b]], subjects[both]))
        k, n = len(categories), int(both.sum())
        cells = np.bincount(codes[both, a] * k + codes[both, b], minlength=k * k).reshape(k, k)
        confusion = tuple(map(tuple, cells.tolist()))
        pairs.append(Pair(names[a], names[b], n, int(cells.trace()), tuple(found), confusion))
    return Agreement(categories, step_s, len(codes), len(rated), len(order), overall, tuple(pairs))


def tally(session: RatedSession, rules: Rules) -> Ints:
    """All that `overall_of` needs of a session's epochs, which does not depend on other sessions.

    A row has the votes for each category, and then the number of epochs that got those votes.
    """
    table = _table(session, list(session.ratings), rules.categories, rules, float(rules.epoch_s))
    return _tallied(table, len(rules.categories))


def overall_of(tallies: Sequence[tuple[str, Ints]], rules: Rules) -> tuple[Coefficient, ...]:
    """Fleiss' kappa and Krippendorff's alpha from each session's subject and tally."""
    rated = [(subject, rows) for subject, rows in tallies if len(rows)]
    if not rated:
        return ()
    every = np.concatenate([rows for _, rows in rated])
    order, places = np.unique([subject for subject, _ in rated], return_inverse=True)
    groups = min(len(order), _MOST_GROUPS)
    group = np.repeat(places % groups, [len(rows) for _, rows in rated])
    patterns, pattern = _distinct(every[:, :-1])
    times = np.zeros((groups, len(patterns)), int)
    np.add.at(times, (group, pattern), every[:, -1])
    nominal = np.full((len(patterns), patterns.sum(axis=1).max()), np.nan)
    for row, cast in zip(nominal, patterns, strict=True):
        row[: cast.sum()] = np.repeat(np.arange(len(cast)), cast)

    def coefficient(measure: Callable[..., raters.RaterAgreement], table: Floats) -> Coefficient:
        def without(left_out: int | None) -> raters.RaterAgreement:
            kept = times[np.arange(groups) != left_out].sum(axis=0)
            return measure(table[kept > 0], times=kept[kept > 0])

        return _jackknifed(without, len(order))

    found = [coefficient(x, nominal) for x in (raters.fleiss_kappa, raters.krippendorff_alpha)]
    steps, scale = _scale(rules)
    if scale:
        alpha = partial(raters.krippendorff_alpha, scale="ordinal", categories=scale)
        found.append(coefficient(alpha, np.where(np.isin(nominal, steps), nominal, np.nan)))
    return tuple(found)


def _scale(rules: Rules) -> tuple[list[int], list[str]]:
    """The codes of the categories that have a place in an order, and for a scale their names."""
    steps = [n for n, key in enumerate(rules.categories) if key not in (UNSCORABLE, NO_LABEL)]
    return steps, [str(n) for n in steps] if rules.is_ordered and len(steps) > 2 else []


def _tallied(table: Ints, categories: int) -> Ints:
    patterns, pattern = _distinct((table[..., None] == np.arange(categories)).sum(axis=1))
    return np.column_stack([patterns, np.bincount(pattern, minlength=len(patterns))])


def _distinct(rows: Ints) -> tuple[Ints, Ints]:
    """The different rows, and which each row is. NumPy's `unique` is far slower along an axis."""
    order = np.lexsort(rows.T)
    is_first = np.ones(len(rows), bool)
    is_first[1:] = np.diff(rows[order], axis=0).any(axis=1)
    which = np.empty(len(rows), int)
    which[order] = np.cumsum(is_first) - 1
    return rows[order[is_first]], which


def _kappa(
    table: Floats, weights: str = "none", categories: Sequence[str] = ()
) -> raters.RaterAgreement:
    return raters.cohen_kappa(table[:, 0], table[:, 1], weights=weights, categories=categories)


def _coefficient(
    measure: Callable[[Floats], raters.RaterAgreement], table: Floats, subjects: Ints
) -> Coefficient:
    present, places = np.unique(subjects, return_inverse=True)
    group = places % min(len(present), _MOST_GROUPS)
    return _jackknifed(lambda left_out: measure(table[group != left_out]), len(present))


def _jackknifed(
    without: Callable[[int | None], raters.RaterAgreement], subjects: int
) -> Coefficient:
    """`without` gives the measure with one group of subjects left out, or with none."""
    whole = without(None)
    value = whole.value.estimate
    result = Coefficient(whole.name, whole.items, Estimate(value), whole.band)
    if value is None:
        return replace(result, note=whole.notes[-1])
    if subjects < LEAST_SUBJECTS:
        return replace(result, note=Message("An interval needs {0} subjects.", LEAST_SUBJECTS))
    groups = min(subjects, _MOST_GROUPS)
    left_out = np.array([without(n).value.estimate for n in range(groups)], dtype=float)
    if not np.isfinite(left_out).all() or np.ptp(left_out) < 1e-9:
        return replace(
            result, note=Message("The subjects are rated too much alike for an interval.")
        )
    margin = t_quantile(groups - 1) * jackknife_error(left_out)
    ends = (max(min(-1.0, value), value - margin), min(1.0, value + margin))
    found = screened(Estimate(value, ends), CORRELATION)
    return replace(result, value=found, note=found.withheld)


def _bounds_s(session: RatedSession) -> tuple[float, float]:
    spans = [span for rating in session.ratings.values() for span in rating.spans]
    starts_s, ends_s = [x.start_s for x in spans], [x.end_s for x in spans]
    if session.end_s > session.start_s or not spans:
        starts_s.append(session.start_s)
    return min(starts_s), max([session.end_s, *ends_s])


def _step_s(sessions: Sequence[RatedSession], rules: Rules) -> float:
    """For intervals, the finest round step that keeps the number of moments in bounds."""
    if rules.mode == EPOCH:
        return float(rules.epoch_s)
    total_s = sum(end_s - start_s for start_s, end_s in map(_bounds_s, sessions))
    if rules.mode == POINT:
        return max(2 * rules.tolerance_s, float(math.ceil(total_s / (10 * _MOST_MOMENTS))) - 1)
    return 0.1 if total_s <= 0.1 * _MOST_MOMENTS else float(math.ceil(total_s / _MOST_MOMENTS))


def _table(
    session: RatedSession,
    names: list[str],
    categories: tuple[str, ...],
    rules: Rules,
    step_s: float,
) -> Ints:
    """A row for each item with two ratings or more, and a column for each of `names`."""
    ratings = list(session.ratings.values())
    events = votes.events(ratings, rules)
    if rules.mode == EPOCH:
        moments_s = sorted({span.start_s for rating in ratings for span in rating.spans})
    else:
        start_s, end_s = _bounds_s(session)
        taken = {int((event.start_s - start_s) // step_s) for event in events}
        slots = range(round((end_s - start_s) / step_s))
        moments_s = [start_s + (n + 0.5) * step_s for n in slots if n not in taken]
    code = {key: n for n, key in enumerate(categories)}
    table = np.full((len(moments_s) + len(events), len(names)), _MISSING)
    for n, (name, rating) in enumerate(session.ratings.items()):
        cast = [*(rating.vote(t, rules) for t in moments_s), *(each.votes[n] for each in events)]
        table[:, names.index(name)] = [code[vote] if vote else _MISSING for vote in cast]
    return table[(table != _MISSING).sum(axis=1) > 1]
