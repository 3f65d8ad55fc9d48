"""What a breathing video showed besides rates, stored so that no page has to read its trace."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from django.core.files.storage import default_storage

from analysis.vitals import BREATHING_RATE, band_per_min
from studies.recordings import contents, files, storage
from studies.recordings.models import Kind
from studies.runs.attempt import Attempt
from studies.runs.models import AnalysisRun, Status
from studies.runs.outputs import key_of

if TYPE_CHECKING:
    from analysis.traces.trace import Trace


def store(attempt: Attempt, trace: Trace) -> None:
    """Keep the movements, the pauses and the map, with a frame to draw the map on."""
    if attempt.recipe.kind != Kind.BREATHING:
        return
    from analysis.methods.breathing.findings import findings
    from analysis.traces.motion.still import write_still
    from analysis.traces.motion.trace import MotionTrace

    assert isinstance(trace, MotionTrace)
    found = findings(trace, band_per_min(attempt.recipe.population, BREATHING_RATE))
    with files.original(attempt.recording) as path, storage.writing(still_key(attempt.run)) as to:
        capture_hz = attempt.recipe.options.get("capture_hz")
        write_still(path, to, found["map"]["time_s"], contents.video_limits(), capture_hz)
    with storage.writing(key_of(attempt.run, "findings.json")) as target:
        target.write_text(json.dumps(found))


def load(run: AnalysisRun) -> dict[str, Any] | None:
    """In the recording's own seconds. None for anything but an analysed breathing video."""
    if run.kind != Kind.BREATHING or run.status != Status.SUCCEEDED:
        return None
    with default_storage.open(key_of(run, "findings.json")) as file:
        return dict(json.load(file))


def still_key(run: AnalysisRun) -> str:
    """Where the map's frame is in storage."""
    return key_of(run, "still.jpg")
