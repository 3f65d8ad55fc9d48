"""Finding the template of a message that was stored as English alone.

That is so in the trail, in what a retired method said of itself for its reports, and in the rows of
releases up to 0.2.0. The whole text must fit a sentence of `science.po`, or it stays as it is.
"""

import gettext
import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from django.conf import settings

from analysis._messages import PLACE, Message, prefixed

_MOST_CHARACTERS = 1500
_LEAST_WORDS = 3  # with fewer of its own, a template would fit texts that it never made


class _Sentence(NamedTuple):
    template: str
    longest_part: str
    pattern: re.Pattern[str]


def recognised(text: str) -> str:
    """The message that `text` is the English of, or else `text`."""
    if len(text) > _MOST_CHARACTERS or not text.endswith("."):
        return text
    for template, longest_part, pattern in _sentences():
        if longest_part in text and (found := pattern.fullmatch(text)):
            values = (found[f"at{place}"] for place in range(pattern.groups))
            return Message.of_texts(template, tuple(map(recognised, values)))
    name, _, rest = text.partition(": ")
    return prefixed(name, said) if isinstance(said := recognised(rest), Message) else text


@cache
def _sentences() -> list[_Sentence]:
    """The most particular first. Every language lists the same templates."""
    with next(Path(settings.LOCALE_PATHS[0]).glob("*/LC_MESSAGES/science.mo")).open("rb") as file:
        templates = vars(gettext.GNUTranslations(file))["_catalog"]
    own_words = {each: PLACE.sub("", each) for each in templates if each.endswith((".", "}"))}
    return [
        _sentence(each)
        for each in sorted(own_words, key=lambda each: -len(own_words[each]))
        if "." in own_words[each] and len(re.findall(r"\w\w+", own_words[each])) >= _LEAST_WORDS
    ]


def _sentence(template: str) -> _Sentence:
    pieces = PLACE.split(template)
    parts, places = pieces[::3], pieces[1::3]
    pattern = re.escape(parts[0])
    for at, place in enumerate(places):
        pattern += f"(?P=at{place})" if place in places[:at] else f"(?P<at{place}>.*?)"
        pattern += re.escape(parts[at + 1])
    return _Sentence(template, max(parts, key=len), re.compile(pattern))
