"""The built-in mood scale, which is stored in its maker's language and shown in its reader's."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from django.conf import settings
from django.utils.translation import gettext, gettext_noop, override

NAME = gettext_noop("Your mood")
INSTRUCTIONS = gettext_noop("Think about today. There are no right or wrong answers.")
_REVERSED = gettext_noop("How lively and full of energy do you feel?")
_QUESTIONS = (
    gettext_noop("How tense or anxious do you feel?"),
    gettext_noop("How sad or low do you feel?"),
    gettext_noop("How angry or irritable do you feel?"),
    _REVERSED,
    gettext_noop("How tired do you feel?"),
    gettext_noop("How confused or muddled do you feel?"),
)
_ENDS = (gettext_noop("Not at all"), gettext_noop("Extremely"))

Items = Sequence[Mapping[str, Any]]


def items() -> list[dict[str, Any]]:
    """Its questions in the present language, with vigour reversed."""
    ends = list(map(gettext, _ENDS))
    return [{"text": gettext(x), "labels": ends, "reversed": x == _REVERSED} for x in _QUESTIONS]


def shown(text: str, asked: Items) -> str:
    """A text of the questionnaire that asks `asked`. If one question was changed, all stay."""
    questions = tuple(item["text"] for item in asked)
    for language, _name in settings.LANGUAGES:
        english = _english_of(language)
        if tuple(map(english.get, questions)) == _QUESTIONS and text in english:
            return gettext(english[text])
    return text


def shown_items(asked: Items) -> list[dict[str, Any]]:
    """Each item with its question and labels `shown`."""
    return [
        {**x, "text": shown(x["text"], asked), "labels": [shown(y, asked) for y in x["labels"]]}
        for x in asked
    ]


@cache
def _english_of(language: str) -> dict[str, str]:
    with override(language):
        return {gettext(text): text for text in (NAME, INSTRUCTIONS, *_QUESTIONS, *_ENDS)}
