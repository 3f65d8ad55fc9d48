"""Erasing a subject who has withdrawn. Only their code, and the fact, are kept."""

from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.db import transaction

from studies.audit import consent
from studies.core import live
from studies.core.in_turn import in_turn
from studies.core.models import Session, Study, Subject
from studies.core.vacuum import rewrite_database
from studies.jobs import services as jobs
from studies.jobs import shares
from studies.jobs.models import Job
from studies.privacy import ownerless
from studies.privacy.holdings import ERASED, History, Holdings
from studies.privacy.remains import SWEEP_TOPIC, holds, remains
from studies.recordings import storage
from studies.recordings.models import Recording
from studies.reports.models import ReportVersion


@transaction.atomic
def erase(subject: Subject, **kwargs: Any) -> None:
    """Delete every row and file about a subject, and blank their entries in the trail."""
    study = subject.study
    _hold_still(subject)
    held = Holdings(subject, History(study), is_withdrawing=True)
    versions = study.report_versions.filter(state=ReportVersion.State.SIGNED).order_by("number")
    signed = [version.number for version in versions if holds(version, held)]
    _remove(held)
    left = sum(study.files.filter(pk__in=some).count() for some in in_turn(held.hashes))
    counts = {"rows": [sum(map(len, held.live.values())), 0], "files": [len(held.hashes), left]}
    subject.record(
        ERASED, counts | ({"still in signed versions": [None, signed]} if signed else {})
    )

    jobs.start(study, sweep, f"{SWEEP_TOPIC} {subject.pk}")
    transaction.on_commit(lambda: ownerless.sweep_storage(study), robust=True)
    transaction.on_commit(_wipe_traces, robust=True)
    live.recheck_access(study.pk)


def erase_leftovers(study: Study, subjects: Sequence[Subject] = ()) -> None:
    """Erase what an older version, or work that was under way, left of those who withdrew."""
    history = None
    for subject in subjects or study.subjects.filter(consent=Subject.Consent.WITHDRAWN):
        history = history or History(study)
        if not any(remains(Holdings(subject, history))):
            continue
        with transaction.atomic():
            _hold_still(subject)
            if count := _remove(Holdings(subject, History(study))):
                study.record("swept", {"leftovers of a withdrawal": [count, 0]})
                transaction.on_commit(_wipe_traces, robust=True)
                live.push_changed(study.pk)
        history = None


def sweep(job: Job, report: jobs.Report) -> None:
    """Erase once more, in case of a crash, or of a worker that was still writing."""
    erase_leftovers(job.study)
    ownerless.sweep_storage(job.study)
    _wipe_traces()


def _hold_still(subject: Subject) -> None:
    """Wait for whatever is being added, moved, restored, frozen or signed, and keep out more."""
    consent.shut_out(subject.pk)
    for rows in (
        Session.objects.filter(subject=subject),
        Recording.objects.filter(session__subject=subject),
        subject.study.bin.all(),
        Study.objects.filter(pk=subject.study_id),
        subject.study.report_versions.all(),
    ):
        list(rows.select_for_update(of=["self"], no_key=True).order_by("pk").values("pk"))


def _remove(held: Holdings) -> int:
    count = 0
    for remnant in remains(held):
        remnant.remove()
        count += remnant.count * remnant.is_certain
    shares.forget(held.study)
    return count


def _wipe_traces() -> None:
    """Remove the copies that deleting rows and stored files leaves in the data folder."""
    storage.clear_scratch()
    for backup in settings.DATA_DIR.glob("backups/*-before-migrating.zip"):
        backup.unlink(missing_ok=True)
    rewrite_database()
