"""The rule by which limits of agreement are judged against acceptable bounds.

Not met: the interval of either limit lies wholly outside the bounds. Met: both lie inside, and the
errors themselves bear that out. Otherwise it is inconclusive.

The errors bear it out if 95% of the average subject's are acceptable, and so few pairs fall outside
that one gross error in ten is ruled out. No model of the usual errors can vouch for those.
"""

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
from analysis.stats.results import UPPER_TAIL, counted
from analysis.stats.samples import ROUNDING, Pairs
from analysis.stats.spread_model import limit_intervals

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
    if lower.ci is None or upper.ci is None:
        return Finding("inconclusive", stated, figures)
    part, outside = inside.estimate or 0.0, int((~hits).sum())
    as_promised = part >= PROMISED_SHARE - ROUNDING
    observed = f"{part:.1%} of the average subject's errors are acceptable"
    if lie_outside(lower.ci, upper.ci, bounds):
        reason = f"{stated} At least one interval lies wholly outside the acceptable {span}."
        if as_promised:
            reason += " " + f"Still, {observed}: rare large errors widen the limits."
        return Finding("not_met", reason, figures)

    def borne_out(copies: float) -> bool:
        return as_promised and rules_out_gross_errors(copies * outside, copies * pairs.n)

    both_inside = f"{stated} Both intervals lie inside the acceptable {span}"
    if not lie_inside(lower.ci, upper.ci, bounds):
        reason = f"{stated} An interval crosses an end of the acceptable {span}."
    elif not as_promised:
        reason = f"{both_inside}, but only {observed}, where the limits promise 95%."
    elif not borne_out(1):
        reason = (
            f"{both_inside}."
            + " "
            + (
                f"But {counted(pairs.n, 'pair')}, with {outside:,} outside, are too few to rule "
                "out one gross error in ten."
            )
        )
    else:
        return Finding("met", f"{both_inside}.", figures)
    summaries = Summaries.of_differences(pairs.differences, pairs.subject)

    def settles(copies: float) -> bool:
        ends = limit_intervals(summaries, copies=copies, rough=True)
        return lie_outside(*ends, bounds) or (lie_inside(*ends, bounds) and borne_out(copies))

    more = subjects_to_settle(pairs.subjects, settles)
    return Finding("inconclusive", reason, figures, more_subjects=more)
