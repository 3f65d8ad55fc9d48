"""Errors from services, as API responses."""

from typing import Any

from django.conf import settings
from django.core.exceptions import TooManyFieldsSent
from django.core.exceptions import ValidationError as DjangoValidationError
from django.utils.translation import gettext as _
from rest_framework.exceptions import ParseError, ValidationError
from rest_framework.response import Response
from rest_framework.serializers import as_serializer_error
from rest_framework.views import exception_handler

from analysis.errors import InputError
from studies.core.science_words import for_the_api


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    """Bad input is a 400 with the service's own words."""
    if isinstance(error, InputError):
        error = ParseError(for_the_api(str(error)))
    elif isinstance(error, TooManyFieldsSent):
        text = _("A form or a query takes at most %d fields. Send more as JSON.")
        error = ParseError(text % settings.DATA_UPLOAD_MAX_NUMBER_FIELDS)
    elif isinstance(error, DjangoValidationError):
        error = ValidationError(as_serializer_error(error))
    return exception_handler(error, context)
