"""A recording's stored answers on how to read its file."""

from dataclasses import fields
from typing import Any

from django.utils.translation import gettext as _

from analysis.errors import InputError
from analysis.readers.options import ReadOptions

_MOST_CHARACTERS = 200
_RATES = ("rate_hz", "capture_hz")


def read_options(options: dict[str, Any]) -> ReadOptions:
    return ReadOptions(**options)


def checked_options(options: Any) -> dict[str, Any]:
    """The options that have a value, or `InputError` if a reader could not take them."""
    known = [field.name for field in fields(ReadOptions)]
    if not isinstance(options, dict) or options.keys() - set(known):
        raise InputError(_("The reading options are: %s.") % ", ".join(known))
    given = {name: value for name, value in options.items() if value not in (None, "")}
    for name, value in given.items():
        if name in _RATES and type(value) not in (int, float):
            raise InputError(_("The sampling rate must be a number."))
        text = isinstance(value, str) and len(value) <= _MOST_CHARACTERS and "\0" not in value
        if name not in _RATES and not text:
            raise InputError(_("The reading option %s must be a short text.") % name)
    read_options(given)
    return given
