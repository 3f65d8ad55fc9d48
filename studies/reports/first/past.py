"""Sessions as they were when they first gave pairs, worked out from their runs and the trail.

This is exact for a session whose analyses have just ended. Later, and for the results of a release
that kept no first pairs, it lacks only the files that have since left the session.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from datetime import datetime
from typing import Any, TypeVar

from django.db.models import Model

from studies.audit.models import AuditEntry
from studies.core.models import Session
from studies.reports.first.pairs import AnyComparison, given
from studies.reports.models import FirstPairs
from studies.runs.models import AnalysisRun, Status
from studies.runs.sources import sources_of

Row = TypeVar("Row", bound=Model)


class Edits:
    """What the trail says was changed in some rows."""

    def __init__(self, rows: Iterable[Model]) -> None:
        ids = defaultdict(set)
        for row in rows:
            ids[row._meta.model_name].add(str(row.pk))
        self._made: dict[tuple[Any, str], list[tuple[datetime, Any]]] = defaultdict(list)
        changed = AuditEntry.objects.filter(action="changed").order_by("-id")
        for name, own in ids.items():
            entries = changed.filter(object_type=name, object_id__in=own)
            for pk, time, changes in entries.values_list("object_id", "time", "changes"):
                self._made[name, pk].append((time, changes))

    def undone(self, row: Row, since: datetime, *fields: str) -> Row:
        """A copy of a row, with these fields as they were at some moment."""
        row = copy(row)
        for time, changes in self._of(row):
            for name in changes.keys() & fields if time > since else ():
                field: Any = row._meta.get_field(name)
                setattr(row, field.attname, field.to_python(changes[name][0]))
        return row

    def last(self, row: Model, field: str) -> list[datetime]:
        """When a field was last changed, if ever."""
        return [time for time, changes in self._of(row) if field in changes][:1]

    def _of(self, row: Model) -> list[tuple[datetime, Any]]:
        return self._made.get((row._meta.model_name, str(row.pk)), [])


class Past:
    """For a few hundred sessions at most."""

    def __init__(self, sessions: Sequence[Session]) -> None:
        runs = AnalysisRun.objects.filter(recording__session__in=sessions).order_by("id")
        self.runs = defaultdict(list)
        for run in runs.select_related("recording__file").defer("provisional"):
            self.runs[run.recording.session_id].append(run)
        recordings = [run.recording for own in self.runs.values() for run in own]
        self.edits = Edits([*recordings, *sessions, *(each.subject for each in sessions)])

    def first_pairs(self, session: Session, comparison: AnyComparison) -> list[FirstPairs]:
        """The first that stood once all had ended that was queued by then. They are unsaved."""
        runs = self.runs[session.pk]
        asked = [self._here(run, run.created_at) for run in _asked_for(runs)]
        done = [run for run in runs if run.status == Status.SUCCEEDED]
        tried = set()
        for moment in sorted(self._here(run, run.finished_at or run.created_at) for run in done):
            until = min((time for time in asked if time > moment), default=None)
            queued = [x for x in runs if until is None or self._here(x, x.created_at) < until]
            if until in tried:
                continue
            tried.add(until)
            latest = {run.recording_id: run for run in queued if run.status == Status.SUCCEEDED}
            beside = sources_of(self._as_at(run, moment) for run in latest.values())
            rows = given(session, beside, comparison)
            for row in rows:
                row.since, row.is_open = moment, any(run.is_active for run in queued)
            if rows:
                return rows
        return []

    def _here(self, run: AnalysisRun, time: datetime) -> datetime:
        """A time, or that at which the run's file was moved into its session if that is later."""
        return max([time, *self.edits.last(run.recording, "session")])

    def _as_at(self, run: AnalysisRun, moment: datetime) -> AnalysisRun:
        run = copy(run)
        run.recording = self.edits.undone(run.recording, moment, "is_chosen", "device")
        return run


def _asked_for(runs: list[AnalysisRun]) -> Iterable[AnalysisRun]:
    """Without those that follow from another's work: a calibration, or a device's own settings."""
    before: dict[int, AnalysisRun] = {}
    for run in runs:
        last, before[run.recording_id] = before.get(run.recording_id), run
        old, new = last.settings if last else {}, run.settings
        changed = {name for name in new if old.get(name) != new[name]}
        was_stopped = last and last.status == Status.CANCELLED and last.attempt
        is_recalled = (
            was_stopped and run.recording.remembered_from and changed & {"kind", "options"}
        )
        if changed != {"calibration"} and not is_recalled:
            yield run
