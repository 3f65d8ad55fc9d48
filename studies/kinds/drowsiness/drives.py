"""A study's sessions as drives: each one's detection beside its labels, on the session's clock."""

import hashlib
import json
import math
from collections.abc import Collection
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from analysis.drowsiness.breathing import MINUTE_S
from analysis.drowsiness.parameters import VERSION
from analysis.drowsiness.scoring import Drive, minute_labels
from analysis.windows import Spans, window_grid
from studies.core.models import Session, Study
from studies.kinds.drowsiness.detections import Detection
from studies.kinds.drowsiness.labels import Settled, settled_for
from studies.kinds.drowsiness.models import BreathingSource, DrowsinessSettings
from studies.kinds.drowsiness.services import settings_of
from studies.reports.inputs import Inputs
from studies.runs.views.sessions import runs_by_session


@dataclass(frozen=True)
class DriveSession:
    """A session with the recording that stands for it. `unused` counts others of that source."""

    session: Session
    detection: Detection
    unused: int = 0

    def drive(self, labels: Settled) -> Drive:
        """Its minutes run over the recording and over the labels."""
        detection, number = self.detection, self.session.pk
        drowsy, quality = labels.drowsy.get(number, []), labels.quality.get(number)
        ends_s = [detection.clock.to_session(at_s) for at_s in (0.0, detection.duration_s)]
        ends_s += [at_s for stretch in (*drowsy[:1], *drowsy[-1:]) for at_s in stretch[:2]]
        spans = _minutes_over(min(ends_s), max(ends_s))
        published, recommended = detection.minutes(spans)
        return Drive(
            self.session.subject.code,
            self.session.name,
            spans.start_s,
            published,
            minute_labels(spans, drowsy),
            labels.starts_s.get(number, 0.0),
            minute_labels(spans, quality)
            if quality and detection.source == BreathingSource.BELT
            else None,
            recommended,
        )

    def described(self, labels: Settled) -> dict[str, Any]:
        """What the cautions of a report and of the dashboard rest on."""
        run, camera = self.detection.run, self.detection.camera_result
        return {
            "settled": self.session.pk in labels.drowsy,
            "sha256": run.settings["sha256"],
            "channel": camera["label"] if camera else run.details["signal"]["name"],
            "population": run.settings["population"],
            "reason": self.detection.found.breathing.reason,
        }


class Drives:
    """The study at one moment. Subjects who have withdrawn are only counted.

    Where `inputs` have only some sessions, those cannot tell the study's `source`, so give it.
    """

    def __init__(self, study: Study, inputs: Inputs | None = None, source: str = "") -> None:
        self.study, self.settings, self.inputs = study, settings_of(study), inputs or Inputs(study)
        parameters, runs = self.settings.detector, runs_by_session(self.inputs.runs)
        self.detections = {
            session.pk: Detection.of(runs[session.pk], parameters)
            for session in self.inputs.sessions
        }
        found = {each.source for own in self.detections.values() for each in own}
        self.source = source or scored_source(self.settings, found)

    @cached_property
    def recorded(self) -> list[DriveSession]:
        """The sessions that have a recording from that source, each with its first choice."""
        found = []
        for session in self.inputs.sessions:
            if own := [x for x in self.detections[session.pk] if x.source == self.source]:
                found.append(DriveSession(session, own[0], len(own) - 1))
        return found

    @cached_property
    def ready(self) -> list[DriveSession]:
        return [each for each in self.recorded if each.detection.is_ready]

    @property
    def waiting(self) -> int:
        """How many drives the detector has yet to work on."""
        return len(self.recorded) - len(self.ready)

    @cached_property
    def labels(self) -> Settled:
        return settled_for(self.study, self.settings, self.inputs.only)

    @cached_property
    def drives(self) -> list[Drive]:
        """One for each of `ready`."""
        return [each.drive(self.labels) for each in self.ready]

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that decides a score."""
        settings, labels = self.settings, self.labels
        state = [
            [VERSION, asdict(settings.detector), asdict(settings.region), settings.criterion],
            [
                (x.session.pk, str(x.session), x.detection.key, asdict(x.detection.clock))
                for x in self.ready
            ],
            [labels.drowsy, labels.quality, labels.starts_s],
        ]
        return hashlib.sha256(json.dumps(state, sort_keys=True).encode()).hexdigest()


def scored_source(settings: DrowsinessSettings, found: Collection[str]) -> str:
    """The one source that is scored, so that belts and videos are never pooled."""
    if settings.source != BreathingSource.AUTO:
        return settings.source
    return BreathingSource.VIDEO if set(found) == {BreathingSource.VIDEO} else BreathingSource.BELT


def _minutes_over(first_s: float, last_s: float) -> Spans:
    """The session's minutes whose middles lie between two times, or else the first one's."""
    first_s = MINUTE_S * math.ceil(first_s / MINUTE_S - 0.5)
    return window_grid(first_s, max(last_s + MINUTE_S / 2, first_s + MINUTE_S), MINUTE_S, MINUTE_S)
