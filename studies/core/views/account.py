"""The account page."""

from typing import Any, cast

from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from studies.accounts import second_step, services
from studies.accounts.forms import ProfileForm, TokenForm, password_form
from studies.accounts.models import TOKEN_DAYS, User
from studies.core.study_page import render_forms, saved


@never_cache
@require_http_methods(["GET", "POST"])
def account(request: HttpRequest) -> HttpResponse:
    """Profile, password and API tokens."""
    user = cast(User, request.user)
    sent = request.POST.get("form")

    def data(name: str) -> Any:
        return request.POST if sent == name else None

    # A copy, so that a refused name does not show in the page's header.
    profile = ProfileForm(data("profile"), instance=User.objects.get(pk=user.pk))
    password = password_form(user, data("password"))
    token = TokenForm(data("token"), prefix="token")
    secret = None
    if saved(profile, profile.save):
        messages.success(request, _("Your profile is saved."))
        return redirect("account")
    if password.is_valid():
        user.set_password(password.cleaned_data["new_password1"])
        user.save()
        update_session_auth_hash(request, user)
        messages.success(request, _("Your password is saved."))
        return redirect("account")
    if token.is_valid():
        days = token.cleaned_data["days"] or TOKEN_DAYS
        secret = services.new_token(user, token.cleaned_data["name"], days)[1]
        token = TokenForm(prefix="token")
    forms = {"profile_form": profile, "password_form": password, "token_form": token}
    return render_forms(
        request,
        "accounts/account.html",
        {**forms, "secret": secret, "two_step": second_step.is_on(user)},
    )
