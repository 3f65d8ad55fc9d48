"""Model fields in which a message of `analysis` keeps its template and arguments.

What they give back equals the English, so the API, the trail and the exports see plain text.
"""

import json
from typing import Any

from django.db import models

from analysis._messages import Message, from_json, from_text, to_json, to_text, untemplated

_LISTS_OF_MESSAGES = ("warnings", "advice", "problems", "notes", "of_file")


class MessageField(models.TextField):
    """One message. The column starts with its English."""

    def from_db_value(self, value: str | None, *_: Any) -> str | None:
        return self.to_python(value)

    def to_python(self, value: Any) -> Any:
        return value if value is None or isinstance(value, Message) else from_text(str(value))

    def get_prep_value(self, value: Any) -> Any:
        text = super().get_prep_value(value)
        return text and to_text(text)

    def value_to_string(self, obj: models.Model) -> str:
        return str(self.get_prep_value(self.value_from_object(obj)))


class _Decoder(json.JSONDecoder):
    def __init__(self) -> None:
        super().__init__(object_hook=_restored)


def _restored(found: dict[str, Any]) -> Any:
    for name in _LISTS_OF_MESSAGES:
        if isinstance(texts := found.get(name), list):
            found[name] = [untemplated(x) if isinstance(x, str) else x for x in texts]
    return from_json(found)


class JSONWithMessages(models.JSONField):
    """JSON that has messages anywhere among its values."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        kwargs["decoder"] = _Decoder
        super().__init__(*args, **kwargs)

    def deconstruct(self) -> Any:
        name, path, args, kwargs = super().deconstruct()
        del kwargs["decoder"]
        return name, path, args, kwargs

    def get_prep_value(self, value: Any) -> Any:
        return to_json(super().get_prep_value(value))

    def value_to_string(self, obj: models.Model) -> Any:
        return to_json(self.value_from_object(obj))
