"""What kinds of study add to the report that every study has, wherever there are data for it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from django.utils.module_loading import import_string

from analysis.report.dataset import Dataset
from studies.core.kinds import kinds
from studies.core.models import Study

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Supplement:
    """A section with data of its own. With no comparison to report, it is the whole report.

    `name` is its field in `Dataset`, its key in the JSON report and the id of its section.
    `read` gives a study's data or None, and `state` all of those that a signature stands for.
    `section` takes the `Findings`. `frame` takes the dataset, the plan and optionally what escapes
    a text. Its table is exported under the name `table`, and is headed `title`.
    """

    name: str
    read: Callable[[Study], Any]
    state: Callable[[Any], Any]
    section: Callable[[Any], dict[str, Any]]
    table: str
    title: Any
    frame: Callable[..., pd.DataFrame]


def supplements() -> list[Supplement]:
    """Those of every kind, as a study may hold data of a kind that it does not name."""
    return [import_string(kind.supplement) for kind in kinds().values() if kind.supplement]


def supplements_in(dataset: Dataset) -> list[Supplement]:
    return [each for each in supplements() if getattr(dataset, each.name)]
