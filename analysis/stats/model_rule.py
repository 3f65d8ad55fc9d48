"""The rule by which limits of agreement are judged against acceptable bounds.

Not met: the interval of either limit lies wholly outside the bounds. Met: both lie inside, and the
errors themselves bear that out. Otherwise it is inconclusive.

The errors bear it out if 95% of the average subject's are acceptable, and so few pairs fall outside
that one gross error in ten is ruled out. No model of the usual errors can vouch for those.
"""

from analysis._messages import Message, joined
from analysis.stats.agreement import Agreement
from analysis.stats.clustered import equal_weights, share
from analysis.stats.components import Summaries
from analysis.stats.criteria import AcceptableLimits
from analysis.stats.findings import (
    PROMISED_SHARE,
    Finding,
    acceptable,
    lie_inside,
    lie_outside,
    limits_stated,
    subjects_to_settle,
)
from analysis.stats.results import UPPER_TAIL, Estimate, Interval, counted
from analysis.stats.samples import ROUNDING, Pairs
from analysis.stats.spread_model import limit_intervals, unequal_spread
from analysis.stats.versions import before

GROSS_SHARE = 0.1


def rules_out_gross_errors(outside: float, pairs: float) -> bool:
    """Whether the exact 95% interval of the share outside lies below a tenth: from 36 pairs."""
    from scipy.special import betaincinv

    return outside < pairs and betaincinv(outside + 1, pairs - outside, UPPER_TAIL) < GROSS_SHARE


def judge(pairs: Pairs, found: Agreement, bounds: AcceptableLimits, span: str) -> Finding:
    """The limits against the bounds, which `span` names. `found` has the model's intervals."""
    hits = acceptable(pairs, bounds)
    inside = share(hits, pairs.subject, equal_weights(pairs.subject))
    lower, upper = found.lower_limit, found.upper_limit
    figures = {"lower_limit": lower, "upper_limit": upper, "share_inside": inside}
    stated = limits_stated(found)
    if lower.ends is None or upper.ends is None:
        return Finding("inconclusive", stated, figures)
    part, outside = inside.estimate or 0.0, int((~hits).sum())
    as_promised = part >= PROMISED_SHARE - ROUNDING
    observed = Message("{0:.1%} of the average subject's errors are acceptable", part)
    if lie_outside(lower.ends, upper.ends, bounds):
        reason = Message(
            "{0} At least one interval lies wholly outside the acceptable {1}.", stated, span
        )
        if as_promised:
            still = Message("Still, {0}: rare large errors widen the limits.", observed)
            reason = joined((reason, still))
        return Finding("not_met", reason, figures)

    def borne_out(copies: float) -> bool:
        return as_promised and rules_out_gross_errors(copies * outside, copies * pairs.n)

    both_inside = Message("{0} Both intervals lie inside the acceptable {1}", stated, span)
    if not lie_inside(lower.ends, upper.ends, bounds):
        reason = Message("{0} An interval crosses an end of the acceptable {1}.", stated, span)
    elif not as_promised:
        reason = Message("{0}, but only {1}, where the limits promise 95%.", both_inside, observed)
    elif not borne_out(1):
        reason = Message(
            "{0}. But {1}, with {2:,} outside, are too few to rule out one gross error in ten.",
            both_inside,
            counted(pairs.n, "pair"),
            outside,
        )
    else:
        return Finding("met", Message("{0}.", both_inside), figures)
    summaries = Summaries.of_differences(pairs.differences, pairs.subject)

    def settles(copies: float) -> bool:
        if before(3):
            ends = limit_intervals(summaries, copies=copies, rough=True)
        else:
            ends = _projected(found, lower, copies), _projected(found, upper, copies)
        return lie_outside(*ends, bounds) or (lie_inside(*ends, bounds) and borne_out(copies))

    more = subjects_to_settle(pairs.subjects, settles)
    return Finding(
        "inconclusive", reason, figures, more_subjects=more, assumed=_like(found, summaries)
    )


def _projected(found: Agreement, limit: Estimate, copies: float) -> Interval:
    """A limit's interval with so many times the subjects, were the limit to stay where it is.

    It narrows with the root of their number, its outer end on the log scale, as in the planner.
    Refitting the model to copies of the subjects would not do: the chance scatter of a few windows
    each would then count as established, and predict wild subjects whom nobody has seen.
    """
    bias, shrink = found.bias.estimate, copies**-0.5
    assert bias is not None and limit.estimate is not None and limit.ends
    reach = limit.estimate - bias
    inner, outer = sorted((end - bias) / reach for end in limit.ends)
    low, high = sorted(bias + reach * end for end in (1 + (inner - 1) * shrink, outer**shrink))
    return low, high


def _like(found: Agreement, summaries: Summaries) -> dict[str, float]:
    """The study as the planner's `Expectation`."""
    (own,), sd = summaries.scatter, found.sd or 0.0
    return {
        "bias": found.bias.estimate or 0.0,
        "sd": sd,
        "pairs_per_subject": round(1 / (1 - own.lost_share)),
        "between_share": max(0.0, 1 - (own.variance or 0.0) / sd**2),
        "spread": min(1.5, unequal_spread(summaries)),
    }
