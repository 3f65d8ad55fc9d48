"""Messages: English strings that remember their template, so that a page can translate that alone.

`xgettext` collects the literal first argument of each `Message(...)`. An f-string, `str.join` or
any other method of `str` gives plain text, which stays in English: compose with `joined`, or make
one message the argument of another.
"""

import json
import re
from collections.abc import Callable, Iterable
from typing import Any, Self

PLACE = re.compile(r"\{(\d+)(?::([^{}]*))?\}")
"""An argument's position and format, as in `{0}` or `{1:.2f}`."""

UNTEMPLATED = "{0:stored}"
"""The template of a text that was stored without one, as releases up to 0.2.0 stored them all."""

_TEMPLATE, _ARGUMENTS = "$template", "$arguments"
_SEPARATOR = "\x1e"  # ASCII's record separator, which JSON always escapes


class Message(str):
    """`template.format(*arguments)`, with the parts kept.

    Each of `arguments` is kept as the text that it shows, so a message holds nothing that its
    English does not. Only those that are messages themselves are ever translated.
    """

    template: str
    arguments: tuple[str, ...]

    def __new__(cls, template: str, /, *arguments: object) -> Self:
        formats = {int(place): spec for place, spec in PLACE.findall(template)}
        shown = (_shown(each, formats[place]) for place, each in enumerate(arguments))
        return cls.of_texts(template, tuple(shown))

    @classmethod
    def of_texts(cls, template: str, arguments: tuple[str, ...]) -> Self:
        """From arguments that are formatted already."""
        message = str.__new__(cls, filled(template, arguments))
        message.template, message.arguments = template, arguments
        return message

    def __str__(self) -> str:
        """Itself, so that `str(error)` keeps the template too."""
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return self.of_texts, (self.template, self.arguments)


def _shown(argument: object, spec: str) -> str:
    return format(argument, spec) if spec else str(argument)


def filled(template: str, arguments: tuple[str, ...]) -> str:
    """A template, in any language, with a text in each place."""
    return PLACE.sub(lambda place: arguments[int(place[1])], template)


def template(text: str) -> str:
    """Mark a template for `xgettext`, where its arguments come later."""
    return text


def untemplated(text: str) -> str:
    """A stored text as a message, even if its template was not stored with it."""
    is_plain = text and not isinstance(text, Message)
    return Message.of_texts(UNTEMPLATED, (text,)) if is_plain else text


def with_and(parts: Iterable[object]) -> Message:
    """`" and ".join(parts)`."""
    first, *rest = parts
    return Message("{0} and {1}", first, with_and(rest)) if rest else joined([first])


def joined(parts: Iterable[object], separator: str = " ") -> Message:
    """`separator.join(parts)`, in which each message stays one."""
    parts = tuple(parts)
    return Message(separator.join(f"{{{place}}}" for place in range(len(parts))), *parts)


def prefixed(name: object, message: object) -> Message:
    """`name: message`, as for a file and its fault."""
    return joined((name, message), ": ")


def to_json(value: Any) -> Any:
    """JSON data with each message as an object, which `from_json` makes a message again."""
    if isinstance(value, Message):
        return {_TEMPLATE: value.template, _ARGUMENTS: to_json(value.arguments)}
    if isinstance(value, dict):
        return {key: to_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [to_json(each) for each in value]
    return value


def from_json(found: dict[str, Any]) -> Any:
    """An `object_hook` for `json.loads`. Any object that `to_json` did not make is left alone."""
    template, arguments = found.get(_TEMPLATE), found.get(_ARGUMENTS)
    is_message = (
        len(found) == 2
        and isinstance(template, str)
        and isinstance(arguments, list)
        and all(isinstance(each, str) for each in arguments)
        and {x for x, _ in PLACE.findall(template)} == set(map(str, range(len(arguments))))
    )
    return Message.of_texts(found[_TEMPLATE], tuple(found[_ARGUMENTS])) if is_message else found


def to_text(text: str) -> str:
    """For where only text can be stored: the English, and after it a message's parts."""
    if isinstance(text, Message) and text.template != UNTEMPLATED:
        return f"{text}{_SEPARATOR}{json.dumps(to_json(text))}"
    return str.__str__(text)


def from_text(stored: str) -> str:
    """The inverse of `to_text`."""
    english, separator, parts = stored.rpartition(_SEPARATOR)
    try:
        found = json.loads(parts, object_hook=from_json) if separator else None
    except (ValueError, RecursionError):
        found = None
    return found if isinstance(found, Message) and found == english else untemplated(stored)


def edited(text: str, edit: Callable[[str], str]) -> str:
    """A text after `edit`. A message stays one, and has it done to its plain arguments."""
    if isinstance(text, Message):
        return text.of_texts(text.template, tuple(edited(each, edit) for each in text.arguments))
    return edit(text)
