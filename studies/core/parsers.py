"""The API's JSON, refused at the door if no later step could handle it."""

from typing import Any

from django.utils.translation import gettext as _
from rest_framework import parsers
from rest_framework.exceptions import ParseError

from studies.audit.text import UNSTORABLE

MOST_DEPTH = 32


class JSONParser(parsers.JSONParser):
    def parse(self, *args: Any, **kwargs: Any) -> Any:
        try:
            data = super().parse(*args, **kwargs)
        except RecursionError:
            raise _too_deep() from None
        level = [data]
        for _depth in range(MOST_DEPTH + 1):
            if any(isinstance(each, str) and UNSTORABLE.search(each) for each in level):
                raise ParseError(_("A text holds a NUL or half of a surrogate pair. Remove it."))
            level = [inner for each in level for inner in _inside(each)]
        if level:
            raise _too_deep()
        return data


def _inside(value: Any) -> list[Any]:
    if isinstance(value, dict):
        return [*value, *value.values()]
    return value if isinstance(value, list) else []


def _too_deep() -> ParseError:
    return ParseError(_("JSON may be nested %d levels deep at most.") % MOST_DEPTH)
