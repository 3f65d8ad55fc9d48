"""A copy for the browser, of a video that it cannot play. Analysis never reads the copy."""

import logging
import time

from django.core.files.storage import default_storage

from studies.core import live
from studies.recordings import files, storage
from studies.recordings.models import StoredFile
from studies.runs.models import AnalysisRun, Playback

logger = logging.getLogger(__name__)


def copy_key(file: StoredFile, slowed: float = 1.0) -> str:
    """Where a file's playback copy is in storage. Slow motion is copied at life's speed."""
    return f"{file.folder}/playback{'' if slowed == 1 else f'-{slowed:.6g}x'}.mp4"


def copy_of(run: AnalysisRun) -> str:
    """Where the copy is that keeps a run's time."""
    return copy_key(run.recording.file, run.details.get("video", {}).get("slowed", 1.0))


def state_for(file: StoredFile, playable: bool, slowed: float = 1.0) -> Playback:
    """What the session page can play for a video now."""
    if playable:
        return Playback.ORIGINAL
    return Playback.COPY if default_storage.exists(copy_key(file, slowed)) else Playback.MAKING


class _Unwanted(Exception):
    """The run was replaced or its recording removed."""


def give_up(run_id: int) -> None:
    """Stop waiting for a copy that keeps killing its worker."""
    AnalysisRun.objects.filter(pk=run_id, playback=Playback.MAKING).update(playback=Playback.FAILED)


def make_copy(run_id: int) -> None:
    """Write the copy that a finished run is waiting for."""
    from analysis.video.playback import write_playback_copy

    waiting = AnalysisRun.objects.filter(pk=run_id, is_current=True, playback=Playback.MAKING)
    run = waiting.first()
    if run is None:
        return
    study_id, session_id, reported = run.audit_study_id(), run.recording.session_id, 0.0

    def report(fraction: float | None) -> None:
        nonlocal reported
        if time.monotonic() - reported > 1:
            reported = time.monotonic()
            if not waiting.exists():
                raise _Unwanted
            live.push(study_id, {"type": "playback", "id": run_id, "progress": fraction})

    state = Playback.COPY
    try:
        if not default_storage.exists(key := copy_of(run)):
            with files.original(run.recording) as source, storage.writing(key) as target:
                write_playback_copy(
                    source, target, report, capture_hz=run.settings["options"].get("capture_hz")
                )
    except _Unwanted:
        return
    except Exception:
        logger.exception("No playback copy could be made for run %s", run_id)
        state = Playback.FAILED
    waiting.update(playback=state)
    live.push_changed(study_id, session_id)
