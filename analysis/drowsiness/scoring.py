"""Which minutes of a drive are scored, and why each of the others is not."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis._messages import Message
from analysis.arrays import Bools, Floats, Ints, Texts
from analysis.drowsiness.breathing import MINUTE_S
from analysis.drowsiness.minutes import Minutes
from analysis.methods.parameters import parameter, with_changes
from analysis.signals.events import Unusable
from analysis.signals.stretches import covered_s
from analysis.windows import Spans

# A minute's label. For the belt's quality, YES is a bad signal.
NO, YES, UNLABELLED, UNSCORABLE = 0, 1, -1, -2

SCORED = "scored"
# In the order in which they are applied. What passes them all may still lack a verdict.
LEFT_OUT = {
    "before_drive": Message("Before the start of driving"),
    "early_drowsiness": Message("In a drive that was drowsy too early"),
    "after_region": Message("After the end of the scoring region"),
    "advance": Message("In the advance time before the first drowsy minute"),
    "unlabelled": Message("Not labelled"),
    "unscorable": Message("Labelled as unscorable"),
}
NOT_RECORDED = "not_recorded"


@dataclass(frozen=True)
class Scoring:
    """The published scoring region."""

    advance_min: int = parameter(
        5, Message("Minutes left out before the first drowsy one (AT)"), least=0, most=5
    )
    after_min: int = parameter(
        5, Message("Minutes scored after the first drowsy one"), least=0, most=2880
    )
    earliest_min: int = parameter(
        10,
        Message("A drive that is drowsy within this many minutes is left out"),
        least=0,
        most=120,
    )

    def changed(self, changes: Mapping[str, Any]) -> "Scoring":
        """A copy with checked changes. Values may be given as text."""
        return with_changes(self, changes, "scoring")


@dataclass(frozen=True)
class Drive:
    """One session. Every array has a row for each minute of `start_s`, on the session's clock.

    `minutes.spans` are the same minutes on the recording's clock. `minutes` has the published
    detector's verdicts, and `recommended` those of Latido's own.
    """

    subject: str
    name: str
    start_s: Floats
    minutes: Minutes
    labels: Ints
    driving_from_s: float = 0.0
    quality_labels: Ints | None = None
    recommended: Minutes | None = None

    @property
    def elapsed_min(self) -> Floats:
        """From the start of driving to the middle of each minute."""
        return (self.start_s - self.driving_from_s) / MINUTE_S + 0.5

    @property
    def first_drowsy(self) -> int | None:
        """The row of the first minute of driving that is labelled drowsy."""
        rows = np.flatnonzero((self.labels == YES) & (self.elapsed_min >= 0))
        return int(rows[0]) if len(rows) else None


def minute_labels(spans: Spans, labelled: Iterable[tuple[float, float, int]]) -> Ints:
    """The label that covers most of each minute, given stretches that do not overlap.

    A minute is labelled if half of it is. `YES` wins a tie, and `UNSCORABLE` needs over half.
    """
    stretches = sorted(labelled)
    no_s, yes_s, unscorable_s = (
        np.round(
            covered_s(
                [Unusable(start_s, end_s, "") for start_s, end_s, own in stretches if own == label],
                spans.start_s,
                spans.end_s,
            ),
            3,
        )
        for label in (NO, YES, UNSCORABLE)
    )
    half_s = (spans.end_s - spans.start_s) / 2
    unknown = np.where(no_s + yes_s + unscorable_s >= half_s, UNSCORABLE, UNLABELLED)
    return np.where(no_s + yes_s >= half_s, np.where(yes_s >= no_s, YES, NO), unknown)


def fates(drive: Drive, scoring: Scoring) -> Texts:
    """For each minute `SCORED`, a key of `LEFT_OUT`, or the reason why it has no verdict."""
    elapsed_min, first = drive.elapsed_min, drive.first_drowsy
    never: Bools = np.zeros(len(elapsed_min), bool)
    early = after = advance = never
    if first is not None:
        since_min = np.round(elapsed_min - elapsed_min[first])
        early = never | (elapsed_min[first] < scoring.earliest_min)
        after = since_min > scoring.after_min
        advance = (since_min < 0) & (since_min >= -scoring.advance_min)
    labels = drive.labels
    rules = elapsed_min < 0, early, after, advance, labels == UNLABELLED, labels == UNSCORABLE
    rest = np.where(drive.minutes.judged, SCORED, drive.minutes.refusal)
    return np.select(rules, list(LEFT_OUT), rest)
