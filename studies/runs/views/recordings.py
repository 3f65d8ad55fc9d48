"""One recording's page: how it was read, its beats or its box, and its clock."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from analysis.errors import InputError
from studies.core.access import Can
from studies.core.conflicts import edits
from studies.core.science_words import in_own_language
from studies.core.study_page import StudyRequest, posted, saved, show, study_page
from studies.recordings.models import Recording
from studies.recordings.services import save_recording
from studies.runs import questions, services, skin_masks
from studies.runs.forms import ClockForm, MaskForm, ReadingForm
from studies.runs.models import AnalysisRun, Playback, Status


@study_page(write=Can.EDIT_DATA)
def recording_page(request: StudyRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(services.current_runs(request.study), recording=pk)
    recording = run.recording
    if given := posted(request, "answer"):
        return _answer(request, run, given.get("answer", ""))
    ended = recording.runs.filter(status__in=[Status.SUCCEEDED, Status.FAILED]).first()
    details = ended.details if ended else {}  # a run that is under way has none yet
    reading = ReadingForm(recording, details, posted(request, "reading"))
    edits(reading, recording)
    clock = ClockForm(posted(request, "clock"), instance=Recording.objects.get(pk=pk))

    def save_reading() -> None:
        changed = save_recording(reading.apply_to(Recording.objects.get(pk=pk)))
        if reading.cleaned_data.get("remember"):
            services.remember_device(changed, details["file"]["signature"])

    if saved(reading, save_reading) or saved(clock, lambda: save_recording(clock.instance)):
        messages.success(request, _("Saved. The results that depend on it are made again."))
        return redirect(recording)
    mask = MaskForm(posted(request, "mask"), request.FILES)
    made: dict[str, Any] = {}

    def use_mask() -> None:
        if "download" in request.POST:
            made["frame"] = skin_masks.frame(run, mask.cleaned_data["time_s"])
        else:
            made["scores"] = skin_masks.scores(run, **mask.cleaned_data)

    if saved(mask, use_mask) and "frame" in made:
        return made["frame"]
    others = services.current_runs(request.study).filter(recording__session=recording.session_id)
    beside = list(others.exclude(pk=run.pk).order_by("-playback", "recording"))
    context = {
        "run": run,
        "recording": recording,
        "details": details,
        "reading_form": reading,
        "clock_form": clock,
        "mask_form": mask,
        "mask_scores": made.get("scores"),
        "beside": beside,
        "box": zip(("x", "y", _("Width"), _("Height")), recording.roi or [""] * 4, strict=True),
        "video": next(
            (x for x in beside if x.playback in (Playback.ORIGINAL, Playback.COPY)), None
        ),
        "profiles": request.study.device_profiles.filter(
            example=recording.remembered_from or recording.name
        ),
    }
    context["has_results"] = recording.runs.filter(status=Status.SUCCEEDED).exists()
    return show(request, "runs/recording.html", context)


def _answer(request: StudyRequest, run: AnalysisRun, value: str) -> HttpResponse:
    try:
        questions.answer(run, value)
    except InputError as error:
        messages.error(request, in_own_language(error))
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    return redirect(run.recording.session)
