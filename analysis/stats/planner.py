"""How many subjects a study of limits of agreement needs.

Power is the chance of a verdict of met, by the rule and the model that will judge the study.
Seeded studies are simulated at a few sizes, and the scatter of their intervals' outer ends is
interpolated.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.stats import limits
from analysis.stats.clustered import LEAST_SUBJECTS
from analysis.stats.components import Components, Replicates, Summaries
from analysis.stats.criteria import AcceptableLimits
from analysis.stats.findings import PROMISED_SHARE
from analysis.stats.model_rule import rules_out_gross_errors
from analysis.stats.results import Result, Z
from analysis.stats.samples import LARGEST_VALUE, SMALLEST_VALUE
from analysis.stats.spread_model import limit_intervals

MOST_SUBJECTS = 100_000
MOST_PAIRS_PER_SUBJECT = 1_000_000

_SIZES = (3, 5, 8, 14, 26, 50)  # beyond the last, widths shrink with the root of the size
_STUDIES = 120


@dataclass(frozen=True)
class Expectation(Result):
    """The normal differences that a study expects, in the unit of the values."""

    bias: float
    sd: float
    """Of a single difference."""
    pairs_per_subject: int = 1
    """If they will vary, give their harmonic mean."""
    between_share: float = 1.0
    """The share of the variance that lies between subjects. 1 is the cautious choice."""
    spread: float = 0.0
    """How much subjects differ in their spread: the SD of the logarithm of their own SD."""

    def __post_init__(self) -> None:
        if not (abs(self.bias) <= LARGEST_VALUE and SMALLEST_VALUE <= self.sd <= LARGEST_VALUE):
            raise InputError(
                Message(
                    "The expected bias must be a number and the SD above 0, not {0:g} and {1:g}.",
                    self.bias,
                    self.sd,
                )
            )
        if not 1 <= self.pairs_per_subject <= MOST_PAIRS_PER_SUBJECT:
            raise InputError(
                Message(
                    "The pairs per subject must be 1 to {0:,}, not {1}.",
                    MOST_PAIRS_PER_SUBJECT,
                    self.pairs_per_subject,
                )
            )
        if not 0 <= self.between_share <= 1:
            raise InputError(
                Message(
                    "The share of variance between subjects must be 0 to 1, not {0}.",
                    self.between_share,
                )
            )
        if not 0 <= self.spread <= 1.5:
            raise InputError(Message("The unequal spread must be 0 to 1.5, not {0}.", self.spread))

    @property
    def variance_of_means(self) -> float:
        share = self.between_share
        return self.sd**2 * (share + (1 - share) / self.pairs_per_subject)


@dataclass(frozen=True)
class SampleSize(Result):
    """The fewest subjects that reach the goal; None if no study could."""

    subjects: int | None = None
    pairs: int | None = None
    power: float | None = None
    margin: float | None = None
    """How far each limit's interval is expected to reach outwards."""
    notes: tuple[str, ...] = ()


def power_of(subjects: int, expected: Expectation, acceptable: AcceptableLimits) -> float:
    """The chance that a study of this size shows both limits to be acceptable."""
    from scipy.special import ndtr

    if subjects < LEAST_SUBJECTS:
        return 0.0
    shift_sd, log_reach, log_reach_sd = _outer_ends(subjects, expected)
    reach = expected.sd * np.exp(log_reach + log_reach_sd * _normal_scores(200))
    highest = (acceptable.upper - reach - expected.bias) / (expected.sd * shift_sd)
    lowest = (acceptable.lower + reach - expected.bias) / (expected.sd * shift_sd)
    inside = float(np.maximum(ndtr(highest) - ndtr(lowest), 0).mean())
    return inside * _chance_of_few_outside(subjects, expected, acceptable)


def subjects_for_power(
    expected: Expectation, acceptable: AcceptableLimits, power: float = 0.8
) -> SampleSize:
    """The subjects needed to show, with this chance, that both limits are acceptable."""
    if not 0.5 <= power <= 0.999:
        raise InputError(Message("The power must be from 0.5 to 0.999, not {0:g}.", power))
    lower, upper = expected.bias - Z * expected.sd, expected.bias + Z * expected.sd
    if lower <= acceptable.lower or upper >= acceptable.upper:
        note = Message(
            "The expected limits, {0:.2f} to {1:.2f}, are not inside the acceptable ones, so no "
            "number of subjects is enough.",
            lower,
            upper,
        )
        return SampleSize(notes=(note,))
    subjects = _fewest(lambda n: power_of(n, expected, acceptable) >= power)
    return _plan(subjects, expected, power_of(subjects, expected, acceptable) if subjects else None)


def subjects_for_margin(expected: Expectation, margin: float) -> SampleSize:
    """The subjects needed for each limit's interval to reach about `margin` outwards.

    This is for the default intervals of `agreement`, which take all subjects to have one spread.
    """
    if not margin > 0:
        raise InputError(Message("The margin must be above 0, not {0:g}.", margin))
    return _plan(_fewest(lambda n: _margin(n, expected) <= margin), expected, None)


def _plan(subjects: int | None, expected: Expectation, power: float | None) -> SampleSize:
    if subjects is None:
        return SampleSize(
            notes=(Message("The goal needs more than {0:,} subjects.", MOST_SUBJECTS),)
        )
    note = Message(
        "This assumes pairs that do not overlap in time, and no gross errors. Enrol more to allow "
        "for lost recordings and for occasional large errors."
    )
    margin = _margin(subjects, expected)
    if power is not None:
        margin = expected.sd * (math.exp(_outer_ends(subjects, expected)[1]) - Z)
    return SampleSize(subjects, subjects * expected.pairs_per_subject, power, margin, (note,))


def _margin(subjects: int, expected: Expectation) -> float:
    of_means = expected.variance_of_means
    terms = [(of_means, subjects - 1)]
    if expected.pairs_per_subject > 1:
        rest = max(0.0, expected.sd**2 - of_means)
        terms.append((rest, subjects * (expected.pairs_per_subject - 1)))
    parts = Components(0.0, of_means / subjects, subjects, tuple(terms))
    upper = (limits.mover(parts, Z) if len(terms) > 1 else limits.bland_altman_1999(parts, 1.96))[1]
    assert upper.estimate is not None and upper.ci is not None
    return upper.ci[1] - upper.estimate


def _outer_ends(subjects: int, expected: Expectation) -> tuple[float, float, float]:
    """In SDs: the SD of the two outer ends' midpoint, and the mean and SD of the log of half the
    distance between them."""
    place = min(bisect_left(_SIZES, subjects, 1), len(_SIZES) - 1)
    sizes = _SIZES[place - 1 : place + 1]
    shape = expected.pairs_per_subject, expected.between_share, expected.spread
    scaled = np.array([_simulated(size, *shape) * math.sqrt(size) for size in sizes])
    shift_sd, excess, log_sd = (
        float(np.interp(math.log(subjects), np.log(sizes), each)) / math.sqrt(subjects)
        for each in scaled.T
    )
    return shift_sd, math.log(Z) + excess, log_sd


@lru_cache(maxsize=256)
def _simulated(subjects: int, pairs: int, between_share: float, spread: float) -> Floats:
    """`_outer_ends` at one size, but with the mean given as its excess over the true limits'."""
    random, ends, counts = np.random.default_rng(0), [], np.full(subjects, float(pairs))
    for _ in range(_STUDIES):
        within = (1 - between_share) * random.lognormal(-(spread**2), spread, subjects) ** 2
        means = random.normal(0, np.sqrt(between_share + within / pairs))
        squares = within * random.gamma((pairs - 1) / 2, 2, subjects)
        own = Replicates(counts, means, squares)
        lower, upper = limit_intervals(Summaries(means, (own,)), rough=True)
        ends.append((lower[0], upper[1]))
    low, high = np.array(ends).T
    log_reach = np.log((high - low) / 2 / Z)
    return np.array([np.sqrt(np.mean((high + low) ** 2)) / 2, log_reach.mean(), log_reach.std()])


def _chance_of_few_outside(subjects: int, expected: Expectation, bounds: AcceptableLimits) -> float:
    """That the errors themselves bear the limits out. A subject's errors outside come together."""
    from scipy.special import ndtr
    from scipy.stats import betabinom

    scores, each = _normal_scores(100), expected.pairs_per_subject
    offset = expected.bias + expected.sd * math.sqrt(expected.between_share) * scores[:, None]
    own_sd = np.exp(expected.spread * (scores - expected.spread))
    own_sd *= expected.sd * math.sqrt(max(1 - expected.between_share, 1e-12))
    chances = ndtr((bounds.lower - offset) / own_sd) + ndtr((offset - bounds.upper) / own_sd)
    mean = float(chances.mean().clip(1e-12, 1 - 1e-12))
    # Pairs beyond a million change nothing that the subjects have not settled.
    pairs = min(subjects * each, 1_000_000)
    alike = chances.var() / (mean * (1 - mean)) * (each - 1) / (subjects * each - 1)
    size = 1 / float(np.clip(alike, 1e-9, 0.999)) - 1
    counts = range(int((1 - PROMISED_SHARE + 1e-9) * pairs) + 1)
    too_many = bisect_left(counts, True, key=lambda k: not rules_out_gross_errors(k, pairs))
    return float(betabinom.cdf(too_many - 1, pairs, size * mean, size * (1 - mean)))


def _normal_scores(count: int) -> Floats:
    from scipy.special import ndtri

    return np.asarray(ndtri((np.arange(count) + 0.5) / count))


def _fewest(enough: Callable[[int], bool]) -> int | None:
    """By doubling first, so that only sizes near the answer are simulated."""
    top = 2 * _SIZES[2]
    while not enough(top):
        if top == MOST_SUBJECTS:
            return None
        top = min(2 * top, MOST_SUBJECTS)
    sizes = range(LEAST_SUBJECTS if top == 2 * _SIZES[2] else top // 2, top + 1)
    return sizes[bisect_left(sizes, True, key=enough)]
