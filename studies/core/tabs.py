"""A study's tabs, grouped in the order of the work. Each kind of study adds its own."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

if TYPE_CHECKING:
    from studies.core.models import Study

OVERVIEW, COLLECT, LABEL, RESULTS, MANAGE = "overview", "collect", "label", "results", "manage"
GROUPS = {
    OVERVIEW: pgettext_lazy("group of tabs", "Overview"),
    COLLECT: pgettext_lazy("group of tabs", "Collect"),
    LABEL: pgettext_lazy("group of tabs", "Label"),
    RESULTS: pgettext_lazy("group of tabs", "Results"),
    MANAGE: pgettext_lazy("group of tabs", "Manage"),
}


@dataclass(frozen=True)
class Tab:
    """`routes` names its page, then those that belong under it. `right` is a value of `Can`.

    A kind's tab shows in studies of that kind, and in any other for which `is_needed` holds.
    """

    group: str
    label: Any
    routes: str
    right: str = "view_data"
    is_needed: Callable[[Study], bool] | None = None

    @property
    def route(self) -> str:
        return self.routes.split()[0]


def _may_have_labels(study: Study) -> bool:
    return not study.design or study.schemes.exists()


LABELS = Tab(
    LABEL,
    _("Labels"),
    "labels scheme new-scheme edit-scheme rater-agreement import-labels workspace consensus",
    is_needed=_may_have_labels,
)
_BEFORE = (
    Tab(OVERVIEW, _("Dashboard"), "dashboard", "enter"),
    Tab(COLLECT, _("Subjects"), "subjects subject merge-subject"),
    Tab(
        COLLECT,
        _("Sessions"),
        "sessions session new-session edit-session recording move-recording capture bin",
    ),
    Tab(COLLECT, _("Import"), "imports import", "edit_data"),
    Tab(RESULTS, _("Methods"), "methods method rerun"),
    Tab(RESULTS, _("Plan"), "plan lock-plan"),
    Tab(RESULTS, _("Report"), "report"),
)
_AFTER = (
    Tab(RESULTS, _("Review"), "versions version statement"),
    Tab(MANAGE, _("Team"), "team"),
    Tab(MANAGE, _("Audit trail"), "audit", "manage"),
    Tab(MANAGE, _("Settings"), "study-settings", "manage"),
)


def tabs_of(study: Study, of_kinds: Sequence[Tab], rights: set[str], page: str) -> list[Tab]:
    """What a member with these rights sees on the page of that route."""

    def shows(tab: Tab) -> bool:
        if tab.right not in rights:
            return False
        if page in tab.routes.split() or tab in study.kind.tabs:
            return True
        if tab in of_kinds:
            return bool(tab.is_needed and tab.is_needed(study))
        return tab.route not in study.kind.hidden_tabs

    return list(filter(shows, dict.fromkeys([*_BEFORE, *of_kinds, *_AFTER])))
