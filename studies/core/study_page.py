"""The base of every page inside a study."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import wraps
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.shortcuts import render
from django.utils.cache import add_never_cache_headers
from django_htmx.middleware import HtmxDetails

from analysis.errors import InputError
from studies.core.access import Can, allows, require
from studies.core.conflicts import VERSION_FIELD, conflict_in
from studies.core.edit_lock import edit_lock
from studies.core.models import Membership, Study
from studies.core.repeats import was_refused
from studies.core.science_words import in_own_language


class StudyRequest(HttpRequest):
    """A request that has passed the study's access check."""

    study: Study
    membership: Membership
    htmx: HtmxDetails


View = Callable[..., HttpResponse]


def study_page(read: Can = Can.VIEW_DATA, write: Can | None = None) -> Callable[[View], View]:
    """Guard a view by the `study` in its route. It takes a POST only if `write` is given."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: StudyRequest, study: str, **kwargs: Any) -> HttpResponse:
            reads = request.method in ("GET", "HEAD")
            request.membership = require(request.user, study, read if reads else write or read)
            request.study = request.membership.study
            if not (reads or (write and request.method == "POST")):
                return HttpResponseNotAllowed(["GET", "HEAD", *(["POST"] if write else [])])
            response = view(request, **kwargs) if reads else _write(view, request, kwargs)
            add_never_cache_headers(response)
            return response

        return guarded

    return decorate


def _write(view: View, request: StudyRequest, kwargs: dict[str, Any]) -> HttpResponse:
    try:
        with edit_lock(request.study.pk) if VERSION_FIELD in request.POST else nullcontext():
            return view(request, **kwargs)
    except Http404:
        response = show(request, "core/gone.html", {})
        response.status_code = 404
        return response


def show(request: StudyRequest, template: str, context: dict[str, Any]) -> HttpResponse:
    """Render a study's page, with `study` and what the member `can` do."""
    can = {right.value: allows(request.membership, right) for right in Can}
    shared = {"study": request.study, "membership": request.membership, "can": can}
    return render_forms(request, template, {**shared, **context})


def render_forms(request: HttpRequest, template: str, context: dict[str, Any]) -> HttpResponse:
    """Render a page whose edit forms carry their versions, under any conflict that one has met."""
    shown = [each for each in context.values() if isinstance(each, forms.BaseForm)]
    conflicts = [found for form in shown if (found := conflict_in(form))]
    response = render(request, template, {**context, "conflicts": conflicts})
    if request.method == "POST" and any(x.data is request.POST and x.errors for x in shown):
        was_refused(response)
    return response


def saved(form: forms.BaseForm, save: Callable[[], object]) -> bool:
    """Call a service if the form is valid and up to date, and put what it refuses on the form."""
    if conflict_in(form) or not form.is_valid():
        return False
    try:
        save()
    except ValidationError as error:
        form.add_error(None, error if hasattr(error, "code") else error.messages)
    except InputError as error:
        form.add_error(None, in_own_language(error))
    return not form.errors


def posted(request: HttpRequest, name: str = "") -> Any:
    """The POST data if it is for the form called `name`, or None to leave that form unbound."""
    return (
        request.POST if request.method == "POST" and request.POST.get("form", "") == name else None
    )


def offer_undo(request: HttpRequest, text: str, address: str) -> None:
    """Say what was done, beside a button that posts to the address which takes it back."""
    messages.success(request, text, extra_tags=address)
