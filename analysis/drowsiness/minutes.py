"""A verdict for each minute, or the reason why there is none: step 7 of the method."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis._messages import Message
from analysis.arrays import Bools, Floats, Texts
from analysis.drowsiness.breathing import MINUTE_S, Breathing, find_breathing
from analysis.drowsiness.course import Course, follow
from analysis.drowsiness.parameters import PUBLISHED, Parameters
from analysis.estimates import OK
from analysis.estimates import REASONS as COMMON_REASONS
from analysis.signals.signal import Signal
from analysis.signals.stretches import covered_s
from analysis.windows import Spans, window_grid

LOW_QUALITY, SPEECH, MOTION = "low_quality", "speech", "motion"

REASONS = COMMON_REASONS | {
    "too_short": Message("The recording is too short to set a baseline and judge a minute"),
    "no_baseline": Message("The start holds no window of stable breathing"),
    "no_signal": Message("No breaths were found"),
    "settling": Message("The index is refilling after a break"),
    SPEECH: Message("The breaths have the shape of speech"),
    LOW_QUALITY: Message("The quality index held or silenced the output"),
}


@dataclass(frozen=True)
class Minutes:
    """The mean quasi-peak of each minute without the quality index (`plain`) and with it (`gated`).

    `refusal` is empty where there is a verdict. Elsewhere it is a key of `REASONS`, and the numbers
    are NaN. `held` is the share of a minute in which the quality index held or silenced the output.
    """

    spans: Spans
    plain: Floats
    gated: Floats
    quality: Floats
    held: Floats
    refusal: Texts
    parameters: Parameters

    @property
    def judged(self) -> Bools:
        """Which minutes have a verdict."""
        return np.asarray(self.refusal == "")

    @property
    def index(self) -> Floats:
        """The output of the variant that the parameters ask for."""
        return self.gated if self.parameters.use_quality else self.plain

    @property
    def drowsy(self) -> Bools:
        """It means nothing where the minute is not `judged`."""
        return np.asarray(self.index > self.parameters.threshold)

    @property
    def status(self) -> Texts:
        """`ok`, a refusal, or `low_quality` for a verdict that is mostly the quality index's."""
        doubtful = self.parameters.use_quality & (self.held > 0.5)
        return np.where(self.judged, np.where(doubtful, LOW_QUALITY, OK), self.refusal)

    def refusing(self, where: Bools, reason: str) -> "Minutes":
        """The same minutes, with no verdict in some."""
        names = ("plain", "gated", "quality", "held")
        blanked: dict[str, Any] = {x: np.where(where, np.nan, getattr(self, x)) for x in names}
        return replace(self, refusal=np.where(where, reason, self.refusal), **blanked)


def detect_drowsiness(signal: Signal, parameters: Parameters = PUBLISHED) -> Minutes:
    """The verdict on each whole minute of a breathing wave."""
    breathing = find_breathing(signal, parameters)
    return by_minute(breathing, follow(breathing, parameters), parameters)


def by_minute(
    breathing: Breathing,
    course: Course,
    parameters: Parameters = PUBLISHED,
    spans: Spans | None = None,
) -> Minutes:
    """Average over `spans`, in the recording's seconds; by default its own whole minutes."""
    if spans is None:
        spans = window_grid(0, max(breathing.duration_s, MINUTE_S), MINUTE_S, MINUTE_S)
    refusal = _refusals(breathing, course, parameters, spans)
    held = (course.quality <= parameters.good_quality).astype(float)
    plain, gated, quality, held = (
        np.where(refusal == "", held_mean(course.time_s, each, spans), np.nan)
        for each in (course.peak, course.gated, course.quality, held)
    )
    return Minutes(spans, plain, gated, quality, held, refusal, parameters)


def held_mean(time_s: Floats, values: Floats, spans: Spans) -> Floats:
    """The mean over time of values that each hold until the next.

    A span that starts with no recent value counts from its first.
    """
    if not len(time_s):
        return np.full(len(spans), np.nan)
    areas = np.concatenate(([0], np.cumsum(values[:-1] * np.diff(time_s))))

    def area(at_s: Floats) -> Floats:
        last = np.maximum(np.searchsorted(time_s, at_s) - 1, 0)
        return areas[last] + values[last] * (at_s - time_s[last])

    start_s = np.maximum(spans.start_s, time_s[0])
    length_s = np.where(spans.end_s > start_s, spans.end_s - start_s, np.nan)
    return np.maximum((area(spans.end_s) - area(start_s)) / length_s, 0)


def _refusals(breathing: Breathing, course: Course, parameters: Parameters, spans: Spans) -> Texts:
    """Each minute is judged on what was known when it ended."""
    refusal = np.full(len(spans), breathing.reason, "U16")
    needed_s = parameters.least_coverage * (spans.end_s - spans.start_s)
    if not breathing.reason:
        every = np.ones(len(course.time_s), bool)
        seen_s = _breathing_s(breathing, every, parameters, spans)
        refusal[_breathing_s(breathing, course.ready, parameters, spans) < needed_s] = "settling"
        refusal[seen_s < needed_s] = "no_signal"
        excess = np.append(0, breathing.power - parameters.least_power_ratio * breathing.noise)
        first, last = (np.clip(at_s, 0, len(excess) - 1) for at_s in (spans.start_s, spans.end_s))
        totals = np.cumsum(excess)
        refusal[totals[last.astype(int)] < totals[first.astype(int)]] = "noisy"
    # A fault names the cause of a refusal. Over a reason that is plain, it must fill the minute.
    most_s = np.where(np.isin(refusal, ("no_signal", "noisy")), 1.0, needed_s)
    for reason in sorted({fault.reason for fault in breathing.faults}):
        own = [fault for fault in breathing.faults if fault.reason == reason]
        lost_s = np.round(covered_s(own, spans.start_s, spans.end_s), 6)
        refusal[(refusal != "") & (lost_s > most_s)] = reason
        most_s = np.maximum(most_s, lost_s)
    return refusal


def _breathing_s(
    breathing: Breathing, counted: Bools, parameters: Parameters, spans: Spans
) -> Floats:
    """How much of each span lies in counted breaths, or in the one that follows the last of them
    and may still end in time.
    """
    ends_s, lengths_s = breathing.ends_s[counted], breathing.lengths_s[counted]
    if not len(ends_s):
        return np.zeros(len(spans))
    last = np.searchsorted(ends_s, spans.end_s, "right") - 1
    until_s = np.where(last >= 0, ends_s[last], -np.inf).clip(spans.start_s)
    sums_s = np.cumsum(lengths_s)
    knots_s = np.column_stack((ends_s - lengths_s, ends_s)).ravel()
    totals_s = np.column_stack((sums_s - lengths_s, sums_s)).ravel()
    done_s = np.interp(until_s, knots_s, totals_s) - np.interp(spans.start_s, knots_s, totals_s)
    open_s = spans.end_s - until_s
    alive = (open_s <= 1 / parameters.slowest_hz) & (
        covered_s(breathing.faults, until_s, spans.end_s) < 1e-6
    )
    return np.asarray(done_s + np.where(alive, open_s, 0))
