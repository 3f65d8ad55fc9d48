"""The answer to a failed request: the cause, if that is a full disk or a service that is down."""

import logging
import sys

from django.db import OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _
from django.views import defaults

from studies.core import disk
from studies.jobs.failures import outage

logger = logging.getLogger(__name__)


def server_error(request: HttpRequest) -> HttpResponse:
    """Django's `handler500`, which also hears of a middleware's errors."""
    error = sys.exception()
    status, cause = 507 if disk.caused(error) else 503, outage(error)
    if not cause and isinstance(error, OperationalError):
        cause = _("The database does not answer. Nothing is lost; retry when it is back.")
    if not cause:
        return defaults.server_error(request)
    logger.warning("A request was answered with %d: %s", status, error)
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": cause}, status=status)
    return HttpResponse(render_to_string("500.html", {"cause": cause}), status=status)
