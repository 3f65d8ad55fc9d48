"""The team page, and joining a study by invitation."""

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from studies.accounts.forms import AccountForm
from studies.audit.actor import acting_as
from studies.core import team
from studies.core.access import Can
from studies.core.etags import etag
from studies.core.forms import InvitationForm
from studies.core.models import Role
from studies.core.serializers import MemberSerializer
from studies.core.study_page import StudyRequest, posted, show, study_page


@study_page(Can.VIEW_DATA, Can.MANAGE)
def team_page(request: StudyRequest) -> HttpResponse:
    form = InvitationForm(posted(request))
    link = None
    if form.is_valid():
        path = team.invite(request.study, form.cleaned_data["role"], form.cleaned_data["note"])[1]
        link, form = request.build_absolute_uri(path), InvitationForm()
    members = request.study.memberships.select_related("user")
    context = {
        "form": form,
        "link": link,
        "roles": Role.choices,
        "members": [(each, etag(MemberSerializer(each).data)) for each in members],
        "invitations": team.open_invitations().filter(study=request.study),
    }
    return show(request, "core/team.html", context)


@login_not_required
@never_cache
@require_http_methods(["GET", "POST"])
@transaction.atomic
def join(request: HttpRequest, secret: str) -> HttpResponse:
    """Accept an invitation, making an account first if need be."""
    invitation = team.find_invitation(secret)
    if invitation is None:
        if request.user.is_authenticated and (study := team.joined_by(secret, request.user)):
            messages.info(request, _("You have already joined this study."))
            return redirect(study)
        return render(request, "core/spent_invitation.html", status=404)
    user = request.user if request.user.is_authenticated else None
    if user and invitation.study.memberships.filter(user=user).exists():
        messages.info(request, _("You are already in this study, so the link stays unused."))
        return redirect(invitation.study)
    form = None if user else AccountForm(posted(request))
    if request.method != "POST" or (form and not form.is_valid()):
        return render(request, "core/join.html", {"invitation": invitation, "form": form})
    if form:
        user = form.save()
        login(request, user)
    assert user is not None
    with acting_as(user, "link"):
        team.accept(invitation, user)
    return redirect(invitation.study)
