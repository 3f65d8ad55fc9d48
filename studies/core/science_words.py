"""Sentences from `analysis` in the reader's language.

`analysis` speaks English alone, so that results and `latido verify` are the same for everyone.
Its sentences are translated as they are shown, by the forms that `science.po` lists. Their values
are carried over, and what fits no form stays in English.
"""

import gettext
import re
from functools import cache, lru_cache
from typing import NamedTuple

from django.conf import settings
from django.utils.translation import get_language

_PLACE = re.compile(r"\{(\d+)\}")
_FLAG = re.compile(r" \(--[a-z-]+\)")
_SENTENCE_END = re.compile(r"(?<=\.) (?=\S)")
_MOST_CHARACTERS, _MOST_SENTENCES = 1500, 4
_NUMBER = r"([-\N{MINUS SIGN}+]?[\d.,]+%?)"


class _Form(NamedTuple):
    longest_part: str
    pattern: re.Pattern[str]
    translation: str


def in_own_language(text: object) -> str:
    """`text` with whatever `analysis` said in it translated, and without a command's flags."""
    language, text = get_language() or "", str(text)
    if _catalogue(language)[0] and len(text) <= _MOST_CHARACTERS:
        text = _translated(text, language)
    return _FLAG.sub("", text)


@lru_cache(maxsize=4096)
def _translated(text: str, language: str) -> str:
    sentences = _SENTENCE_END.split(text)
    counts = sorted({*range(1, min(len(sentences), _MOST_SENTENCES) + 1), len(sentences)})
    fits = ((_by_form(" ".join(sentences[:count]), language), count) for count in counts)
    (known, first), count = max(fits, key=lambda fit: fit[0][0])  # that which explains the most
    if known:
        rest = " ".join(sentences[count:])
        return f"{first} {_translated(rest, language)}" if rest else first
    is_one = len(sentences) == 1  # which may follow the name of its file
    head, space, rest = (
        text.partition(": ") if is_one else (sentences[0], " ", " ".join(sentences[1:]))
    )
    return f"{head}{space}{_translated(rest, language)}" if rest else text


def _fixed(text: str, language: str) -> str | None:
    known, bare = _catalogue(language)[0], text.removesuffix(".")
    for form, stop in ((text, ""), (bare, text[len(bare) :])):
        if found := known.get(form):
            return found + stop
        if found := known.get(form[:1].lower() + form[1:]):
            return found[:1].upper() + found[1:] + stop
    return None


def _by_form(text: str, language: str) -> tuple[int, str]:
    """How many of its characters a form accounts for, and the translation."""
    if (whole := _fixed(text, language)) is not None:
        return len(text), whole
    for form in _catalogue(language)[1]:
        if form.longest_part in text and (found := form.pattern.fullmatch(text)):
            values = [_translated(value, language) for value in found.groups("")]
            known = len(text) - sum(map(len, found.groups("")))
            return known, form.translation.format(*values).lstrip()
    return 0, text


@cache
def _catalogue(language: str) -> tuple[dict[str, str], list[_Form]]:
    """The sentences without values, and the forms of the others, the most particular first."""
    found = gettext.translation("science", settings.LOCALE_PATHS[0], [language], fallback=True)
    known: dict[str, str] = getattr(found, "_catalog", {})
    forms = []
    for english in sorted(filter(_PLACE.search, known), key=lambda x: -len(_PLACE.sub("", x))):
        parts = _PLACE.split(english)[::2]
        value = "(.*?)" if len("".join(parts).split()) > 1 else _NUMBER
        pattern = value.join(map(re.escape, parts))
        if re.match(r"\{0\} [A-Z]", english):  # what came before may be translated already
            pattern = pattern.replace(f"{value}\\ ", f"(?:{value} )?", 1)
        forms.append(_Form(max(parts, key=len).strip(), re.compile(pattern), known[english]))
    return {key: text for key, text in known.items() if key and not _PLACE.search(key)}, forms
