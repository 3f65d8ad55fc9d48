"""The base of a kind of study's own report, which makes it one that can be signed and verified."""

from __future__ import annotations

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.report import bundle
from studies.core.models import Study
from studies.jobs.summaries import Build, summary
from studies.reports.document import statement, versions
from studies.reports.document.blocks import Document, state_of, summarised
from studies.reports.editions import DOCUMENT, ROWS, unsigned
from studies.reports.kinds import Frozen, ReportKind
from studies.reports.statements import statement_of
from studies.runs.staleness import StudyVersions

if TYPE_CHECKING:
    import pandas as pd

_OF_THE_CODE = ("stale", "versions", "detector_versions")  # which an upgrade alone changes


class DescribedReport(ABC):
    """A report whose data fit in JSON. `analysis.report.recomputing` checks it against them."""

    kind: str
    study: Study

    @property
    def name(self) -> str:
        return f"{self.study.slug}-{self.kind}"

    @cached_property
    def numbers(self) -> dict[str, Any]:
        found = self.work_out()
        return found and found | StudyVersions(self.study).as_dict()

    @abstractmethod
    def work_out(self) -> dict[str, Any]:
        """Every number, as JSON."""

    @abstractmethod
    def compose(self) -> Document:
        """The numbers in words, tables and charts."""

    @abstractmethod
    def rows(self) -> tuple[str, pd.DataFrame]:
        """The table that its numbers come from, and a title for that."""

    @abstractmethod
    def data(self) -> tuple[dict[str, Any], Iterable[int]]:
        """What its statistics are computed from, and the ids of the subjects in that."""

    @abstractmethod
    def require_whole(self) -> None:
        """Raise `InputError` with the reason if it cannot be frozen yet."""

    def stated(self) -> dict[str, Any]:
        """What a signature stands for. It is the same in every language and at any time."""
        stated = {name: x for name, x in self.numbers.items() if name not in _OF_THE_CODE}
        return {**stated, "made_at": "", "software": ""}

    @cached_property
    def document(self) -> Document:
        document = self.compose()
        document["sections"][0]["blocks"][1:1] = versions.notes(self.numbers)
        document["sections"][-1]["blocks"] += versions.table(self.numbers)
        document["sections"][1:1] = statement.sections(self.study, self.kind)
        return unsigned(document)

    @cached_property
    def fingerprint(self) -> str:
        """Changes with anything that the report states."""
        study = self.study
        state = [self.stated(), study.name, study.description, study.is_synthetic]
        state += statement_of(study, self.kind).texts
        return hashlib.sha256(json.dumps(state, sort_keys=True).encode()).hexdigest()

    def for_a_page(self) -> dict[str, Any]:
        """What the summary of its page holds."""
        known = {"state": state_of(self.document), "fingerprint": self.fingerprint}
        return summarised(self.study, self.document) | known

    def write_bundle(self, path: Path) -> str:
        self.require_whole()
        (data, subjects), (title, frame) = self.data(), self.rows()
        people = {"subjects": [{"id": pk} for pk in sorted(set(subjects))]}
        table = json.loads(frame.to_json(orient="split", index=False, double_precision=15))
        documents = {
            bundle.REPORT: self.numbers,
            DOCUMENT: self.document,
            ROWS: {"title": title, "table": table},
        }
        return bundle.write_described(
            path, {**data, "kind": self.kind, "dataset": people}, documents
        )


def signable(
    page: str,
    title: Any,
    report_of: Callable[[Study], DescribedReport],
    page_summary: Build,
    is_offered: Callable[[Study], bool],
    *,
    shows_labels: bool = False,
) -> ReportKind:
    """`page_summary` holds what `for_a_page` gives."""

    def freeze(study: Study, path: Path) -> Frozen:
        report = report_of(study)
        return Frozen(report.write_bundle(path), report.fingerprint)

    def fingerprint(study: Study) -> str:
        return report_of(study).fingerprint

    def known_fingerprint(study: Study) -> str | None:
        found = summary(study, page_summary)
        return None if found.old_since else str(found.content["fingerprint"])

    def live(study: Study) -> DescribedReport:
        report = report_of(study)
        report.require_whole()
        return report

    return ReportKind(
        page, freeze, fingerprint, known_fingerprint, title, live, is_offered, shows_labels
    )
