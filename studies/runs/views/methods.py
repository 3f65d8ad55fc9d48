"""Choosing a study's methods, windows and parameters."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.http import Http404, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import ngettext

from analysis.errors import InputError
from analysis.methods import registry
from analysis.methods.versions import part_of
from analysis.vitals import CAMERA_KINDS
from studies.core.access import Can
from studies.core.conflicts import edits
from studies.core.study_page import StudyRequest, posted, saved, show, study_page
from studies.recordings.models import Kind
from studies.recordings.services import usual_video_kind
from studies.runs import choices, services
from studies.runs.forms import MethodForm, SettingsForm
from studies.runs.models import AnalysisSettings, plain_choice
from studies.runs.recipe import Locked, locked_versions, method_for, spelt_out

_WARNED = "warned"


@study_page(write=Can.EDIT_DATA)
def methods_page(request: StudyRequest) -> HttpResponse:
    settings = services.settings_of(request.study)
    offered = _offered(settings)
    form = SettingsForm(posted(request), instance=settings)
    in_use = {f"{choice['kind']}:{choice['label']}" for choice in settings.methods}
    version = edits(form, settings, methods=sorted(in_use))
    if form.is_bound:
        ticked = set(request.POST.getlist("methods"))
        if (shown := version.shown("methods")) is not None:  # their ticks, then this user's
            ticked = (set(in_use) | (ticked - set(shown))) - (set(shown) - ticked)
        settings.methods = [choice for name, choice in offered.items() if name in ticked]
    if saved(form, lambda: _save(request, settings)):
        return redirect("methods", request.study.slug)
    locked = locked_versions(request.study.pk)
    rows = [
        {
            "name": name,
            "on": choice in settings.methods,
            "installed": _installed(choice, locked),
            **choice,
            "of": Kind(choice["kind"]).label,
        }
        for name, choice in offered.items()
    ]
    usual = usual_video_kind(request.study)
    used = {request.study.camera_kind, *(choice["kind"] for choice in settings.methods)}
    others = [
        {"title": Kind(kind).label, "rows": [x for x in rows if x["kind"] == kind and not x["on"]]}
        for kind in sorted(CAMERA_KINDS, key=lambda kind: kind != usual)
        if kind in (usual, *used) or not request.study.design
    ]
    chosen = sorted(
        (x for x in rows if x["on"]), key=lambda row: (row["kind"] != usual, row["kind"])
    )
    context = {"form": form, "chosen": chosen, "others": others}
    return show(request, "runs/methods.html", context | _cautions(request, form))


@study_page(write=Can.EDIT_DATA)
def method_page(request: StudyRequest, kind: str, label: str) -> HttpResponse:
    settings = services.settings_of(request.study)
    choice = _offered(settings).get(f"{kind}:{label}")
    method = choice and _installed(choice, locked_versions(request.study.pk))
    if not choice or not method:
        raise Http404
    form = MethodForm(method, label, posted(request))
    edits(form, settings)

    def save() -> None:
        new = {**choice, "label": form.cleaned_data["label"], "parameters": form.values()}
        replaces = choice in settings.methods and new["label"] == label
        kept = [new if replaces and each == choice else each for each in settings.methods]
        settings.methods = kept if replaces else [*kept, new]
        _save(request, settings)

    if saved(form, save):
        return redirect("methods", request.study.slug)
    return show(
        request, "runs/method.html", {"form": form, "method": method, **_cautions(request, form)}
    )


def _cautions(request: StudyRequest, form: forms.BaseForm) -> dict[str, bool]:
    has_results = services.results_in_trail(request.study).exists()
    return {"has_results": has_results, "was_warned": form.has_error(NON_FIELD_ERRORS, _WARNED)}


def _offered(settings: AnalysisSettings) -> dict[str, dict[str, Any]]:
    """The study's own choices, then every other method with its defaults."""
    offered = {f"{choice['kind']}:{choice['label']}": choice for choice in settings.methods}
    for method in (each for kind in CAMERA_KINDS for each in registry.methods(kind)):
        offered.setdefault(f"{method.kind}:{method.name}", plain_choice(method.kind, method.name))
    return offered


def _installed(choice: dict[str, Any], locked: Locked) -> registry.AnyMethod | None:
    try:
        return method_for(spelt_out(choice, locked.get(part_of(choice))))
    except InputError:
        return None


def _save(request: StudyRequest, settings: AnalysisSettings) -> None:
    choices.check(settings)
    answers = services.settings_proposed.send(AnalysisSettings, settings=settings)
    if _WARNED not in request.POST and (
        warning := " ".join(text or "" for _, text in answers).strip()
    ):
        raise ValidationError(warning, code=_WARNED)
    count = services.save_settings(settings)
    text = ngettext(
        "Saved. %d file is analysed again.", "Saved. %d files are analysed again.", count
    )
    messages.success(request, text % count)
