"""What the parts of a verdict have in common."""

import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from analysis._messages import Message
from analysis.arrays import Bools
from analysis.stats.agreement import Agreement
from analysis.stats.criteria import AcceptableLimits
from analysis.stats.results import Estimate, Interval, Result
from analysis.stats.samples import ROUNDING, Pairs

Outcome = Literal["met", "not_met", "inconclusive"]
PROMISED_SHARE = 0.95
_GROWTHS = [1.1**step for step in range(1, 42)]  # up to 50 times the subjects


@dataclass(frozen=True)
class Finding(Result):
    """The outcome of one part of the criterion, with the figures it was judged on."""

    outcome: Outcome
    reason: str
    figures: Mapping[str, Estimate] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    more_subjects: int | None = None
    """If inconclusive: about how many more, like these, would settle it. None if too many."""
    assumed: Mapping[str, float] = field(default_factory=dict)
    """What those subjects are taken to be like, under the names of the planner's `Expectation`."""


def subjects_to_settle(subjects: int, settles: Callable[[float], bool]) -> int | None:
    """The further subjects with whom `settles(times as many subjects)` first holds."""
    place = bisect_left(_GROWTHS, True, key=settles)
    return math.ceil(subjects * (_GROWTHS[place] - 1)) if place < len(_GROWTHS) else None


def acceptable(pairs: Pairs, bounds: AcceptableLimits) -> Bools:
    """Which errors lie within the bounds. One exactly on a bound does, despite rounding."""
    slack = ROUNDING * max(pairs.size, abs(bounds.lower), abs(bounds.upper))
    return (pairs.differences >= bounds.lower - slack) & (pairs.differences <= bounds.upper + slack)


def lie_inside(lower: Interval | None, upper: Interval | None, bounds: AcceptableLimits) -> bool:
    """Whether the intervals of both limits lie inside the bounds."""
    return bool(lower and upper and bounds.lower <= lower[0] and upper[1] <= bounds.upper)


def lie_outside(lower: Interval, upper: Interval, bounds: AcceptableLimits) -> bool:
    """Whether the interval of either limit lies wholly outside the bounds."""
    return lower[1] < bounds.lower or upper[0] > bounds.upper


def limits_stated(found: Agreement) -> str:
    """The limits and their intervals, or why they have none, in a sentence."""
    lower, upper = found.lower_limit, found.upper_limit
    if lower.ends and upper.ends and not (lower.ci and upper.ci):
        return Message(
            "The limits of agreement are {0:.2f} and {1:.2f}. Their intervals are too wide to be "
            "given whole, and have their inner ends at {2:.2f} and {3:.2f}.",
            lower.estimate,
            upper.estimate,
            lower.ends[1],
            upper.ends[0],
        )
    if lower.ci is None or upper.ci is None:
        cause = (
            Message("every difference is the same")
            if found.sd == 0
            else Message("there are too few subjects")
        )
        return Message("The limits have no intervals, as {0}.", cause)
    return Message(
        "The limits of agreement are {0:.2f} (95% interval {1}) and {2:.2f} ({3}).",
        lower.estimate,
        _span(lower.ci),
        upper.estimate,
        _span(upper.ci),
    )


def _span(ci: Interval) -> str:
    return Message("{0:.2f} to {1:.2f}", ci[0], ci[1])
