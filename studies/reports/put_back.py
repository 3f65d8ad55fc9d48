"""A study as it would be without the changes made after results existed, as far as data allows."""

from collections import defaultdict
from copy import copy
from functools import cached_property
from typing import Any

from django.core import serializers

from analysis.report.dataset import PutBack
from analysis.report.selection import select
from studies.core.models import Session, Subject
from studies.recordings.models import Recording
from studies.reports.changes import Changes
from studies.reports.inputs import Inputs
from studies.runs.models import AnalysisRun, Status
from studies.runs.sources import REFERENCE_ORDER


def put_back(changes: Changes) -> PutBack | None:
    """The windows that would count, if any change can be undone."""
    if not any(each.is_put_back for each in changes.listed):
        return None
    plan = changes.blind_plan
    dataset = _Unchanged(changes).dataset(plan, primary_only=True)
    chosen = select(dataset, dataset.tables[0], plan)
    return PutBack(plan.as_dict(), chosen.test, chosen.reference, chosen.subject)


class _Unchanged(Inputs):
    """Inputs with what is in the bin, and with each recording's first results. Nothing is saved."""

    def __init__(self, changes: Changes) -> None:
        self.changes, self.now = changes, changes.inputs
        self.study, self.settings = self.now.study, self.now.settings

    @cached_property
    def binned(self) -> dict[type, dict[int, Any]]:
        found: dict[type, dict[int, Any]] = defaultdict(dict)
        for item in self.study.bin.all() if self.changes.deleted else ():
            for each in serializers.deserialize("python", item.rows, ignorenonexistent=True):
                found[type(each.object)][each.object.pk] = each.object
        return found

    @cached_property
    def returning(self) -> dict[int, tuple[Recording, int]]:
        """Each deleted recording that is still in the bin, with its subject's id."""
        owners = {int(each.object_id): each.subject_id or 0 for each in self.changes.deleted}
        return {pk: (x, owners[pk]) for pk, x in self.binned[Recording].items() if pk in owners}

    @cached_property
    def subjects(self) -> list[Subject]:
        known = {each.pk: each for each in self.now.subjects}
        for _, pk in self.returning.values():
            known.setdefault(pk, self.binned[Subject].get(pk) or Subject(pk=pk))
        return list(known.values())

    @cached_property
    def sessions(self) -> list[Session]:
        known = {each.pk: each for each in self.now.sessions}
        for recording, subject in self.returning.values():
            pk = recording.session_id
            known.setdefault(pk, self.binned[Session].get(pk) or Session(pk=pk, subject_id=subject))
        return list(known.values())

    @cached_property
    def runs(self) -> list[AnalysisRun]:
        changes, histories = self.changes, defaultdict(list)
        for _, run in sorted(self.binned[AnalysisRun].items()):
            if run.recording_id in self.returning and run.status == Status.SUCCEEDED:
                histories[run.recording_id].append(run)
        runs = [
            _of(changes.original(own) or own[-1], self.returning[pk][0])
            for pk, own in histories.items()
        ]
        returned = list(runs)
        for run in self.now.runs:
            if run.recording_id in changes.late_references or any(
                _replaces(run, x) for x in returned
            ):
                continue
            pk = run.recording_id
            first = changes.original(changes.earlier_runs[pk]) if pk in changes.altered else None
            runs.append(_of(first or run, run.recording))
        return runs


def _of(run: AnalysisRun, recording: Recording) -> AnalysisRun:
    """A copy of a run, on a copy of its recording that nobody has chosen."""
    run, recording = copy(run), copy(recording)
    recording.is_chosen = False
    run.recording = recording
    return run


def _replaces(run: AnalysisRun, deleted: AnalysisRun) -> bool:
    """Whether a recording was added later to do the job of a deleted one."""
    new, old = run.recording, deleted.recording
    if new.session_id != old.session_id or new.pk < old.pk:
        return False
    if run.kind in REFERENCE_ORDER and deleted.kind in REFERENCE_ORDER:
        vitals = [{result["vital"] for result in each.results} for each in (run, deleted)]
        return bool(vitals[0] & vitals[1]) and new.created_at > (
            deleted.finished_at or new.created_at
        )
    return run.kind == deleted.kind and new.file_id == old.file_id
