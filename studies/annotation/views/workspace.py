"""An annotator's queue, and the workspace in which labels are made or settled."""

from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from analysis.labels.formats import FORMATS
from analysis.labels.spans import NO_LABEL
from studies.annotation import assignments, blinding, overview, training
from studies.annotation.models import LabelSet, Origin
from studies.core.access import Can, allows
from studies.core.pagination import PAGE_SIZE, page_of
from studies.core.study_page import StudyRequest, show, study_page

_MOST_LISTED = 100  # differences; the timeline shows them all


def queue_context(request: StudyRequest) -> dict[str, Any]:
    """The context of `annotation/queue.html`."""
    page = page_of(request, assignments.queue(request.study, request.user.pk))
    return {"page": page, "queue": assignments.ready_first(page)}


def annotator_home(request: StudyRequest) -> HttpResponse:
    """What the dashboard is to an annotator."""
    return show(request, "reports/annotator_home.html", queue_context(request))


@study_page(Can.ENTER)
def workspace_page(request: StudyRequest, code: str) -> HttpResponse:
    own = get_object_or_404(blinding.own_assignments(request.study, request.user.pk), code=code)
    context: dict[str, Any] = {
        "code": own.code,
        "scheme": own.scheme,
        "formats": FORMATS,
        "queue_address": _queue_address(request),
        "is_training": own.is_training,
        "is_editable": not (own.is_training and own.finished_at),
    }
    for found in training.feedback(own.scheme, [own]):
        names = overview.vote_names(own.scheme)
        rows = [(x, [names.get(vote or NO_LABEL) for vote in x.votes]) for x in found.differences]
        context |= {
            "feedback": found,
            "differences": rows[:_MOST_LISTED],
            "more": len(rows[_MOST_LISTED:]),
        }
    return show(request, "annotation/assignment.html", context)


@study_page(Can.ENTER)
def next_page(request: StudyRequest) -> HttpResponse:
    """The first assignment that can be worked on, or else the queue."""
    waiting = assignments.queue(request.study, request.user.pk).filter(finished_at=None)
    ready = [each for each in assignments.ready_first(waiting[:PAGE_SIZE]) if each.duration_s]
    if not ready:
        messages.success(request, _("That was the last assignment that is ready. Thank you."))
    return redirect(ready[0].label_set if ready else _queue_address(request))


def _queue_address(request: StudyRequest) -> str:
    home = "labels" if allows(request.membership, Can.VIEW_DATA) else "dashboard"
    return reverse(home, args=[request.study.slug])


@study_page()
def consensus_page(request: StudyRequest, code: str) -> HttpResponse:
    drafts = LabelSet.objects.filter(scheme__study=request.study, origin=Origin.CONSENSUS)
    draft = get_object_or_404(drafts.consenting(), code=code)
    scheme, user_id = draft.scheme, request.user.pk
    blinding.require_sight(draft, user_id)
    context = {
        "code": draft.code,
        "scheme": scheme,
        "formats": FORMATS,
        "status": overview.statuses(scheme, [draft.session], user_id)[0],
    }
    return show(request, "annotation/consensus.html", context)
