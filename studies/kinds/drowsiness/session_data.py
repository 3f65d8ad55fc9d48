"""What the session page draws: one recording's breaths, index and quality, and the labels."""

from dataclasses import asdict
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from analysis.arrays import Floats
from analysis.drowsiness.scoring import NO, UNSCORABLE, YES, fates
from analysis.errors import InputError
from studies.core.models import Session, Subject
from studies.core.science_words import in_own_language
from studies.kinds.drowsiness import services, words, work
from studies.kinds.drowsiness.detections import Detection
from studies.kinds.drowsiness.drives import DriveSession
from studies.kinds.drowsiness.labels import (
    EVENTS,
    Stretch,
    label_colours,
    settled_for,
    withheld_presets,
)
from studies.kinds.drowsiness.models import DrowsinessSettings
from studies.runs.services import current_runs

_WITHHELD = "withheld"
_DROWSY = {NO: "awake", YES: "drowsy", UNSCORABLE: "unscorable"}
_QUALITY = {NO: "good", YES: "bad", UNSCORABLE: "unscorable"}


def detections_of(session: Session, settings: DrowsinessSettings) -> list[Detection]:
    """The session's recordings that have a breathing wave, those of the scored source first."""
    runs = list(current_runs(settings.study).filter(recording__session=session))
    found = Detection.of(runs, settings.detector)
    return sorted(found, key=lambda each: each.source != settings.source)


def chosen(detections: list[Detection], recording: int | None) -> Detection | None:
    """The one that was asked for, or else the first."""
    own = [each for each in detections if recording in (None, each.run.recording_id)]
    if recording is not None and not own:
        raise InputError(
            _("That recording is not one of this session's with a breathing waveform.")
        )
    return own[0] if own else None


def overview(session: Session, recording: int | None, user_id: int | None = None) -> dict[str, Any]:
    """All in session seconds. `state` is `none`, `waiting` or `ready`.

    It lacks the labels that the member has yet to give, and all that follows from them.
    """
    study = session.subject.study
    settings = services.settings_of(study)
    detections = detections_of(session, settings)
    detection = chosen(detections, recording)
    sources = [
        {"recording": x.run.recording_id, "name": x.run.recording.name, "source": x.source}
        for x in detections
    ]
    if detection is None:
        return {"state": "none", "sources": sources}
    data: dict[str, Any] = {"sources": sources, "recording": detection.run.recording_id}
    if not detection.is_ready:
        if session.subject.consent == Subject.Consent.WITHDRAWN:  # no job works on theirs
            return {**data, "state": "none"}
        return {**data, "state": "waiting", "job": work.catch_up(study).pk}
    withheld = withheld_presets(session, user_id)
    labels = settled_for(study, settings, [session.pk], withheld)
    drive = DriveSession(session, detection).drive(labels)
    parameters, clock, minutes = detection.parameters, detection.clock, drive.minutes
    course, baseline = detection.found.course, detection.found.breathing.baseline
    status, fate = minutes.status.tolist(), fates(drive, settings.region).tolist()
    fate = [_WITHHELD] * len(fate) if withheld & {settings.labels, EVENTS} else fate
    hidden = [_("The settled labels are hidden until you finish your own.")] if withheld else []
    assert drive.recommended is not None
    own, heard = drive.recommended, detection.listened
    starts_s = course.time_s - course.length_s
    return data | {
        "state": "ready",
        "span_s": [float(drive.start_s[0]), float(drive.start_s[-1]) + 60],
        "use_quality": parameters.use_quality,
        "threshold": parameters.threshold,
        "good_quality": parameters.good_quality,
        "hold_quality": parameters.good_quality * parameters.hold_share,
        "baseline": baseline
        and asdict(baseline)
        | {name: clock.to_session(getattr(baseline, name)) for name in ("start_s", "end_s")},
        "notes": [*_doubts(detection), *labels.origins, *hidden],
        "withheld": bool(withheld),
        "colours": label_colours(study, settings),
        "recommended": {
            "has_baseline": heard.breathing.baseline is not None,
            "threshold": own.parameters.threshold,
            "index": _listed(own.index, 3),
            "drowsy": np.where(own.judged, own.drowsy, np.array(None)).tolist(),
            "status": own.status.tolist(),
        },
        "breaths": {
            "start_s": _listed(clock.to_session(starts_s)),
            "end_s": _listed(clock.to_session(course.time_s)),
            "length_s": _listed(course.length_s * clock.scale),
            "quality": _listed(course.quality, 1),
        },
        "minutes": {
            "start_s": _listed(drive.start_s),
            "with_quality": _listed(minutes.gated, 3),
            "without_quality": _listed(minutes.plain, 3),
            "drowsy": np.where(minutes.judged, minutes.drowsy, np.array(None)).tolist(),
            "status": status,
            "fate": fate,
        },
        "reasons": {name: _reason(name) for name in {*status, *fate, *own.status.tolist()}},
        "labels": _joined(labels.drowsy.get(session.pk, []), _DROWSY),
        "quality_labels": _joined(labels.quality.get(session.pk, []), _QUALITY),
        "driving_from_s": labels.starts_s.get(session.pk),
    }


def wave(session: Session, recording: int | None, start_s: float, end_s: float) -> dict[str, Any]:
    """The filtered wave over a span of session seconds, or its envelope if that is long."""
    settings = services.settings_of(session.subject.study)
    detection = chosen(detections_of(session, settings), recording)
    if detection is None or not detection.is_ready:
        return {"time_s": [], "value": []}
    clock = detection.clock
    time_s, value = detection.wave(clock.to_recording(start_s), clock.to_recording(end_s))
    return {"time_s": _listed(clock.to_session(time_s), 3), "value": _listed(value, 3)}


def _reason(name: str) -> str:
    return _("Finish your own labels first") if name == _WITHHELD else words.fate(name)


def _doubts(detection: Detection) -> list[str]:
    """Each detector's are named, unless they share the one cause."""
    published, own = detection.doubts, detection.listened.doubts
    if detection.found.error or published == own:
        return published
    named = (("TEDD", published), (_("Recommended"), own))
    return [f"{name}: {in_own_language(text)}" for name, texts in named for text in texts]


def _listed(values: Floats, digits: int = 2) -> list[float | None]:
    return np.where(np.isnan(values), np.array(None), np.round(values, digits)).tolist()


def _joined(stretches: list[Stretch], names: dict[int, str]) -> list[dict[str, Any]]:
    joined: list[dict[str, Any]] = []
    for start_s, end_s, label in stretches:
        if joined and (joined[-1]["end_s"], joined[-1]["label"]) == (start_s, names[label]):
            joined[-1]["end_s"] = end_s
        else:
            joined.append({"start_s": start_s, "end_s": end_s, "label": names[label]})
    return joined
