"""A study's schemes: their settings, assignments, rater agreement and imports."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from analysis.errors import InputError
from analysis.labels.formats import FORMATS, MOST_FILE_BYTES
from studies.annotation import assignments, overview, schemes, training
from studies.annotation.forms import AssignForm, SchemeForm, TraineeForm, category_forms
from studies.annotation.models import LabelSet, Origin, Scheme
from studies.annotation.presets import from_preset, presets
from studies.annotation.views.tables import agreement_context
from studies.annotation.views.workspace import queue_context
from studies.core.access import Can
from studies.core.conflicts import edits
from studies.core.models import Session, Subject
from studies.core.pagination import page_of
from studies.core.study_page import StudyRequest, posted, saved, show, study_page
from studies.runs.models import AnalysisRun

_MOST_LISTED = 200  # sessions in a menu
_MOST_TRAINEES = 50  # the latest training assignments


@study_page(write=Can.ADJUDICATE)
def labels_page(request: StudyRequest) -> HttpResponse:
    if request.method == "POST":
        try:
            preset = from_preset(request.study, request.POST.get("preset", ""))
            return redirect(schemes.save_scheme(preset))
        except (InputError, ValidationError) as error:
            messages.error(request, " ".join(getattr(error, "messages", [str(error)])))
            return redirect(request.path)

    def counted(origin: Origin, only: Q) -> Count:
        withdrawn = Q(label_sets__session__subject__consent=Subject.Consent.WITHDRAWN)
        wanted = Q(label_sets__origin=origin, label_sets__is_taken_back=False) & only
        return Count("label_sets", filter=wanted & ~withdrawn)

    done = Q(label_sets__finished_at__isnull=False)
    own = request.study.schemes.annotate(
        assigned=counted(Origin.ASSIGNED, Q()),
        finished=counted(Origin.ASSIGNED, done),
        rated=counted(Origin.CONSENSUS, Q()),
        settled=counted(Origin.CONSENSUS, done),
    ).order_by("is_retired", "id")
    used = {scheme.preset for scheme in own}
    context = {
        "schemes": own,
        "presets": [(key, each) for key, each in presets().items() if key not in used],
        **queue_context(request),
    }
    return show(request, "annotation/labels.html", context)


@study_page(Can.ADJUDICATE, Can.ADJUDICATE)
def scheme_form(request: StudyRequest, pk: int | None = None) -> HttpResponse:
    scheme = _scheme(request, pk) if pk else Scheme(study=request.study, categories=[])
    form, rows = (
        SchemeForm(posted(request), instance=scheme),
        category_forms(scheme, posted(request)),
    )
    if pk:
        edits(form, scheme, labels=rows)

    def save() -> None:
        scheme.categories = [row for row in rows.cleaned_data if row.get("name")]
        schemes.save_scheme(scheme)

    if rows.is_valid() and saved(form, save):
        return redirect(scheme)
    context = {
        "form": form,
        "rows": rows,
        "scheme": scheme,
        "taken": schemes.WORKSPACE_KEYS.upper(),
    }
    return show(request, "annotation/scheme_form.html", context)


@study_page(write=Can.ADJUDICATE)
def scheme_page(request: StudyRequest, pk: int) -> HttpResponse:
    scheme, form = _scheme(request, pk), AssignForm(request.study, posted(request, "assign"))

    def assign() -> None:
        made = assignments.assign(scheme, **form.cleaned_data)
        messages.success(request, _("New assignments: %d.") % len(made))

    if saved(form, assign):
        return redirect(request.get_full_path())
    trainees = TraineeForm(request.study, posted(request, "train"))

    def train() -> None:
        made = training.give(scheme, trainees.cleaned_data["members"])
        messages.success(request, _("New assignments: %d.") % len(made))

    if saved(trainees, train):
        return redirect(request.get_full_path())
    if posted(request, "majority"):
        outcome = overview.settle_all(scheme, request.user.pk)
        counts = {name: len(ids) for name, ids in outcome.items()}
        text = _("Sessions settled: %(settled)d. With ties for you to decide: %(tied)d.")
        messages.info(request, text % counts)
        return redirect(request.get_full_path())
    sessions = Session.objects.filter(subject__study=request.study).select_related("subject")
    page = page_of(request, sessions)
    context = {
        "scheme": scheme,
        "form": form,
        "page": page,
        "statuses": overview.statuses(scheme, page, request.user.pk),
        **_training(scheme, trainees),
        "ticked": request.POST.getlist("sessions"),
        "formats": FORMATS,
        "has_labels": scheme.label_sets.filter(count__gt=0).exists(),
        "has_consensus": scheme.label_sets.filter(origin=Origin.CONSENSUS)
        .exclude(finished_at=None)
        .exists(),
    }
    return show(request, "annotation/scheme.html", context)


def _training(scheme: Scheme, form: TraineeForm) -> dict[str, Any]:
    given = LabelSet.objects.filter(scheme=scheme, origin=Origin.TRAINING, is_taken_back=False)
    latest = list(
        given.consenting().select_related("user", "session__subject").reverse()[:_MOST_TRAINEES]
    )
    found = {each.label_set.pk: each for each in training.feedback(scheme, latest)}
    return {
        "trainee_form": form,
        "has_training": training.settled(scheme).filter(is_for_training=True).exists(),
        "trainees": [(each, found.get(each.pk)) for each in latest],
    }


@study_page()
def agreement_page(request: StudyRequest, pk: int) -> HttpResponse:
    scheme = _scheme(request, pk)
    asked = request.GET.get("session", "")
    sessions = Session.objects.filter(subject__study=request.study)
    session = get_object_or_404(sessions, pk=asked[:18]) if asked.isdecimal() else None
    tables = agreement_context(scheme, request.user.pk, session.pk if session else None)
    context = {"scheme": scheme, "session": session, **tables}
    return show(request, "annotation/agreement.html", context)


@study_page(Can.EDIT_DATA)
def import_page(request: StudyRequest, pk: int) -> HttpResponse:
    sessions = Session.objects.filter(subject__study=request.study).select_related("subject")
    sessions = sessions.exclude(subject__consent=Subject.Consent.WITHDRAWN)
    if code := request.GET.get("subject", "").strip().replace("\0", ""):
        sessions = sessions.filter(subject__code=code)
    listed = list(sessions[: _MOST_LISTED + 1])
    annotated = AnalysisRun.objects.select_related("recording").filter(
        is_current=True, recording__session__in=listed, details__file__format__in=["EDF+", "BDF+"]
    )
    by_file = {(x.recording.session_id, x.recording.file_id): x.recording for x in annotated}
    context = {
        "recordings": by_file.values(),
        "scheme": _scheme(request, pk),
        "sessions": listed[:_MOST_LISTED],
        "asks_for_subject": bool(code) or len(listed) > _MOST_LISTED,
        "most_mb": MOST_FILE_BYTES >> 20,
    }
    return show(request, "annotation/import.html", context)


def _scheme(request: StudyRequest, pk: int) -> Scheme:
    return get_object_or_404(request.study.schemes, pk=pk)
