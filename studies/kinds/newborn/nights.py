"""A session's breathing videos on one timeline, with its sleep states and calm periods."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from django.db.models import QuerySet

from analysis.methods.breathing.calm import Stretch, calm_periods, united
from analysis.report.source_names import device_key
from analysis.signals.clock import Clock
from studies.annotation import settled
from studies.core.models import Session, Study
from studies.kinds.newborn.models import CalmPeriods, PauseReview, Verdict
from studies.recordings.models import Kind
from studies.runs import findings
from studies.runs.models import AnalysisRun, Status
from studies.runs.recipe import Recipe
from studies.runs.services import current_runs

STATES_PRESET = "newborn_states"
ADJUSTED, FROM_LABELS, FROM_MOVEMENT = "adjusted", "labels", "movement"

_QUIET_SLEEP = "quiet_sleep"
_MOST_OVERLAP_S = 5.0
_LEAST_BREATHING_S = 20.0  # as long as the shortest pause


@dataclass(frozen=True)
class Video:
    """A breathing video that has been analysed."""

    run: AnalysisRun
    reviews: Sequence[PauseReview] = ()

    @property
    def camera(self) -> str:
        """The same for the videos of one device."""
        return device_key(self.run.recording.device)

    @cached_property
    def clock(self) -> Clock:
        return Recipe(**self.run.settings).clock

    @property
    def extent_s(self) -> Stretch:
        """Where it lies in the session."""
        return self.clock.offset_s, self.clock.to_session(self.run.details["duration_s"])

    @cached_property
    def found(self) -> dict[str, Any]:
        return findings.load(self.run) or {}

    def stretches(self, name: str) -> list[Stretch]:
        """Its `filmed` stretches, `movements` or `pauses`, in session seconds."""
        to_session = self.clock.to_session
        return [(round(to_session(a), 1), round(to_session(b), 1)) for a, b in self.found[name]]


class Sighting(NamedTuple):
    """A pause as one video has it, in that recording's own seconds."""

    video: Video
    start_s: float
    end_s: float

    @property
    def reviews(self) -> list[PauseReview]:
        return [x for x in self.video.reviews if x.start_s < self.end_s and x.end_s > self.start_s]


@dataclass(frozen=True)
class Pause:
    """One pause in breathing, however many cameras saw it."""

    start_s: float
    end_s: float
    sightings: list[Sighting]

    @property
    def verdict(self) -> str:
        """Empty if it has none, or if the verdicts on its sightings differ."""
        given = {review.verdict for each in self.sightings for review in each.reviews}
        return given.pop() if len(given) == 1 else ""


@dataclass(frozen=True)
class Night:
    """`states` is the consensus, or None if there is none. Times are session seconds.

    Each moment counts once, however many videos have it.
    """

    session: Session
    videos: list[Video]
    states: list[settled.Span] | None
    adjusted: list[list[float]] | None

    def stretches(self, name: str) -> list[Stretch]:
        """Those that any of its videos has."""
        return united((each for video in self.videos for each in video.stretches(name)), -1e-6)

    @cached_property
    def cameras(self) -> dict[str, list[Video]]:
        """Its videos, by the name that the first one from each device gives that."""
        found: dict[str, list[Video]] = defaultdict(list)
        for video in sorted(self.videos, key=lambda each: each.run.recording_id):
            found[video.camera].append(video)
        return {own[0].run.recording.device: own for own in found.values()}

    @property
    def filmed_s(self) -> float:
        return _length_s(self.stretches("filmed"))

    @property
    def calm_s(self) -> float:
        return _length_s(self.calm)

    @cached_property
    def breathing_s(self) -> float:
        """For how long breathing was seen, which is when a pause could have been.

        Time that several videos share counts as in the one that saw the most.
        """
        filmed = [video.stretches("filmed") for video in self.videos]
        edges_s = np.unique([edge for own in filmed for pair in own for edge in pair])
        shares = np.zeros(len(edges_s[1:]))
        for video, own in zip(self.videos, filmed, strict=True):
            share = float(np.sum(video.found["map"]["seconds"])) / (_length_s(own) or 1)
            for pair in own:
                within = slice(*np.searchsorted(edges_s, pair))
                shares[within] = np.maximum(shares[within], share)
        return float(shares @ np.diff(edges_s))

    @cached_property
    def pauses(self) -> list[Pause]:
        """Every one that was detected, whatever its verdict."""
        seen = [
            (span_s, Sighting(video, *own_s))
            for video in self.videos
            for own_s, span_s in zip(video.found["pauses"], video.stretches("pauses"), strict=True)
        ]
        return [
            Pause(start_s, end_s, [each for span_s, each in seen if start_s <= span_s[0] < end_s])
            for start_s, end_s in self.stretches("pauses")
        ]

    @property
    def counted_pauses(self) -> list[Pause]:
        """All but those that were judged not to be one."""
        return [each for each in self.pauses if each.verdict != Verdict.ARTEFACT]

    @property
    def pause_count(self) -> int | None:
        """None if pauses cannot be assessed. An empty cot has no pauses, and is not well."""
        found = len(self.counted_pauses)
        return found if found or self.breathing_s >= _LEAST_BREATHING_S else None

    @property
    def overlapping(self) -> bool:
        """Whether two files of one camera claim the same time, as until their clocks are set."""
        pairs = (pair for own in self.cameras.values() for pair in combinations(own, 2))
        extents = ((one.extent_s, other.extent_s) for one, other in pairs)
        return any(min(a[1], b[1]) - max(a[0], b[0]) > _MOST_OVERLAP_S for a, b in extents)

    @property
    def calm_source(self) -> str:
        if self.adjusted is not None:
            return ADJUSTED
        return FROM_MOVEMENT if self.states is None else FROM_LABELS

    @cached_property
    def calm(self) -> list[Stretch]:
        if self.adjusted is not None:
            return [(start_s, end_s) for start_s, end_s in self.adjusted]
        quiet = [(x.start_s, x.end_s) for x in self.states or () if x.category == _QUIET_SLEEP]
        return calm_periods(
            self.stretches("filmed"),
            self.stretches("movements"),
            None if self.states is None else quiet,
        )


def _length_s(stretches: Sequence[Stretch]) -> float:
    return float(sum(end_s - start_s for start_s, end_s in stretches))


def breathing_runs(study: Study) -> QuerySet[AnalysisRun]:
    """The current runs of a study's breathing videos, in any state."""
    return current_runs(study).filter(recording__kind=Kind.BREATHING)


def nights_of(study: Study, sessions: Sequence[Session]) -> list[Night]:
    """In a fixed number of queries. No stored file is opened until it is needed."""
    videos, reviews = defaultdict(list), defaultdict(list)
    for review in PauseReview.objects.filter(recording__session__in=sessions):
        reviews[review.recording_id].append(review)
    done = breathing_runs(study).filter(recording__session__in=sessions, status=Status.SUCCEEDED)
    for run in done.order_by("recording__offset_s", "recording"):
        videos[run.recording.session_id].append(Video(run, reviews[run.recording_id]))
    scheme = settled.scheme_of(study, STATES_PRESET)
    states = settled.settled_labels(scheme, [each.pk for each in sessions]) if scheme else {}
    adjusted = dict(
        CalmPeriods.objects.filter(session__in=sessions).values_list("session", "periods")
    )
    return [Night(x, videos[x.pk], states.get(x.pk), adjusted.get(x.pk)) for x in sessions]


def night_of(session: Session) -> Night:
    """One session's night. It has no videos if the session is of another kind."""
    return nights_of(session.subject.study, [session])[0]
