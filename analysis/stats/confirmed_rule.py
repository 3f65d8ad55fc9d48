"""The rule of a plan that names MOVER, ANOVA or bootstrap intervals. Locked plans rely on it.

Where the differences are not normal with one spread, a bootstrap must confirm a verdict of met.
"""

from analysis._messages import Message
from analysis.stats import bootstrap
from analysis.stats.agreement import Agreement, agreement
from analysis.stats.assumptions import looks_normal
from analysis.stats.clustered import equal_weights, share
from analysis.stats.criteria import AcceptableLimits
from analysis.stats.findings import (
    PROMISED_SHARE,
    Finding,
    acceptable,
    lie_inside,
    lie_outside,
    limits_stated,
)
from analysis.stats.samples import ROUNDING, Pairs

_DOUBT = Message("the differences are not normal with one spread for all subjects")


def judge(pairs: Pairs, found: Agreement, bounds: AcceptableLimits, span: str) -> Finding:
    """The limits against the bounds, which `span` names."""
    inside = share(acceptable(pairs, bounds), pairs.subject, equal_weights(pairs.subject))
    lower, upper = found.lower_limit, found.upper_limit
    figures = {"lower_limit": lower, "upper_limit": upper, "share_inside": inside}
    stated = limits_stated(found)
    if lower.ends is None or upper.ends is None:
        return Finding("inconclusive", stated, figures)
    part = inside.estimate or 0.0
    observed = Message("{0:.1%} of the average subject's errors are acceptable", part)
    if lie_outside(lower.ends, upper.ends, bounds):
        reason = Message(
            "{0} At least one interval lies wholly outside the acceptable {1}.", stated, span
        )
        notes = []
        if part >= PROMISED_SHARE:
            notes.append(Message("Still, {0}: rare large errors widen the limits.", observed))
        if found.interval_method != "bootstrap" and not looks_normal(pairs):
            notes.append(Message("The intervals may be too narrow, as {0}.", _DOUBT))
        return Finding("not_met", reason, figures, tuple(notes))
    if not lie_inside(lower.ends, upper.ends, bounds):
        reason = Message("{0} An interval crosses an end of the acceptable {1}.", stated, span)
        return Finding("inconclusive", reason, figures)
    stated = Message("{0} Both intervals lie inside the acceptable {1}", stated, span)
    if part < PROMISED_SHARE - ROUNDING:
        reason = Message("{0}, but only {1}, where the limits promise 95%.", stated, observed)
        return Finding("inconclusive", reason, figures)
    if found.interval_method == "bootstrap" or looks_normal(pairs):
        return Finding("met", Message("{0}.", stated), figures)
    return _despite_assumptions(pairs, bounds, Finding("met", stated, figures))


def _despite_assumptions(pairs: Pairs, bounds: AcceptableLimits, met: Finding) -> Finding:
    """Intervals from normal theory are too narrow for heavy tails, so the bootstrap must agree."""
    if pairs.subjects < bootstrap.LEAST_SUBJECTS:
        reason = Message(
            "{0}, but {1}, and there are too few subjects for a bootstrap to confirm it.",
            met.reason,
            _DOUBT,
        )
        return Finding("inconclusive", reason, met.figures)
    check = agreement(
        pairs.test, pairs.reference, pairs.subject, interval="bootstrap", withhold=True
    )
    figures = {
        **met.figures,
        "bootstrap_lower_limit": check.lower_limit,
        "bootstrap_upper_limit": check.upper_limit,
    }
    if lie_inside(check.lower_limit.ends, check.upper_limit.ends, bounds):
        note = Message("Although {0}, bootstrap intervals lead to the same verdict.", _DOUBT)
        return Finding("met", Message("{0}.", met.reason), figures, (note,))
    reason = Message("{0}, but {1}, and bootstrap intervals do not confirm it.", met.reason, _DOUBT)
    if (low := check.lower_limit.ci) and (high := check.upper_limit.ci):
        reason = Message(
            "{0} By the bootstrap, the limits could reach {1:.2f} and {2:.2f}.",
            reason,
            low[0],
            high[1],
        )
    return Finding("inconclusive", reason, figures)
