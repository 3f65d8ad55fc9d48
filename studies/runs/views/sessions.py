"""The list of sessions, and one session's page."""

from collections import defaultdict
from collections.abc import Iterable

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from analysis.vitals import CAMERA_KINDS
from studies.core.models import Session
from studies.core.pagination import page_of
from studies.core.study_page import StudyRequest, show, study_page
from studies.recordings.models import Kind
from studies.recordings.services import usual_video_kind
from studies.runs.concerns import concerns, sessions_sharing_files
from studies.runs.models import AnalysisRun
from studies.runs.references import references_of
from studies.runs.services import current_runs
from studies.runs.sources import kind_choices


def runs_by_session(runs: Iterable[AnalysisRun]) -> dict[int, list[AnalysisRun]]:
    grouped = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.recording_id):
        grouped[run.recording.session_id].append(run)
    return grouped


@study_page()
def session_list(request: StudyRequest) -> HttpResponse:
    sessions = Session.objects.filter(subject__study=request.study).select_related("subject")
    page = page_of(request, sessions)
    runs = runs_by_session(current_runs(request.study).filter(recording__session__in=list(page)))
    sharers = sessions_sharing_files(request.study, (run for own in runs.values() for run in own))
    rows = [
        (each, runs[each.pk], concerns(request.study, each, runs[each.pk], sharers))
        for each in page
    ]
    return show(request, "runs/sessions.html", {"page": page, "rows": rows})


@study_page()
def session_page(request: StudyRequest, pk: int) -> HttpResponse:
    sessions = Session.objects.filter(subject__study=request.study).select_related("subject")
    session = get_object_or_404(sessions, pk=pk)
    runs = runs_by_session(current_runs(request.study).filter(recording__session=session))[pk]
    found = (
        concerns(request.study, session, runs, sessions_sharing_files(request.study, runs))
        if runs
        else []
    )
    context = {
        "session": session,
        "runs": runs,
        "references": references_of(request.study, runs),
        "warnings": [concern for concern in found if concern.level == "warning"],
        "kinds": kind_choices(),
        "video_kinds": [choice for choice in Kind.choices if choice[0] in CAMERA_KINDS],
        "video_kind": usual_video_kind(request.study),
        "most_gb": settings.MOST_FILE_BYTES / 1e9,
    }
    return show(request, "runs/session.html", context)
