"""The bin, and the pages that delete, move and merge. Each of those offers to undo it."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from analysis.errors import InputError
from studies.core.access import Can, require
from studies.core.conflicts import edits
from studies.core.models import BinItem, Session, Subject
from studies.core.pagination import page_of
from studies.core.science_words import in_own_language
from studies.core.searching import pick_from
from studies.core.study_page import StudyRequest, offer_undo, posted, saved, show, study_page
from studies.privacy import bin, rearranging
from studies.recordings.models import Recording
from studies.recordings.services import bin_recording, move_recording, undo_move
from studies.runs.services import results_in_trail


@study_page()
def bin_page(request: StudyRequest) -> HttpResponse:
    page = page_of(request, request.study.bin.defer("rows"))
    return show(request, "privacy/bin.html", {"page": page})


@study_page(write=Can.EDIT_DATA)
@require_POST
def restore(request: StudyRequest, pk: int) -> HttpResponse:
    item = get_object_or_404(request.study.bin, pk=pk)
    require(request.user, request.study.slug, bin.right_to_restore(item))
    try:
        thing = bin.restore(item)
    except InputError as error:
        messages.error(request, in_own_language(error))
        return redirect("bin", request.study.slug)
    messages.success(request, _("%s is back.") % item.name)
    is_shown = isinstance(thing, Subject | Session | Recording)
    return redirect(thing) if is_shown else redirect("bin", request.study.slug)


@study_page(write=Can.EDIT_DATA)
@require_POST
def delete_subject(request: StudyRequest, pk: int) -> HttpResponse:
    subject = get_object_or_404(request.study.subjects, pk=pk)
    _binned(request, rearranging.bin_whole(subject, request.membership))
    return redirect("subjects", request.study.slug)


@study_page(write=Can.EDIT_DATA)
@require_POST
def delete_session(request: StudyRequest, pk: int) -> HttpResponse:
    session = get_object_or_404(Session, subject__study=request.study, pk=pk)
    _binned(request, rearranging.bin_whole(session, request.membership))
    return redirect("sessions", request.study.slug)


@study_page(write=Can.EDIT_DATA)
@require_POST
def delete_recording(request: StudyRequest, pk: int) -> HttpResponse:
    recording = get_object_or_404(Recording, session__subject__study=request.study, pk=pk)
    _binned(request, bin_recording(recording))
    return redirect(recording.session)


@study_page(Can.EDIT_DATA, Can.EDIT_DATA)
def move_page(request: StudyRequest, pk: int) -> HttpResponse:
    """Undo posts here too, with the former and the present session in the query."""
    recording = get_object_or_404(Recording, session__subject__study=request.study, pk=pk)
    left, is_undo = recording.session, request.method == "POST" and "session" in request.GET
    form = forms.Form(request.GET if is_undo else posted(request))
    others = Session.objects.filter(subject__study=request.study)
    others = others if is_undo else others.exclude(pk=left.pk)
    form.fields["session"] = pick_from(
        others.select_related("subject"), _("Move it to"), form.data.get("session")
    )
    edits(form, recording, session_left=left.pk)

    def move() -> None:
        if is_undo:
            given = request.GET.get("from", "")
            arrived_in = int(given[:18]) if given.isdecimal() else left.pk
            undo_move(recording, form.cleaned_data["session"], arrived_in)
        else:
            move_recording(recording, form.cleaned_data["session"])

    if saved(form, move):
        text = _("%(file)s is now in %(session)s.") % {
            "file": recording.name,
            "session": recording.session,
        }
        back = f"{request.path}?session={left.pk}&from={recording.session_id}"
        offer_undo(request, text, "" if is_undo else back)
        return redirect(recording.session)
    return _ask(request, "privacy/move.html", form, recording=recording)


@study_page(Can.EDIT_DATA, Can.EDIT_DATA)
def merge_page(request: StudyRequest, pk: int) -> HttpResponse:
    subject, form = get_object_or_404(request.study.subjects, pk=pk), forms.Form(posted(request))
    others = request.study.subjects.exclude(pk=pk).exclude(consent=Subject.Consent.WITHDRAWN)
    form.fields["kept"] = pick_from(others, _("The subject to keep"), form.data.get("kept"))
    form.fields["join_sessions"] = forms.BooleanField(
        label=_("Join sessions that have the same name"),
        required=False,
        help_text=_(
            "Their files are then put together. Otherwise both stay, and one gets a number."
        ),
    )

    def merge() -> None:
        item = rearranging.merge(subject, **form.cleaned_data)
        said = {"gone": item.name, "kept": form.cleaned_data["kept"]}
        _binned(request, item, _("%(gone)s is merged into %(kept)s.") % said)

    if saved(form, merge):
        return redirect(form.cleaned_data["kept"])
    return _ask(request, "privacy/merge.html", form, subject=subject)


def _ask(request: StudyRequest, template: str, form: forms.Form, **about: Any) -> HttpResponse:
    has_results = results_in_trail(request.study).exists()
    return show(request, template, {"form": form, "has_results": has_results, **about})


def _binned(request: StudyRequest, item: BinItem, text: str = "") -> None:
    text = text or _("%s is in the bin, with all that it held.") % item.name
    offer_undo(request, text, reverse("restore", args=[request.study.slug, item.pk]))
