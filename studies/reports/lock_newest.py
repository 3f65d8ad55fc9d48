"""The amendment that moves a locked plan to the newest versions of the code."""

from typing import cast

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseNotAllowed
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from studies.accounts.models import User
from studies.core.access import Can
from studies.core.study_page import StudyRequest, posted, saved, study_page
from studies.reports import plans


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=2000, required=False)


@study_page(Can.SIGN, Can.SIGN)
def lock_newest(request: StudyRequest) -> HttpResponse:
    if request.method != "POST":
        return HttpResponseNotAllowed(["POST"])
    form = ReasonForm(posted(request))

    def amend() -> None:
        plans.lock_newest(request.study, form.cleaned_data["reason"], cast(User, request.user))

    if saved(form, amend):
        messages.success(request, _("The plan is amended."))
    for errors in form.errors.values():
        messages.error(request, " ".join(map(str, errors)))
    return redirect("rerun", request.study.slug)
