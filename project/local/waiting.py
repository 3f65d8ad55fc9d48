"""Waiting for analyses, with a broker and a worker of our own if no server is running."""

import sys
import time
from collections.abc import Sequence
from contextlib import ExitStack

from project.local import locks, services
from project.local.children import Children
from project.local.upkeep import Upkeep
from studies.core.models import Study
from studies.recordings.models import Recording
from studies.runs.models import AnalysisRun, Status
from studies.runs.services import current_runs, retry


def wait_for(study: Study, recordings: Sequence[Recording]) -> int:
    """Return when the recordings' runs have ended, with the number that did not succeed."""
    wanted = {recording.pk for recording in recordings}

    def runs() -> list[AnalysisRun]:
        light = current_runs(study).defer("settings", "results", "provisional", "details")
        return [run for run in light if run.recording_id in wanted]

    for run in runs():
        if run.status in (Status.FAILED, Status.CANCELLED):
            retry(run)
    with ExitStack() as stack:
        children, upkeep, said = Children(), None, -1
        while waiting := sum(run.is_active for run in runs()):
            if waiting != said:
                print(f"Analysed {len(wanted) - waiting} of {len(wanted)} ...", file=sys.stderr)
                said = waiting
            if upkeep:
                children.revive()
                upkeep.tend()
            elif lock := locks.claim_services():  # also when a server stops while we wait
                stack.callback(lock.release)
                services.start_broker(stack.enter_context(children))
                upkeep = Upkeep()
                services.start_worker(children)
            time.sleep(0.25)
    failed = [run for run in runs() if run.status != Status.SUCCEEDED]
    for run in failed:
        print(f"error: {run.recording}: {run.error or 'It was cancelled.'}", file=sys.stderr)
    print(f"Analysed {len(wanted) - len(failed)} of {len(wanted)} files.")
    return len(failed)
