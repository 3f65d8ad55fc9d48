"""A session's breathing reference, and the minutes of it that a calibrated method may see."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from analysis.errors import InputError
from analysis.estimates import Estimates
from analysis.methods._rating import in_recording_time
from analysis.methods.base import Request
from analysis.methods.breathing.calibration import CalibratedMethod, Calibration
from analysis.methods.versions import of_kind
from analysis.signals.clock import Clock
from analysis.vitals import BREATHING_RATE, CAMERA_KINDS
from analysis.windows import Spans
from studies.recordings.models import Kind, Recording
from studies.runs import reference
from studies.runs.models import AnalysisRun, Status
from studies.runs.recipe import Recipe, method_for
from studies.runs.sources import REFERENCE_ORDER

if TYPE_CHECKING:
    from analysis.signals.events import Events
    from analysis.traces.trace import Trace
    from studies.runs.attempt import Attempt

_DECISIVE = ("sha256", "companions", "kind", "options", "offset_s", "drift_ppm", "edits")


class Monitor:
    """The files of a session's best kind of breathing reference, as far as they have been read."""

    def __init__(self, session_id: int) -> None:
        runs = AnalysisRun.objects.filter(recording__session=session_id, is_current=True)
        runs = runs.exclude(recording__kind__in=[*CAMERA_KINDS, Kind.ESTIMATES])
        runs = runs.exclude(status__in=[Status.FAILED, Status.CANCELLED])
        read = (
            (run, reference.load_events(run))
            for run in runs.select_related("recording__file").order_by("recording")
        )
        found = [(run, events) for run, events in read if events and events.vital == BREATHING_RATE]
        found = [pair for pair in found if pair[0].recording.is_chosen] or found
        by_kind = ([pair for pair in found if pair[1].kind == kind] for kind in REFERENCE_ORDER)
        self.files: list[tuple[AnalysisRun, Events]] = next(filter(None, by_kind), [])

    def rates(self, spans: Spans, clock: Clock) -> Estimates:
        """The reference in windows of a recording with this clock, by that recording's minutes."""
        from analysis.methods.reference.rates import rates

        value = np.full(len(spans), np.nan)
        in_session = Spans(clock.to_session(spans.start_s), clock.to_session(spans.end_s))
        for run, events in self.files:
            own = Recipe(**run.settings).clock
            request = Request(in_recording_time(in_session, own), BREATHING_RATE, events.population)
            theirs = rates(events, request).value * clock.scale / own.scale
            value = np.where(np.isnan(value), theirs, value)
        known = np.isfinite(value)
        return Estimates(spans, value, known * 1.0, np.where(known, "ok", "gap"))


def added_to(recipe: Recipe, recording: Recording) -> Recipe:
    """The recipe with what decides the reference's rates, if any of its methods is calibrated.

    So a run is made again when its reference changes.
    """
    if recipe.kind != Kind.BREATHING or not any(map(_is_calibrated, recipe.methods)):
        return recipe
    files = Monitor(recording.session_id).files
    read = [run.settings for run, _events in files]
    if not read:
        return recipe
    calibration = {name: [each[name] for each in read] for name in _DECISIVE}
    if any("versions" in each for each in read):
        calibration["versions"] = [
            of_kind(events.kind) if run.is_active else run.settings.get("versions")
            for run, events in files
        ]
    return replace(recipe, calibration=calibration)


def of(attempt: Attempt, trace: Trace) -> list[Calibration]:
    """The first minute of each calm period. The attempt's details keep what was seen."""
    from analysis.methods.breathing.magnified import calibrations
    from analysis.traces.motion.trace import MotionTrace

    recipe = attempt.recipe
    if recipe.calibration is None or not isinstance(trace, MotionTrace):
        return []
    rates = partial(Monitor(attempt.recording.session_id).rates, clock=recipe.clock)
    found = calibrations(trace, rates, recipe.population)
    attempt.details["calibrations"] = [
        {
            "start_s": each.spans.start_s.round(3).tolist(),
            "end_s": each.spans.end_s.round(3).tolist(),
            "per_min": [None if np.isnan(x) else round(x, 3) for x in each.per_min.tolist()],
        }
        for each in found
    ]
    return found


def _is_calibrated(choice: dict[str, object]) -> bool:
    try:
        return isinstance(method_for(choice), CalibratedMethod)
    except InputError:
        return False
