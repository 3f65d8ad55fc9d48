"""Whether a method met a study's criterion: met, not met or inconclusive, in plain words."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from analysis._messages import Message, joined
from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.stats import confirmed_rule, intervals, model_rule
from analysis.stats.agreement import DESIGNS, MODEL, Agreement, agreement, screened_agreement
from analysis.stats.clustered import LEAST_SUBJECTS, skewed_mean, subject_means
from analysis.stats.coverage import coverage_of
from analysis.stats.criteria import AcceptableLimits, Criterion, MapeBound, Tolerance
from analysis.stats.findings import PROMISED_SHARE as PROMISED_SHARE
from analysis.stats.findings import Finding as Finding
from analysis.stats.findings import Outcome as Outcome
from analysis.stats.findings import subjects_to_settle
from analysis.stats.measures import tolerances
from analysis.stats.results import Estimate, Result
from analysis.stats.samples import ROUNDING, Pairs, as_columns, complete_pairs, renumbered

_WORDS = {
    "met": Message("Met"),
    "not_met": Message("Not met"),
    "inconclusive": Message("Inconclusive"),
}
FEW_SUBJECTS = 20


@dataclass(frozen=True)
class Verdict(Result):
    """Met if both parts are, not met if either is not, and otherwise inconclusive."""

    outcome: Outcome
    summary: str
    accuracy: Finding
    coverage: Finding
    notes: tuple[str, ...] = ()
    headline: str = ""
    """What the outcome means, in one line."""


def verdict(
    test: ArrayLike,
    reference: ArrayLike,
    subjects: ArrayLike | None,
    criterion: Criterion,
    *,
    least_coverage: float,
    design: str | None = None,
    interval: str | None = None,
    by_subject: bool = True,
) -> Verdict:
    """Judge a method on its accuracy and its coverage (0 to 1).

    Give a row for every window, with NaN where the method gave no value: complete pairs alone
    would look like full coverage. `design` and `interval` are those of `agreement`, but the
    intervals are by default the model's (`model_rule`); any other has `confirmed_rule`. With
    `by_subject`, the average subject must reach the coverage too.
    """
    if not 0 <= least_coverage <= 1:
        raise InputError(
            Message("The least coverage must be from 0 to 1, not {0:g}.", least_coverage)
        )
    x, y, codes = as_columns(test, reference, subjects)
    pairs, interval = complete_pairs(x, y, codes), interval or MODEL
    if design in DESIGNS and interval == MODEL and MODEL not in DESIGNS[design]:
        design = "repeated_varying"  # the model is of differences, whatever the true value does
    if not pairs.n:
        accuracy = Finding("inconclusive", Message("There are no pairs to judge the accuracy on."))
    elif isinstance(criterion, MapeBound):
        accuracy = _on_mape(pairs, criterion)
    elif isinstance(criterion, Tolerance):
        accuracy = _on_tolerance(pairs, criterion, subjects is not None, design, interval)
    else:
        found = agreement(
            test, reference, subjects, design=design, interval=interval, withhold=True
        )
        span = Message("{0:g} to {1:g}", criterion.lower, criterion.upper)
        accuracy = _on_limits(pairs, found, criterion, span)
    covered = _on_coverage(x, y, codes, least_coverage, by_subject and subjects is not None)
    outcomes = {accuracy.outcome, covered.outcome}
    outcome: Outcome = "met" if outcomes == {"met"} else "inconclusive"
    if "not_met" in outcomes:
        outcome = "not_met"
    deciding_first = sorted((accuracy, covered), key=lambda part: part.outcome != outcome)
    summary = joined([Message("{0}.", _WORDS[outcome]), *(part.reason for part in deciding_first)])
    notes = [*accuracy.notes, *covered.notes]
    if outcome == "met" and pairs.subjects < FEW_SUBJECTS:
        notes.append(
            Message(
                "With only {0} subjects, the intervals lean on assumptions that cannot be checked "
                "well, and the study may have missed people for whom the method fails.",
                pairs.subjects,
            )
        )
    return Verdict(outcome, summary, accuracy, covered, tuple(notes), _headline(accuracy, covered))


def _headline(accuracy: Finding, covered: Finding) -> str:
    inaccurate, sparse = accuracy.outcome == "not_met", covered.outcome == "not_met"
    if inaccurate and sparse:
        return Message(
            "The method's errors are larger than acceptable, and it gives a reading too seldom."
        )
    if inaccurate:
        return Message("The method's errors are larger than acceptable.")
    if sparse:
        return Message("The method gives a reading too seldom.")
    if accuracy.outcome == "met":
        return Message("The method's errors are acceptable, and it gives a reading often enough.")
    doubt = Message("The study cannot yet tell whether the method's errors are acceptable.")
    if accuracy.more_subjects == 1:
        return joined((doubt, Message("One more subject like these could settle it.")))
    if more := accuracy.more_subjects:
        chance = Message(
            "About {0:,} more subjects like these give an even chance of settling it.", more
        )
        return joined((doubt, chance))
    if any(each.withheld for each in accuracy.figures.values()):
        return doubt
    if any(each.ci for name, each in accuracy.figures.items() if name != "share_inside"):
        near = Message("They are so near the edge that many more subjects might not tell.")
        return joined((doubt, near))
    return doubt


def _on_coverage(
    test: Floats, reference: Floats, codes: Ints, least: float, by_subject: bool
) -> Finding:
    found = coverage_of(test, reference, codes)
    part, ci = found.share.estimate, found.share.ci
    if part is None:
        return Finding("inconclusive", found.notes[0])
    enough, figures = part >= least - ROUNDING, {"coverage": found.share}
    sentences = [
        Message(
            "Coverage is {0:.1%} ({1:,} of {2:,} windows), which {3} the required {4:g}%.",
            part,
            found.measured,
            found.windows,
            Message("reaches") if enough else Message("is below"),
            100 * least,
        )
    ]
    if by_subject:
        usable = ~np.isnan(reference) & (codes >= 0)
        own = subject_means(~np.isnan(test[usable]), renumbered(codes[usable]))
        average = float(own.mean())
        figures["subject_coverage"] = Estimate(average)
        if enough and average < least - ROUNDING:
            enough = False
            sentences = [
                Message(
                    "The average subject's coverage is {0:.1%}, below the required {1:g}%, "
                    "although {2:.1%} of all windows got a value.",
                    average,
                    100 * least,
                    part,
                )
            ]
        else:
            sentences.append(Message("The average subject's is {0:.1%}.", average))
        if unmeasured := int((own == 0).sum()):
            sentences.append(
                Message(
                    "Subjects with no value in any window: {0:,} of {1:,}.", unmeasured, own.size
                )
            )
    notes = []
    if ci and ci[0] < least < ci[1] and enough == (part >= least - ROUNDING):
        notes.append(
            Message(
                "Coverage is judged as observed. Its 95% interval, {0:.1%} to {1:.1%}, includes "
                "the requirement, so other subjects could fall on the other side of it.",
                ci[0],
                ci[1],
            )
        )
    return Finding("met" if enough else "not_met", joined(sentences), figures, tuple(notes))


def _on_mape(pairs: Pairs, bound: MapeBound) -> Finding:
    if (pairs.reference == 0).any():
        return Finding(
            "inconclusive", Message("There is no MAPE to judge, as a reference value is zero.")
        )
    errors = 100 * np.abs(pairs.differences / pairs.reference)
    own = subject_means(errors, pairs.subject)
    mape = intervals.screened(skewed_mean(own), intervals.of_percent_errors(pairs))
    pooled = float(errors.mean())
    figures = {"subject_mape": mape, "pooled_mape": Estimate(pooled)}
    if mape.ends is None:
        reason = Message(
            "The MAPE has no interval, which needs {0} subjects who differ.", LEAST_SUBJECTS
        )
        return Finding("inconclusive", reason, figures)
    low, high = mape.ends
    stated = Message(
        "The MAPE of the average subject is {0:.2f}% (95% interval {1:.2f}% to {2:.2f}%)",
        mape.estimate,
        low,
        high,
    )
    if mape.ci is None:
        stated = Message(
            "The MAPE of the average subject is {0:.2f}% (95% interval from {1:.2f}%, and too "
            "wide to be given whole)",
            mape.estimate,
            low,
        )
    limit = Message("the acceptable {0:g}%", bound.percent)
    if low <= bound.percent < high:

        def settles(copies: float) -> bool:
            ends = skewed_mean(own, copies).ci
            return ends is not None and not ends[0] <= bound.percent < ends[1]

        reason = Message("{0}, and the interval includes {1}.", stated, limit)
        return Finding("inconclusive", reason, figures, (), subjects_to_settle(own.size, settles))
    met = high <= bound.percent
    if met != (pooled <= bound.percent):
        reason = Message(
            "{0}, but that of all pairs, {1:.2f}%, is on the other side of {2}.",
            stated,
            pooled,
            limit,
        )
        return Finding("inconclusive", reason, figures)
    reason = (
        Message("{0}, wholly within {1}.", stated, limit)
        if met
        else Message("{0}, wholly above {1}.", stated, limit)
    )
    note = Message("A bound on the mean error does not limit the error of single readings.")
    return Finding("met" if met else "not_met", reason, figures, (note,) if met else ())


def _on_tolerance(
    pairs: Pairs, tolerance: Tolerance, has_subjects: bool, design: str | None, interval: str | None
) -> Finding:
    """The bound moves with the reference, so each difference is measured in its own tolerance."""
    allowed = tolerances(pairs.reference, tolerance.absolute, tolerance.percent)
    if not allowed.all():
        return Finding(
            "inconclusive", Message("A percentage cannot be judged where the reference is zero.")
        )
    # Scaled differences exist only in pairs, so a constant true value brings nothing more.
    design = "repeated_varying" if design == "repeated_constant" else design
    scaled = replace(pairs, test=pairs.differences / allowed, reference=np.zeros(pairs.n))
    subjects = pairs.subject if has_subjects else None
    found = agreement(scaled.test, scaled.reference, subjects, design=design, interval=interval)
    found = screened_agreement(found, intervals.largest_of(pairs) / float(allowed.mean()))
    finding = _on_limits(scaled, found, AcceptableLimits(-1, 1), Message("{0:g} to {1:g}", -1, 1))
    preface = Message(
        "Each error is divided by its tolerance, the greater of {0:g} and {1:g}% of the reference.",
        tolerance.absolute,
        tolerance.percent,
    )
    return replace(finding, reason=joined((preface, finding.reason)))


def _on_limits(pairs: Pairs, found: Agreement, bounds: AcceptableLimits, span: str) -> Finding:
    rule = model_rule if found.interval_method == MODEL else confirmed_rule
    return rule.judge(pairs, found, bounds, span)
