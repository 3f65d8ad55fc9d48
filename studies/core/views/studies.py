"""The list of one's studies, and a study's own details."""

from typing import cast

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from studies.accounts.models import User
from studies.core import services
from studies.core.access import Can, studies_of
from studies.core.forms import StudyForm
from studies.core.models import Study
from studies.core.study_page import StudyRequest, posted, render_forms, saved, show, study_page


@require_safe
def study_list(request: HttpRequest) -> HttpResponse:
    memberships = cast(User, request.user).memberships.select_related("study")
    return render(request, "core/studies.html", {"memberships": memberships.order_by("study")})


@require_safe
def welcome(request: HttpRequest) -> HttpResponse:
    """After a sign-in link: straight to the study, if there is just one."""
    studies = list(studies_of(request.user)[:2])
    return redirect(studies[0] if len(studies) == 1 else "studies")


@require_http_methods(["GET", "POST"])
def new_study(request: HttpRequest) -> HttpResponse:
    form = StudyForm(posted(request))
    if saved(form, lambda: services.create_study(form.instance, cast(User, request.user))):
        return redirect(form.instance)
    return render_forms(request, "core/new_study.html", {"form": form})


@study_page(Can.MANAGE, Can.MANAGE)
def study_settings(request: StudyRequest) -> HttpResponse:
    form = StudyForm(posted(request), instance=Study.objects.get(pk=request.study.pk))
    if saved(form, form.save):
        messages.success(request, _("The study is saved."))
        return redirect(form.instance)
    return show(request, "core/study_settings.html", {"form": form})
