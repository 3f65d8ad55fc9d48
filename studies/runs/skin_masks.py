"""Scoring the skin masks on one frame of a face video, against a mask that a member painted."""

import math
from collections.abc import Callable
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.http import HttpResponse
from django.utils.translation import gettext as _

from analysis.errors import InputError
from analysis.traces.skin_check import frame_png, mask_scores
from studies.recordings import contents, files, storage
from studies.recordings.models import Kind
from studies.runs.models import AnalysisRun

MOST_MASK_MB = 50


def frame(run: AnalysisRun, time_s: float) -> HttpResponse:
    """The frame to paint over, as a PNG to download."""
    png = _of_frame(frame_png, run, time_s)
    headers = {"Content-Disposition": f'attachment; filename="frame-{time_s:g}s.png"'}
    return HttpResponse(png, content_type="image/png", headers=headers)


def scores(run: AnalysisRun, time_s: float, mask: UploadedFile) -> list[dict[str, Any]]:
    """Each rule's precision, recall and F, or None where it marks nothing. The mask is not kept."""
    if (mask.size or 0) > MOST_MASK_MB * 2**20:
        raise InputError(_("A mask may take up to %d MB.") % MOST_MASK_MB)
    with storage.scratch_folder() as folder:
        with (folder / "mask").open("wb") as file:
            file.writelines(mask.chunks())
        found: list[dict[str, Any]] = _of_frame(mask_scores, run, time_s, folder / "mask")
    return found


def _of_frame(make: Callable[..., Any], run: AnalysisRun, time_s: float, *more: Any) -> Any:
    recording = run.recording
    if run.kind != Kind.FACE or "video" not in run.details or "duration_s" not in run.details:
        raise InputError(_("Skin masks are scored on a face video that has been analysed."))
    last_s = max(0, math.ceil(run.details["duration_s"]) - 2)
    if not 0 <= time_s <= last_s:
        raise InputError(_("Choose a frame from 0 to %d s.") % last_s)
    with files.original(recording) as path:
        capture_hz = recording.options.get("capture_hz")
        return contents.parsed_apart(make, path, time_s, contents.video_limits(), capture_hz, *more)
