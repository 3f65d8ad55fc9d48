"""The API's JSON, with its messages in the language that the request asks for."""

from typing import Any

from django.conf import settings
from django.utils.translation import get_language
from rest_framework.renderers import JSONRenderer

from analysis._messages import Message
from studies.core.science_words import in_own_language

_MESSAGES = frozenset(
    ["detail", "error", "problem", "problems", "notes", "warnings", "doubts", "advice", "reasons"]
)


class Renderer(JSONRenderer):
    def render(self, data: Any, *args: Any, **kwargs: Any) -> bytes:
        is_english = get_language() == settings.LANGUAGE_CODE
        return super().render(data if is_english else _translated(data, False), *args, **kwargs)


def _translated(data: Any, is_message: bool) -> Any:
    if isinstance(data, dict):
        return {key: _translated(x, is_message or key in _MESSAGES) for key, x in data.items()}
    if isinstance(data, list | tuple):
        return [_translated(each, is_message) for each in data]
    return in_own_language(data) if is_message and isinstance(data, Message) else data
