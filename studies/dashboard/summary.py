"""What a kind of study puts at the top of its dashboard, and the charts that only a dashboard has.

A kind's `dashboard.py` has one function, `summarise`, from the live `Report` to a `Summary`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.urls import reverse

from studies.core.models import Study
from studies.reports.document.blocks import Block
from studies.reports.document.figures import chart

Json = dict[str, Any]


@dataclass(frozen=True)
class Summary:
    """`status` is one line on where the results stand. `concerns` are what is wrong with them.

    `needs_plan` is false where no verdict is sought.
    """

    status: Block
    panels: list[Block] = field(default_factory=list)
    concerns: list[Json] = field(default_factory=list)
    needs_plan: bool = False


def status(title: str, text: str, outcome: str = "") -> Block:
    return {"type": "verdict", "outcome": outcome, "title": title, "text": text}


def panel(name: str, title: str, blocks: Iterable[Block], more: Json | None = None) -> Block:
    """A card. `more` is a `link` to the page that has the rest."""
    return {"id": name, "title": title, "blocks": list(blocks), "more": more}


def link(text: str, route: str, study: Study, *arguments: Any, to: str = "") -> Json:
    """Words that lead to a page of the study, and with `to`, to a place on it."""
    address = reverse(route, args=[study.slug, *arguments])
    return {"text": text, "link": f"{address}#{to}" if to else address}


def ranks(name: str, title: str, axes: Sequence[str], rows: list[Json], caption: str) -> Block:
    """Two bars for each row, which has a `name`, two `values` and a `link`."""
    layer = {"type": "ranks", "rows": rows}
    return chart(name, title, axes[0], axes[1], [layer], caption)


def strips(
    name: str, title: str, x: str, rows: list[Json], y: str = "", caption: str = ""
) -> Block:
    """A strip along time for each row, which has a `name`, a `link`, `lanes` and any `lines`.

    A lane has a `name` and `bands`, each made by `band`. A line has a `name`, `x` and `y`.
    """
    return chart(name, title, x, y, [{"type": "strips", "rows": rows}], caption)


def band(name: str, colour: str, stretches: Iterable[Sequence[float]]) -> Json:
    """`colour` is a token of the stylesheet. Stretches are seconds, and are drawn as minutes."""
    minutes = [[round(edge / 60, 3) for edge in each] for each in stretches]
    return {"name": name, "colour": colour, "stretches": minutes}


def grid(name: str, title: str, columns: list[str], rows: list[Json], caption: str) -> Block:
    """A cell for each row and column. A row has a `name`, `values` from 0 to 100, and `links`."""
    return chart(
        name, title, "", "%", [{"type": "grid", "columns": columns, "rows": rows}], caption
    )
