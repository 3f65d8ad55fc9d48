"""Messages from `analysis` in the reader's language.

Only a message's template is looked up, in `science.po`. Its arguments, which hold the user's own
words, are shown as they are unless they are messages too. Plain text is never translated.
"""

import gettext
import re
from functools import cache

from django.conf import settings
from django.utils.translation import get_language

from analysis._messages import UNTEMPLATED, Message, filled
from studies.core.older_messages import recognised

_FLAG = re.compile(r" \(--[a-z-]+\)")


def in_own_language(text: object) -> str:
    """A message, or an error that carries one, translated and without a command's flags."""
    said = str(text)
    if isinstance(said, Message) and said.template == UNTEMPLATED:
        said = recognised(said.arguments[0])
    if not isinstance(said, Message):
        return said
    template = _catalogue(get_language() or settings.LANGUAGE_CODE).gettext(said.template)
    arguments = tuple(map(in_own_language, said.arguments))
    return filled(_FLAG.sub("", template), arguments) if said else ""


def for_the_api(text: str) -> str:
    """The same, but English stays whole, flags and all."""
    return text if get_language() == settings.LANGUAGE_CODE else in_own_language(text)


@cache
def _catalogue(language: str) -> gettext.NullTranslations:
    return gettext.translation("science", settings.LOCALE_PATHS[0], [language], fallback=True)
