"""The answer to a change whose subject, session or file was deleted while it waited its turn."""

from typing import Any

from django.apps import apps
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _
from django.views import defaults

from studies.audit.models import path_to_subject


class VanishedMiddleware(MiddlewareMixin):
    """A view finds its rows, and a service then locks them. A withdrawal may come in between."""

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        models: list[Any] = apps.get_models()
        theirs = (x.DoesNotExist for x in models if path_to_subject(x) is not None)
        if request.method in ("GET", "HEAD") or not isinstance(error, tuple(theirs)):
            return None
        if not request.path.startswith("/api/"):
            return defaults.page_not_found(request, error)
        text = _("What this was about has just been deleted, so nothing was changed.")
        return JsonResponse({"detail": text}, status=404)
