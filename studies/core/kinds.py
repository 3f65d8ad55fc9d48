"""What a kind of study declares. The setting `STUDY_KINDS` lists their packages.

`Study` builds on this module and on `tabs`, so both take a study as `Any`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from django.conf import settings
from django.utils.translation import gettext_lazy as _

from analysis.vitals import HEART_RATE
from studies.core.tabs import Tab


@dataclass(frozen=True)
class Defaults:
    """What a new study starts with. None sets acceptable limits: those are for the PI to say."""

    vitals: tuple[str, ...] = (HEART_RATE,)
    factors: tuple[str, ...] = ()
    window_s: float = 20.0
    population: str = "adult"
    schemes: tuple[str, ...] = ()
    hrv_fiducial: str = ""
    more: Callable[[Any], None] | None = None


@dataclass(frozen=True)
class StudyKind:
    """The `KIND` in a package's `kind.py`. Its `dashboard.py` and `demo.py` stand beside that.

    `camera` is the kind of video that it is for. `reports` gives the path of each `ReportKind` by
    its name. `is_used_in` tells whether a study that named no kind has data of this one.
    `report_title` names the report that every study has, where that is not about agreement. It then
    comes before the kind's own. `manual_parts` leads a route's Help to another part of the manual.
    `supplement` is the path of a `Supplement` to that report.
    """

    package: str
    title: Any
    camera: str = ""
    defaults: Defaults | None = None
    tabs: tuple[Tab, ...] = ()
    hidden_tabs: tuple[str, ...] = ()
    reports: tuple[tuple[str, str], ...] = ()
    report_title: Any = ""
    manual_parts: tuple[tuple[str, str], ...] = ()
    needs_reference: bool = True
    is_used_in: Callable[[Any], bool] = lambda study: False
    supplement: str = ""

    def part(self, name: str) -> ModuleType | None:
        """Its `dashboard` or its `demo`. They are imported late, as few processes need them."""
        path = f"{self.package}.{name}"
        return import_module(path) if self.package and find_spec(path) else None


NO_KIND = StudyKind("", _("Something else: show everything"))


def kinds() -> dict[str, StudyKind]:
    """Every kind, by the name that a study stores."""
    return {name: kind_named(name) for name in settings.STUDY_KINDS}


def kind_named(name: str) -> StudyKind:
    package = settings.STUDY_KINDS.get(name)
    return import_module(f"{package}.kind").KIND if package else NO_KIND


def choices() -> list[tuple[str, Any]]:
    return [(name, kind.title) for name, kind in kinds().items()]
