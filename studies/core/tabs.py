"""What a tab is, and the groups of tabs in the order of the work. A kind of study adds its own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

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
    is_needed: Callable[[Any], bool] | None = None

    @property
    def route(self) -> str:
        return self.routes.split()[0]


def _may_have_labels(study: Any) -> bool:
    return not study.design or study.schemes.exists()


LABELS = Tab(
    LABEL,
    _("Labels"),
    "labels scheme new-scheme edit-scheme rater-agreement import-labels workspace consensus",
    is_needed=_may_have_labels,
)
