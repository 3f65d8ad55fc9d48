"""The report, the plan and review."""

import hashlib
from typing import Any, cast

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from analysis.errors import InputError
from studies.accounts.models import User
from studies.core.access import Can, require
from studies.core.conflicts import edits
from studies.core.science_words import in_own_language
from studies.core.study_page import StudyRequest, posted, saved, show, study_page
from studies.jobs.summaries import is_large, summary
from studies.reports import overview, plans, review, statements
from studies.reports.document import rule
from studies.reports.document.blocks import for_a_page
from studies.reports.editions import VersionEdition
from studies.reports.exports.formats import offered
from studies.reports.forms import (
    CommentForm,
    SampleSizeForm,
    SignForm,
    StatementForm,
    ViewForm,
)
from studies.reports.inputs import Inputs
from studies.reports.kinds import kind_named, offered_in, paths
from studies.reports.models import AGREEMENT
from studies.reports.overview import PageInputs
from studies.reports.plan_form import PlanForm
from studies.reports.plan_words import fixed_by_locking
from studies.reports.prespecification import prespecification_of
from studies.reports.report import Report
from studies.reports.sight import in_sight
from studies.reports.since import changes_since
from studies.reports.supplements import supplements


@study_page()
def report_page(request: StudyRequest) -> HttpResponse:
    context: dict[str, Any] = {"document": None}
    if request.GET:
        inputs = Inputs(request.study)
        form, context["fingerprint"] = ViewForm(inputs, request.GET.dict()), inputs.fingerprint
        if form.is_valid():
            document = Report(inputs, form.plan).document
            context["document"] = for_a_page(document) if is_large(request.study) else document
    else:
        form = ViewForm(PageInputs(request.study), {})
        found = summary(request.study, overview.planned_report)
        context |= {**found.content, "old_since": found.old_since}
    context |= {"form": form, "formats": offered(context["document"])}
    context["supplements"] = [each.name for each in supplements()]
    return show(request, "reports/report.html", context)


@study_page(write=Can.SIGN)
def plan_page(request: StudyRequest) -> HttpResponse:
    study, user, inputs = request.study, cast(User, request.user), PageInputs(request.study)
    history = prespecification_of(inputs, inputs.plan).history
    form = PlanForm(inputs, posted(request), amending=bool(history))
    edits(form, *study.plans.all(), locked_versions=len(history))

    def save() -> None:
        if history:
            plans.amend(study, form.plan, form.cleaned_data["reason"], user)
        else:
            plans.save_draft(study, form.plan)

    if saved(form, save):
        if "lock" in request.POST and not history:
            return redirect("lock-plan", study.slug)
        messages.success(
            request, _("The plan is amended.") if history else _("The draft is saved.")
        )
        return redirect("plan", study.slug)
    sizing = SampleSizeForm(request.GET if "sd" in request.GET else None)
    saved(sizing, sizing.solve)
    return show(
        request,
        "reports/plan.html",
        {"form": form, "history": history, "sizing": sizing, "rule": rule.paragraphs(inputs.plan)},
    )


@study_page(Can.SIGN, Can.SIGN)
def lock_page(request: StudyRequest) -> HttpResponse:
    """Show all that locking will fix. It is locked only if it is still as it was shown."""
    study, draft = request.study, plans.current(request.study)
    if draft and draft.locked_at:
        return redirect("plan", study.slug)
    inputs, form = PageInputs(study), forms.Form(posted(request))
    state = repr([inputs.plan, plans.analysis_of(inputs.settings, inputs.plan)])
    shown = hashlib.sha256(state.encode()).hexdigest()

    def lock() -> None:
        if request.POST.get("shown") != shown:
            raise InputError(_("The draft has changed meanwhile. Read it again."))
        plans.lock(study, cast(User, request.user))

    if request.method == "POST" and saved(form, lock):
        messages.success(request, _("The plan is locked."))
        return redirect("plan", study.slug)
    context = {"form": form, "shown": shown, "facts": fixed_by_locking(inputs), "plan": inputs.plan}
    return show(request, "reports/lock.html", context | {"is_late": plans.results_exist(study)})


@study_page(write=Can.EDIT_DATA)
def version_list(request: StudyRequest) -> HttpResponse:
    if request.method == "POST":
        try:
            kind = request.POST.get("kind", AGREEMENT)
            return redirect(review.freeze(request.study, cast(User, request.user), kind))
        except InputError as error:
            messages.error(request, in_own_language(error))
    versions = request.study.report_versions.select_related("created_by").prefetch_related(
        "signatures"
    )
    known = {x: kind_named(x).known_fingerprint(request.study) for x in {x.kind for x in versions}}
    listed = [(each, kind_named(each.kind).title, known[each.kind]) for each in versions]
    context = {"versions": listed, "kinds": offered_in(request.study)}
    return show(request, "reports/versions.html", context)


@study_page(write=Can.SIGN)
def statement_page(request: StudyRequest) -> HttpResponse:
    study, kind = request.study, request.GET.get("kind", AGREEMENT)
    if kind not in paths():
        raise Http404
    form = StatementForm(posted(request), instance=statements.statement_of(study, kind))
    edits(form, form.instance)
    if saved(
        form, lambda: statements.write(study, kind, cast(User, request.user), **form.cleaned_data)
    ):
        messages.success(request, _("Your statement is saved. The next draft will hold it."))
        return redirect("versions", study.slug)
    return show(request, "reports/statement.html", {"form": form})


@study_page(write=Can.EDIT_DATA)
def version_page(request: StudyRequest, number: int) -> HttpResponse:
    version = get_object_or_404(request.study.report_versions, number=number)
    user, requests_changes = cast(User, request.user), "request_changes" in request.POST
    if requests_changes or posted(request, "sign"):
        require(user, request.study.slug, Can.SIGN)
    comment, sign = CommentForm(posted(request, "comment")), SignForm(posted(request, "sign"))
    if saved(
        comment,
        lambda: review.comment(version, user, comment.cleaned_data["text"], requests_changes),
    ):
        return redirect(version)
    if saved(sign, lambda: review.sign(version, user, **sign.cleaned_data)):
        messages.success(request, _("You have signed this version."))
        return redirect(version)
    kind = kind_named(version.kind, request.study)
    fingerprint = kind.known_fingerprint(request.study)
    context: dict[str, Any] = {
        "version": version,
        "live_page": kind.page,
        "title": kind.title,
        "fingerprint": fingerprint,
        "changed": changes_since(version) if fingerprint not in (None, version.fingerprint) else [],
        "obstacle": review.obstacle_to_signing(version, user, fingerprint or version.fingerprint),
        "comments": version.comments.select_related("author"),
        "comment_form": comment,
        "sign_form": sign,
    }
    try:
        context["document"] = VersionEdition(version, brief=is_large(request.study)).document
    except InputError as error:
        messages.error(request, in_own_language(error))
    context = in_sight(context, request.membership) if kind.shows_labels else context
    context["formats"] = offered(context.get("document"), version.kind)
    return show(request, "reports/version.html", context)
