"""A double click or a reload does a thing once, and gets the answer that the first request got.

A request is a repeat if it has the same key, address and fields as an earlier one. A form's key is
its CSRF token, which Django masks afresh for every page that it renders. Scripts and programs send
`Idempotency-Key`. A request with no key is simply carried out.
"""

import hashlib
import json
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib import messages
from django.db import DatabaseError
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.middleware.csrf import CSRF_TOKEN_LENGTH
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from studies.core import sealed_answers
from studies.core.models import Submission

KEY_HEADER, REPLAYED_HEADER = "Idempotency-Key", "Idempotent-Replayed"
ANSWER_LIFETIME, LIFETIME = timedelta(minutes=10), timedelta(days=30)
_LONGEST_WAIT_S, _LOOK_EVERY_S = 60, 0.1
_FORM_TYPES = ("application/x-www-form-urlencoded", "multipart/form-data")


class OnceMiddleware:
    """Stands outside the session's middleware, so that an answer is kept with its cookies."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.get_response(request)
        if claim := vars(request).get("submission"):
            with suppress(DatabaseError):  # what was done stays done, and is answered
                _finish(request, response, *claim)
        return response

    def process_view(
        self, request: HttpRequest, view: Any, args: Any, kwargs: dict[str, Any]
    ) -> HttpResponseBase | None:
        secret = _fingerprint(request)
        if secret is None:
            return None
        digest, study = hashlib.sha256(secret).hexdigest(), kwargs.get("study", "")[:60]
        deadline = time.monotonic() + _LONGEST_WAIT_S
        while True:
            first, is_new = Submission.objects.get_or_create(
                digest=digest, defaults={"study_slug": study}
            )
            if is_new:
                vars(request)["submission"] = (first, secret)
                return None
            is_old = first.created_at < timezone.now() - ANSWER_LIFETIME
            if first.is_finished or is_old or time.monotonic() > deadline:
                break
            time.sleep(_LOOK_EVERY_S)
        answer = None if is_old else sealed_answers.unseal(first, secret, request)
        response = _sent_before(request, first) if answer is None else answer
        response[REPLAYED_HEADER] = "true"
        return response


def was_refused(response: HttpResponse) -> None:
    """Mark a page that changed nothing, so that its form is looked at afresh if it comes again."""
    vars(response)["was_refused"] = True


def forget_answers(study_slug: str) -> None:
    """Erase every kept answer that may speak of a study's subjects, also those still being made."""
    answers = Submission.objects.filter(study_slug__in=[study_slug, ""], answer__isnull=False)
    answers.update(answer=None)


def expire() -> None:
    """A chore of upkeep."""
    now = timezone.now()
    old = Submission.objects.filter(created_at__lt=now - ANSWER_LIFETIME, answer__isnull=False)
    old.update(answer=None)
    Submission.objects.filter(created_at__lt=now - LIFETIME).delete()


def _fingerprint(request: HttpRequest) -> bytes | None:
    """A secret that only a repeat of this request can produce again."""
    if request.method not in ("POST", "PUT", "PATCH", "DELETE"):
        return None
    key = request.headers.get(KEY_HEADER, "")
    is_form = request.method == "POST" and request.content_type in _FORM_TYPES
    if not key and is_form and not _is_api(request):
        token = request.POST.get("csrfmiddlewaretoken", "")
        key = token if len(token) == CSRF_TOKEN_LENGTH else ""  # else it is the cookie's own value
    if not key:
        return None
    sender = request.headers.get("Authorization", "")
    if _is_api(request) and not sender:
        sender = request.COOKIES.get(settings.CSRF_COOKIE_NAME, "")
    upload = [value for name, value in request.headers.items() if name.startswith("Upload-")]
    content = hashlib.sha256(b"" if is_form else request.body)
    if is_form:
        content.update(json.dumps(dict(request.POST.lists())).encode())
        for file in (file for _name, files in request.FILES.lists() for file in files):
            content.update(file.read())
            file.seek(0)
    said = [key, sender, request.method, request.get_full_path(), upload, content.hexdigest()]
    return salted_hmac(__name__, json.dumps(said), algorithm="sha256").digest()


def _finish(
    request: HttpRequest, response: HttpResponseBase, first: Submission, secret: bytes
) -> None:
    own = Submission.objects.filter(pk=first.pk)
    is_file = not isinstance(response, HttpResponse) or "Content-Disposition" in response
    if response.status_code >= 400 or is_file or vars(response).get("was_refused"):
        own.delete()
        return
    assert isinstance(response, HttpResponse)
    answer = sealed_answers.seal(first, secret, request, response)
    led_to = urlsplit(response.get("Location", "")).path if first.study_slug else ""
    if not own.filter(answer__isnull=False).update(is_finished=True, led_to=led_to, answer=answer):
        own.update(is_finished=True, led_to=led_to)


def _sent_before(request: HttpRequest, first: Submission) -> HttpResponse:
    if first.is_finished:
        said = _("This was sent before, so it was not done a second time.")
    else:
        said = _("This was sent before, and may still be under way. Look before you try again.")
    if _is_api(request):
        return JsonResponse({"detail": said}, status=409)
    if first.led_to:
        messages.info(request, said)
        return redirect(first.led_to)
    return render(request, "core/sent_before.html", {"said": said, "slug": first.study_slug})


def _is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")
