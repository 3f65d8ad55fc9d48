"""A study's live report. Each part is computed when it is first asked for."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

from django.utils import timezone
from django.utils.translation import get_language

from analysis import __version__
from analysis.report import statistics
from analysis.report.dataset import Dataset
from analysis.report.plan import Plan
from analysis.report.selection import Selection
from studies.jobs.summaries import revision
from studies.reports.changes import Changes
from studies.reports.document import compose
from studies.reports.document.blocks import Document, Findings
from studies.reports.followed import Followed
from studies.reports.inputs import Inputs
from studies.reports.models import AGREEMENT
from studies.reports.prespecification import prespecification_of
from studies.reports.sensitivity import sensitivity_pairs
from studies.reports.statements import statement_of
from studies.runs.staleness import StudyVersions


@lru_cache(maxsize=8)
def _shared(*state: object) -> list[Document]:
    """Where reports of one state find the document, once any of them has built it."""
    return []


class Report:
    """`plan` is the study's own unless a page's filters make another."""

    def __init__(self, inputs: Inputs, plan: Plan | None = None) -> None:
        self.inputs = inputs
        self.plan = plan or inputs.plan
        self.prespecification = prespecification_of(inputs, self.plan)
        self.changes = Changes(inputs, self.plan)

    @cached_property
    def dataset(self) -> Dataset:
        return replace(self.inputs.dataset(self.plan), sensitivity=sensitivity_pairs(self.changes))

    @cached_property
    def selections(self) -> list[Selection]:
        return statistics.selections(self.dataset, self.plan)

    @cached_property
    def numbers(self) -> dict[str, Any]:
        """The JSON report."""
        study, statement = self.inputs.study, statement_of(self.inputs.study, AGREEMENT)
        return {
            "study": {"slug": study.slug, "name": study.name, "synthetic": study.is_synthetic},
            "software": __version__,
            "made_at": timezone.now().isoformat(timespec="seconds"),
            "inputs_sha256": self.inputs.fingerprint,
            "plan": self.plan.as_dict(),
            "standing": vars(self.prespecification),
            "changes": [vars(each) for each in self.changes.listed],
            **StudyVersions(study).as_dict(),
            "statement": {name: getattr(statement, name) for name in ("conclusion", "deviations")},
            **statistics.statistics(self.dataset, self.plan, self.selections),
        }

    @cached_property
    def document(self) -> Document:
        """The report in words, tables and charts. A page and its charts share one build."""
        settings = self.inputs.settings.methods
        built = _shared(
            self.inputs.study.pk,
            self.inputs.fingerprint,
            revision(self.inputs.study),
            repr([self.plan, settings]),
            get_language(),
        )
        if not built:
            primary = self.selections[0]
            findings = Findings(self.inputs, self.plan, self.dataset, primary, self.numbers)
            built.append(compose.whole(findings))
        return built[0]

    @cached_property
    def primary(self) -> Findings:
        """The plan's own comparison alone, for pages. A change costs it only its own session."""
        followed = Followed(self.inputs, self.plan)
        primary = followed.selection
        changes = Changes(self.inputs, self.plan, followed.differences)
        numbers = {
            "primary": statistics.comparison(primary, self.plan),
            "verdict": statistics.judge(primary, self.plan),
            "standing": vars(self.prespecification),
            "changes": [vars(each) for each in changes.listed],
        }
        return Findings(self.inputs, self.plan, followed.dataset, primary, numbers)
