"""The plan's own comparison for pages, from a stored share of each session."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.estimates import OK
from analysis.report.dataset import Dataset, RecordingInfo, SessionInfo, SubjectInfo
from analysis.report.plan import Plan
from analysis.report.selection import Selection, select
from studies.annotation.models import Scheme
from studies.jobs.following import history_of
from studies.jobs.shares import shares
from studies.reports.first import differences
from studies.reports.first.differences import Difference
from studies.reports.inputs import Inputs
from studies.reports.pairing import Heading, table_of

_OF_THE_VERDICT = ("preset", "lower_limit", "upper_limit", "least_coverage", "interval")
_COLUMNS = 5


class FollowedInputs(Inputs):
    """Inputs that find the likely plan of a large study without reading every run."""

    def with_a_reference(self, reference: str) -> list[Heading]:
        def make(ids: list[int]) -> dict[int, Any]:
            return Inputs(self.study, ids).paired_headings(reference)

        found = shares(self.study, "paired headings", reference, make)
        return [tuple(each) for own in found.values() for each in own]


class Followed:
    """The counted windows, the names behind them, and what differs from the first pairs."""

    def __init__(self, inputs: Inputs, plan: Plan) -> None:
        self.inputs, self.plan, self.comparison = inputs, plan, inputs.comparison(plan)
        schemes = history_of(inputs.study, Scheme)
        deciding = {k: v for k, v in plan.as_dict().items() if k not in _OF_THE_VERDICT}
        key = [deciding, self.comparison.tested, inputs.settings.step_s, schemes]
        self.shares = shares(inputs.study, "primary comparison", key, self._make)

    def _make(self, ids: list[int]) -> dict[int, Any]:
        """A share: the subject's id and code, and the session's name, windows and difference."""
        inputs = Inputs(self.inputs.study, ids)
        dataset = inputs.dataset(self.plan, primary_only=True)
        counted = select(dataset, dataset.tables[0], self.plan)
        start_s = counted.table.start_s[counted.rows]
        length_s = dataset.lengths_s(counted.table)[counted.rows]
        columns = [counted.recording, start_s, length_s, counted.test, counted.reference]
        windows = np.column_stack(columns).astype("<f8")
        differing = differences.of_sessions(inputs, self.plan)
        return {
            each.pk: [
                each.subject_id,
                each.subject.code,
                each.name,
                windows[counted.session == each.pk].tobytes(),
                vars(differing[each.pk]) if each.pk in differing else None,
            ]
            for each in inputs.sessions
        }

    @cached_property
    def differences(self) -> list[Difference]:
        return [Difference(**share[4]) for share in self.shares.values() if share[4]]

    @cached_property
    def _windows(self) -> Floats:
        packed = b"".join(share[3] for share in self.shares.values())
        return np.frombuffer(packed, "<f8").reshape(-1, _COLUMNS).T.copy()

    @cached_property
    def selection(self) -> Selection:
        """Its table has the counted windows alone, without their quality or their status."""
        recording, start_s, _, test, reference = self._windows
        counts = [len(share[3]) // (8 * _COLUMNS) for share in self.shares.values()]
        subjects, sessions = (
            np.repeat(np.array(each, np.int64), counts)
            for each in ([share[0] for share in self.shares.values()], list(self.shares))
        )
        usable = np.full(len(test), OK)
        table = replace(
            table_of(self.plan.test, self.comparison, []),
            recording=recording.astype(np.int64),
            start_s=start_s,
            value=test,
            quality=np.ones(len(test)),
            status=usable,
            reference_recording=np.zeros(len(test), np.int64),
            reference=reference,
            reference_status=usable,
        )
        return Selection(table, np.arange(len(test)), test, subjects, sessions, [])

    @cached_property
    def dataset(self) -> Dataset:
        """Enough of one to give each window's subject, session and length."""
        counted = self.selection
        first = np.flatnonzero(np.diff(counted.recording, prepend=0))
        own = (counted.recording, counted.session, self._windows[2])
        codes = {share[0]: share[1] for share in self.shares.values()}
        return Dataset(
            [SubjectInfo(pk, code) for pk, code in codes.items()],
            [SessionInfo(pk, share[0], share[2]) for pk, share in self.shares.items()],
            [
                RecordingInfo(pk, session, "", counted.table.kind, "", recipe={"whole_s": length_s})
                for pk, session, length_s in zip(*(x[first].tolist() for x in own), strict=True)
            ],
            self.inputs.settings.step_s,
        )
