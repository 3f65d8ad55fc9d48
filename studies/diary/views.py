"""The team's pages for participants, the programme, questionnaires and the noticeboard."""

from typing import Any, cast

from django.contrib import messages
from django.db import transaction
from django.forms import Form
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from analysis.errors import InputError
from studies.accounts.models import User
from studies.core.access import Can
from studies.core.conflicts import EditVersion, conflict_in, edits
from studies.core.pagination import page_of
from studies.core.services import save_subject
from studies.core.study_page import StudyRequest, posted, saved, show, study_page
from studies.diary import forms, noticeboard, participants, programme, questionnaires
from studies.diary.models import ActivityType, Notice, Participant, Questionnaire, Reply


@study_page(write=Can.EDIT_DATA)
def participant_list(request: StudyRequest) -> HttpResponse:
    study = request.study
    everyone = Participant.objects.filter(subject__study=study).select_related("subject")
    zone = everyone.order_by("pk").values_list("time_zone", flat=True).last()
    form = forms.EnrolmentForm(posted(request), initial={"time_zone": zone or "UTC"})

    @transaction.atomic
    def enrol() -> None:
        subject = form.subject(study)
        if everyone.filter(subject=subject.pk).exists():
            raise InputError(_("%s is a participant already.") % subject)
        form.instance.subject = subject if subject.pk else save_subject(subject)
        participants.save_participant(form.instance)

    if saved(form, enrol):
        return redirect(form.instance)
    context = {"form": form, "page": page_of(request, everyone), "first": zone is None}
    return show(request, "diary/participants.html", context)


@study_page(write=Can.EDIT_DATA)
def participant_page(request: StudyRequest, pk: int) -> HttpResponse:
    everyone = Participant.objects.filter(subject__study=request.study).select_related("subject")
    participant, link = get_object_or_404(everyone, pk=pk), None
    link_form = Form(posted(request, "link"))
    if link_form.is_bound and not _link_version(link_form, participant).conflict:
        try:
            path = participants.link_to(participant, participants.renew_link(participant))
            link, link_form = request.build_absolute_uri(path), Form()
        except InputError as error:
            messages.error(request, str(error))
    form = forms.ParticipantForm(posted(request), instance=everyone.get(pk=pk))
    if saved(form, lambda: participants.save_participant(form.instance)):
        messages.success(request, _("The details are saved."))
        return redirect(participant)
    if not link_form.is_bound:
        _link_version(link_form, participant)
    context = {"participant": participant, "form": form, "link": link, "link_form": link_form}
    return show(request, "diary/participant.html", {**context, "is_https": request.is_secure()})


def _link_version(form: Form, participant: Participant) -> EditVersion:
    """So that an old page does not end a link that somebody has made since."""
    return edits(form, participant, link=str(participant.link_made_at))


@study_page(write=Can.EDIT_DATA)
def programme_page(request: StudyRequest) -> HttpResponse:
    study = request.study
    form = forms.ProgrammeForm(posted(request), instance=programme.programme_of(study))
    if saved(form, lambda: programme.save_programme(form.instance)):
        messages.success(request, _("The programme is saved."))
        return redirect("programme", study.slug)
    context = {
        "form": form,
        "activities": study.activity_types.all(),
        "questionnaires": questionnaires.questionnaires_of(study),
        "has_mood": study.questionnaires.filter(is_mood=True).exists(),
    }
    return show(request, "diary/programme.html", context)


@study_page(write=Can.EDIT_DATA)
def activity_form(request: StudyRequest, pk: int | None = None) -> HttpResponse:
    study = request.study
    activity = ActivityType(study=study)
    if pk is not None:
        activity = get_object_or_404(study.activity_types, pk=pk)
    form = forms.ActivityTypeForm(posted(request), instance=activity)
    if saved(form, lambda: programme.save_activity(activity)):
        return redirect("programme", study.slug)
    return show(request, "diary/activity_type.html", {"form": form, "activity": activity})


@study_page(write=Can.EDIT_DATA)
def questionnaire_form(request: StudyRequest, pk: int | None = None) -> HttpResponse:
    study, given = request.study, posted(request)
    questionnaire, wording = Questionnaire(study=study), None
    if pk is not None:
        questionnaire = get_object_or_404(study.questionnaires, pk=pk)
        wording = questionnaire.wording
    form = forms.QuestionnaireForm(given, instance=questionnaire)
    words = forms.WordingForm(given, instance=wording)
    items = forms.ItemForms(given, initial=wording.items if wording else None)
    if pk is not None:
        edits(form, questionnaire, wording, words=words, items=items)

    def written() -> list[dict[str, Any]]:
        return [each for each in items.cleaned_data if each.get("text")]

    def save() -> None:
        worded = {**words.cleaned_data, "items": written()}
        worded["instructions"] = worded["instructions"].replace("\r\n", "\n")
        questionnaires.save_questionnaire(questionnaire, **worded)

    if not conflict_in(form) and words.is_valid() and items.is_valid():
        if "more" in request.POST:
            items = forms.ItemForms(initial=written())
            items.extra = 5
        elif saved(form, save):
            messages.success(request, _("'%s' is saved.") % questionnaire)
            return redirect("programme", study.slug)
    context = {"form": form, "words": words, "items": items, "pk": pk}
    versions = questionnaire.wordings.all() if pk is not None else ()
    return show(request, "diary/questionnaire.html", {**context, "versions": versions})


@study_page(write=Can.EDIT_DATA)
def noticeboard_page(request: StudyRequest) -> HttpResponse:
    study = request.study
    new = Notice(study=study, author=cast(User, request.user))
    form = forms.NoticeForm(posted(request), instance=new)
    if saved(form, lambda: noticeboard.save_notice(new)):
        return redirect("noticeboard", study.slug)
    context = {
        "form": form,
        "programme": programme.programme_of(study),
        "page": page_of(request, noticeboard.notices_of(study)),
        "waiting": noticeboard.replies_of(study).filter(state=Reply.State.WAITING).count(),
    }
    return show(request, "diary/noticeboard.html", context)
