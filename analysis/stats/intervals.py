"""What an interval must keep to before it is shown. Every one passes through `screened`.

It is cut to the values that its figure can take. It is withheld, with the reason, if it spans so
much of them that it says nothing. It is never narrowed to look better.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from analysis._messages import Message
from analysis.stats.results import Estimate
from analysis.stats.samples import Pairs
from analysis.stats.versions import before

TOO_WIDE = Message(
    "The interval is too wide to say anything: the subjects are too few, or too unlike."
)


class Scale(NamedTuple):
    """The values that a figure can take, and the widest interval that still says something."""

    least: float = -math.inf
    most: float = math.inf
    widest: float = math.inf


SHARE = Scale(0, 1, 0.9)
CORRELATION = Scale(-1, 1, 1.8)
"""Also of concordance, the ICC and kappa."""


def of_differences(largest: float) -> Scale:
    """Values from 0 to `largest` differ by at most that, either way. Half of this range."""
    return Scale(widest=largest)


def of_errors(largest: float) -> Scale:
    """Their absolute error is from 0 to `largest`. Half of this range."""
    return Scale(least=0, widest=largest / 2)


def of_percent_errors(pairs: Pairs) -> Scale:
    """The same, in percent of the mean reference."""
    return of_errors(100 * pairs.size / float(abs(pairs.reference).mean()))


def largest_of(pairs: Pairs) -> float:
    """The largest value, if they are amounts such as rates. Signed values bound nothing."""
    are_amounts = pairs.reference.any() and min(pairs.test.min(), pairs.reference.min()) >= 0
    return pairs.size if are_amounts else math.inf


def screened(found: Estimate, scale: Scale) -> Estimate:
    """`found`, with an interval that is fit to be shown or the reason why it has none."""
    if before(3) or found.ci is None or found.estimate is None:
        return found
    low = max(found.ci[0], min(scale.least, found.estimate))
    high = min(found.ci[1], max(scale.most, found.estimate))
    if high - low > scale.widest:
        return Estimate(found.estimate, None, TOO_WIDE, (low, high))
    return replace(found, ci=(float(low), float(high)))
