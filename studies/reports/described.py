"""The base of a kind of study's own report: its bundle holds its data as JSON."""

from __future__ import annotations

import hashlib
import json
from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

from analysis.report import bundle
from studies.reports.document import statement, versions
from studies.reports.document.blocks import Document, state_of, summarised
from studies.reports.editions import DOCUMENT, ROWS, unsigned
from studies.reports.signable import SignableReport
from studies.reports.statements import statement_of
from studies.runs.staleness import StudyVersions

_OF_THE_CODE = ("stale", "versions", "detector_versions")  # which an upgrade alone changes


class DescribedReport(SignableReport):
    """A report whose data fit in JSON. `analysis.report.recomputing` checks it against them."""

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
    def data(self) -> tuple[dict[str, Any], Iterable[int]]:
        """What its statistics are computed from, and the ids of the subjects in that."""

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
