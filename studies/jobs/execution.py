"""Carrying out a job in a worker."""

import time

from django.db.models import F
from django.utils import timezone
from django.utils.module_loading import import_string

from studies.audit.actor import acting_as
from studies.core import live
from studies.jobs import services
from studies.jobs.failures import Stopped, explain
from studies.jobs.heartbeat import beating
from studies.jobs.models import Job, Status

_REPORT_EVERY_S = 0.3


def execute(job_id: int) -> None:
    """Do a waiting job. A second delivery of its task finds nothing to take."""
    job = Job.objects.select_related("study").filter(pk=job_id, status=Status.QUEUED).first()
    if job is None:
        return
    waiting = Job.objects.filter(pk=job_id, status=Status.QUEUED, attempt=job.attempt)
    if not waiting.update(
        status=Status.RUNNING, attempt=F("attempt") + 1, heartbeat_at=timezone.now()
    ):
        return
    attempt = job.attempt = job.attempt + 1
    own = Job.objects.filter(pk=job_id, status=Status.RUNNING, attempt=attempt)
    due = 0.0

    def report(stage: str, progress: float | None) -> None:
        nonlocal due
        if time.monotonic() < due:
            return
        if not own.update(stage=stage[:100], progress=progress):
            raise Stopped
        live.push(job.study_id, {"type": "job", "id": job_id, "stage": stage, "progress": progress})
        due = time.monotonic() + _REPORT_EVERY_S

    with acting_as(None, "worker"), beating(own):
        try:
            result = import_string(job.work)(job, report)
            services.end(job, Status.SUCCEEDED, attempt, result=result, progress=1)
        except Stopped:
            pass
        except Exception as error:
            if Job.objects.filter(pk=job_id).exists():  # else it was erased under way: no fault
                services.end(job, Status.FAILED, attempt, error=explain(error, f"Job {job_id}"))
