"""Estimates with their intervals, or with the reason why one is withheld."""

from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext as _

from studies.core.science_words import in_own_language
from studies.reports.document import blocks as b
from studies.reports.document.blocks import Block, Cell

Part = dict[str, Any]  # an `Estimate` as JSON


def cells(part: Part, digits: int = 2) -> list[Cell]:
    """The estimate and its interval."""
    interval = b.interval(part["ci"], digits)
    if part.get("withheld"):
        interval["text"] = _("withheld")
    return [b.number(part["estimate"], digits), interval]


def reasons(named: Iterable[tuple[str, Part]]) -> list[Block]:
    """A note for each reason, with the names of the figures that it holds for."""
    about: dict[str, dict[str, None]] = {}
    for name, part in named:
        if why := part.get("withheld"):
            about.setdefault(why, {})[name] = None
    text = _("No interval is given for: %(names)s. %(why)s")
    return [
        b.note(text % {"names": "; ".join(names), "why": in_own_language(why)})
        for why, names in about.items()
    ]
