"""The kinds of report that can be frozen, reviewed and signed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from analysis.errors import InputError
from studies.core.kinds import kinds
from studies.core.models import Study
from studies.reports.editions import Bundled, LiveEdition
from studies.reports.inputs import Inputs
from studies.reports.overview import PageInputs
from studies.reports.report import Report


@dataclass(frozen=True)
class Frozen:
    digest: str
    fingerprint: str
    outcome: str = ""


@dataclass(frozen=True)
class ReportKind:
    """`page` names the live report's route. `freeze` writes a bundle, or says why it cannot yet.

    `known_fingerprint` is for pages, and is None while that of a large study is being worked out.
    `live` gives the report as it is now, and `is_offered` says whether a study has use for it.
    One that `shows_labels` gives away each session's consensus.
    """

    page: str
    freeze: Callable[[Study, Path], Frozen]
    fingerprint: Callable[[Study], str]
    known_fingerprint: Callable[[Study], str | None]
    title: Any = ""
    live: Callable[[Study], Bundled] | None = None
    is_offered: Callable[[Study], bool] = lambda study: True
    shows_labels: bool = False


def paths() -> dict[str, str]:
    """Where each kind of report is, by its name."""
    declared = {name: path for kind in kinds().values() for name, path in kind.reports}
    return {**settings.REPORT_KINDS, **declared}


def kind_named(name: str, study: Study | None = None) -> ReportKind:
    """With a study, it has the title that it has there."""
    if name not in paths():
        raise InputError(_("The kind of report must be one of %s.") % ", ".join(paths()))
    kind: ReportKind = import_string(paths()[name])
    title = study and name in settings.REPORT_KINDS and study.kind.report_title
    return replace(kind, title=title) if title else kind


def offered_in(study: Study) -> dict[str, ReportKind]:
    """The kinds of report that a study has, its main one first."""
    common_leads = study.kind.needs_reference or study.kind.report_title
    first = [*(settings.REPORT_KINDS if common_leads else ()), *dict(study.kind.reports)]
    every = {name: kind_named(name, study) for name in (*first, *paths())}
    return {name: x for name, x in every.items() if name in first or x.is_offered(study)}


def require_no_active_run(inputs: Inputs) -> None:
    if any(run.is_active for run in inputs.runs):
        raise InputError(_("Some analyses are still under way. Wait for them, or cancel them."))


def _freeze_agreement(study: Study, path: Path) -> Frozen:
    report = Report(Inputs(study))
    require_no_active_run(report.inputs)
    if not (report.numbers["primary"]["windows"] or report.inputs.weeks):
        raise InputError(_("There is nothing to report yet: no window has a usable reference."))
    outcome = (report.numbers["verdict"] or {}).get("outcome", "")
    return Frozen(LiveEdition(report).write_bundle(path), report.inputs.fingerprint, outcome)


AGREEMENT = ReportKind(
    "report",
    _freeze_agreement,
    lambda study: Inputs(study).fingerprint,
    lambda study: PageInputs(study).known_fingerprint,
    gettext_lazy("Agreement report"),
    lambda study: LiveEdition(Report(Inputs(study))),
)
