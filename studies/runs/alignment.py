"""Proposing a recording's clock from another's. A proposal is applied only once it was seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from typing import Any

from django.utils.translation import gettext as _

from analysis.errors import InputError
from analysis.estimates import Waveform
from studies.core.science_words import for_the_api
from studies.recordings.clocks import fellow_channels
from studies.recordings.models import Alignment, Recording
from studies.recordings.services import save_recording
from studies.runs import outputs, reference
from studies.runs.charts import numbers
from studies.runs.models import AnalysisRun, Status

_MOST_CURVE_POINTS = 3000


@dataclass(frozen=True)
class Question:
    """`events` holds `(session seconds, this recording's seconds)` of moments seen in both."""

    way: str
    to: Recording | None = None
    events: Sequence[Sequence[float]] = ()
    utc_offset_h: float | None = None


@dataclass(frozen=True)
class Proposal:
    offset_s: float
    drift_ppm: float
    note: str
    confidence: float | None = None
    explanation: str = ""
    curve: dict[str, Any] = field(default_factory=dict)
    doubtful: bool = False


def propose(recording: Recording, question: Question) -> Proposal:
    """What the clock would be. Nothing changes."""
    return _WAYS[question.way](recording, question)


def accept(recording: Recording, way: str, proposal: Proposal, seen_offset_s: float) -> Recording:
    """Apply a proposal, if it is the one that the caller saw."""
    if abs(proposal.offset_s - seen_offset_s) > 1e-3:
        raise InputError(_("The proposal is no longer the one that you saw. Ask for it again."))
    recording.offset_s, recording.drift_ppm = proposal.offset_s, proposal.drift_ppm
    recording.aligned_by, recording.alignment_note = way, proposal.note[:400]
    return save_recording(recording)


def _from_events(recording: Recording, question: Question) -> Proposal:
    from analysis.signals.alignment import clock_from_events

    if not question.events:
        raise InputError(_("Mark at least one moment in both recordings."))
    clock = clock_from_events([(session_s, own_s) for session_s, own_s in question.events])
    marks = "; ".join(f"{session_s:g} s = {own_s:g} s" for session_s, own_s in question.events)
    note = _("Session and file: %s") % marks
    return Proposal(round(clock.offset_s, 4), round(clock.drift_ppm, 2), note)


def _from_start_times(recording: Recording, question: Question) -> Proposal:
    other = _other(recording, question)
    starts = [_start_time(each) for each in (recording, other)]
    if (starts[0].tzinfo is None) != (starts[1].tzinfo is None):
        if question.utc_offset_h is None:
            raise InputError(
                _(
                    "Only one of the files has a time zone. Say how many hours ahead of UTC the "
                    "other's clock was."
                )
            )
        zone = timezone(timedelta(hours=question.utc_offset_h))
        starts = [start if start.tzinfo else start.replace(tzinfo=zone) for start in starts]
    later_s = (starts[0] - starts[1]).total_seconds()
    return Proposal(
        round(other.offset_s + later_s, 4),
        recording.drift_ppm,
        f"{starts[0].isoformat()}; {other.name}: {starts[1].isoformat()}",
        explanation=_(
            "This holds only if both devices' clocks were right. Some phones stamp a video with "
            "the time at which it ended."
        ),
    )


def _by_correlation(recording: Recording, question: Question) -> Proposal:
    from analysis.signals.alignment import CONFIDENT, suggest_clock

    other = _other(recording, question)
    runs = [_finished_run(each) for each in (recording, other)]
    vitals = [{result["vital"] for result in run.results} for run in runs]
    shared = next((each["vital"] for each in runs[0].results if each["vital"] in vitals[1]), None)
    if shared is None:
        raise InputError(_("The two recordings have no vital sign in common."))
    found = suggest_clock(_rhythm(runs[1], shared), _rhythm(runs[0], shared))
    every = max(1, len(found.lag_s) // _MOST_CURVE_POINTS)
    kept = len(found.lag_s) // every * every
    return Proposal(
        round(other.clock.to_session(found.offset_s), 4),
        round(((1 + (found.drift_ppm or 0) / 1e6) * other.clock.scale - 1) * 1e6, 2),
        _("Against %(name)s, with confidence %(confidence).2f")
        % {"name": other.name, "confidence": found.confidence},
        found.confidence,
        for_the_api(found.explanation),
        {
            "offset_s": numbers(other.clock.to_session(found.lag_s[:kept:every])),
            "score": numbers(found.score[:kept].reshape(-1, every).max(axis=1)),
        },
        doubtful=found.confidence < CONFIDENT,
    )


def _rhythm(run: AnalysisRun, vital: str) -> Waveform:
    """A recording's pulse or breathing, in its own seconds. No rate or error plays a part."""
    from analysis.signals.alignment import rhythm_waveform

    if not run.recording.is_camera and (events := reference.load_events(run)):
        return rhythm_waveform(events)
    for result in run.results:
        if result["vital"] == vital and (wave := outputs.load_waveform(run, result["index"])):
            return Waveform(run.recording.clock.to_recording(wave.time_s), wave.value)
    raise InputError(_("%s has no waveform to correlate.") % run.recording.name)


def _other(recording: Recording, question: Question) -> Recording:
    other = question.to
    if other is None or other == recording or other.session_id != recording.session_id:
        raise InputError(_("Choose another recording of this session to align to."))
    if other in fellow_channels(recording):
        raise InputError(_("Both are channels of one file, so they share one clock already."))
    return other


def _finished_run(recording: Recording) -> AnalysisRun:
    run = recording.runs.filter(is_current=True, status=Status.SUCCEEDED).first()
    if run is None:
        raise InputError(_("%s has not been analysed yet.") % recording.name)
    return run


def _start_time(recording: Recording) -> datetime:
    if start := _finished_run(recording).details.get("start_time"):
        return datetime.fromisoformat(start)
    raise InputError(_("%s does not say when it started. Align it another way.") % recording.name)


_WAYS: dict[str, Callable[[Recording, Question], Proposal]] = {
    Alignment.EVENT: _from_events,
    Alignment.START_TIMES: _from_start_times,
    Alignment.CORRELATION: _by_correlation,
}
WAYS = [str(way) for way in _WAYS]
