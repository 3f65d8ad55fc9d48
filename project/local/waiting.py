"""Waiting for analyses, with a broker and a worker of our own if no server is running."""

from __future__ import annotations

import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING

from django.conf import settings

from project.local import locks
from project.local.children import Children

if TYPE_CHECKING:
    from project.local.upkeep import Upkeep
    from studies.core.models import Study
    from studies.recordings.models import Recording

_ASK_EVERY_S = 0.2


class OwnServices(ExitStack):
    """A broker and a worker for as long as the `with` block lasts, unless a server has them."""

    _children: Children | None = None
    _upkeep: Upkeep | None = None

    def start_early(self) -> bool:
        """Start them before any migration, if the broker is the embedded one: it starts empty."""
        return bool(settings.BROKER_SOCKET) and self._start()

    def _start(self) -> bool:
        from project.local import services

        if self._children is None and (lock := locks.claim_services()):
            self.callback(lock.release)
            self._children = self.enter_context(Children())
            services.start_broker(self._children)
            services.start_worker(self._children)
        return self._children is not None

    def tend(self) -> None:
        """Keep them at work. They are started here if a server stops while we wait."""
        from project.local.upkeep import Upkeep

        if self._start() and self._children:
            self._upkeep = self._upkeep or Upkeep()
            self._children.revive()
            self._upkeep.tend()


def wait_for(study: Study, recordings: Sequence[Recording], own: OwnServices | None = None) -> int:
    """Return when the recordings' runs have ended, with the number that did not succeed."""
    from studies.jobs.models import ACTIVE
    from studies.runs.models import AnalysisRun, Status
    from studies.runs.services import current_runs, retry

    wanted = {recording.pk for recording in recordings}

    def unsuccessful() -> list[AnalysisRun]:
        runs = current_runs(study).exclude(status=Status.SUCCEEDED)
        light = runs.defer("settings", "results", "provisional", "details")
        return [run for run in light if run.recording_id in wanted]

    for run in unsuccessful():
        if not run.is_active:
            retry(run)
    active = current_runs(study).filter(status__in=ACTIVE).values_list("recording", flat=True)
    with own or OwnServices() as own:
        said = -1
        while waiting := len(wanted.intersection(active.all())):
            if waiting != said:
                print(f"Analysed {len(wanted) - waiting} of {len(wanted)} ...", file=sys.stderr)
                said = waiting
            own.tend()
            time.sleep(_ASK_EVERY_S)
    failed = unsuccessful()
    for run in failed:
        print(f"error: {run.recording}: {run.error or 'It was cancelled.'}", file=sys.stderr)
    print(f"Analysed {len(wanted) - len(failed)} of {len(wanted)} files.")
    return len(failed)
