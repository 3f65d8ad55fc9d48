"""One worker's hold on one run: claiming it, reporting progress, and showing that it is alive."""

import time
from contextlib import AbstractContextManager
from typing import Any

from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from studies.jobs.failures import Stopped as Stopped
from studies.jobs.failures import explain
from studies.jobs.heartbeat import beating
from studies.runs import messages, stamps
from studies.runs.models import AnalysisRun, Status
from studies.runs.recipe import Recipe

_REPORT_EVERY_S = 0.3


def explain_run(error: Exception, run: AnalysisRun) -> str:
    """Why a run failed, in plain words."""
    if isinstance(error, FileNotFoundError):
        return _("The stored copy of %s is missing. Add the file again.") % run.recording.name
    return explain(error, f"Run {run.pk}")


class Attempt:
    def __init__(self, run: AnalysisRun) -> None:
        self.run = run
        self.number = run.attempt
        self.recording = run.recording
        self.recipe = Recipe(**run.settings)
        self.details: dict[str, Any] = {}  # kept even if the run fails
        self._reported = 0.0

    @classmethod
    @transaction.atomic
    def claim(cls, run_id: int) -> "Attempt | None":
        """Take a waiting run. A second delivery of its task finds nothing to take."""
        now = timezone.now()
        taken = AnalysisRun.objects.filter(pk=run_id, status=Status.QUEUED).update(
            status=Status.RUNNING, attempt=F("attempt") + 1, started_at=now, heartbeat_at=now
        )
        if not taken:
            return None
        runs = AnalysisRun.objects.select_related("recording__file", "recording__session__subject")
        run = runs.get(pk=run_id)
        stamps.stamp(run)
        messages.announce(run, changed=True)
        return cls(run)

    @property
    def report_due(self) -> bool:
        return time.monotonic() - self._reported >= _REPORT_EVERY_S

    def report(self, stage: str, progress: float | None, *, now: bool = False) -> None:
        """Store and push progress, a few times a second at most. Raises `Stopped` to cancel."""
        if not (now or self.report_due or stage != self.run.stage):
            return
        self.run.stage, self.run.progress = stage, progress
        if not self.own_row().update(
            stage=stage, progress=progress, provisional=self.run.provisional
        ):
            raise Stopped
        messages.announce(self.run)
        self._reported = time.monotonic()

    def alive(self) -> AbstractContextManager[None]:
        """Keep the run's heartbeat going."""
        return beating(self.own_row())

    def own_row(self) -> QuerySet[AnalysisRun]:
        """The run's row, for as long as it is this attempt's to write."""
        return AnalysisRun.objects.filter(
            pk=self.run.pk, status=Status.RUNNING, attempt=self.number
        )
