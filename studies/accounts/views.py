"""Signing in by a link, and two-step sign-in."""

from typing import cast

from django.contrib import messages
from django.contrib.auth import authenticate, login
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from analysis.errors import InputError
from studies.accounts import second_step, services
from studies.accounts.forms import (
    AccountForm,
    SecondStepForm,
)
from studies.accounts.models import SignInLink, User
from studies.audit.actor import acting_as


@login_not_required
@never_cache
@require_http_methods(["GET", "POST"])
@transaction.atomic
def one_time_link(request: HttpRequest, secret: str) -> HttpResponse:
    """Sign in, or set up an account, with a link from the terminal."""
    link = services.open_link(secret)
    if link is None:
        if request.user.is_authenticated and services.was_used_by(secret, request.user):
            return redirect("welcome")
        return render(request, "accounts/spent_link.html", status=404)
    user = link.user
    if link.purpose == SignInLink.Purpose.SET_UP:
        blank = {} if user and user.has_usable_password() else {"name": "", "email": ""}
        form = AccountForm(request.POST or None, instance=user, initial=blank)
        if not form.is_valid():
            return render(request, "accounts/set_up.html", {"form": form})
        user = form.save()
        second_step.turn_off(user)  # this is also the way back in after losing a phone
        if link.user is None:
            services.make_owner(user)
    with acting_as(user, "link"):
        services.use_link(link)
    login(request, user)
    return redirect("welcome")


@never_cache
@require_http_methods(["GET", "POST"])
def two_step(request: HttpRequest) -> HttpResponse:
    """Turn two-step sign-in on or off."""
    user = cast(User, request.user)
    form, is_on = SecondStepForm(request.POST or None), second_step.is_on(user)
    if form.is_valid():
        password, code = form.cleaned_data["password"], form.cleaned_data["code"]
        try:
            if not authenticate(request, username=user.email, password=password):
                raise InputError(_("That is not your password."))
            if not is_on:
                codes = second_step.turn_on(user, code)
                return render(request, "accounts/two_step.html", {"codes": codes})
            if not second_step.accepts(user, code):
                raise InputError(_("That is not a current code or a recovery code."))
        except InputError as error:
            form.add_error(None, str(error))
        else:
            second_step.turn_off(user)
            messages.success(request, _("Two-step sign-in is off."))
            return redirect("account")
    offer = None if is_on else second_step.offer(user)
    return render(request, "accounts/two_step.html", {"form": form, "offer": offer})
