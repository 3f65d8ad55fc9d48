"""Samples that a phone sends a batch at a time. Each batch becomes a recording of its day."""

from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from analysis.arrays import Floats
from analysis.errors import InputError
from studies.activity.models import Batch
from studies.core.models import Session, Subject
from studies.core.services import save_session
from studies.diary.participants import participant_of
from studies.recordings import contents, files, storage
from studies.recordings.models import Kind, Recording
from studies.recordings.services import add_recording, check_accepts_files

MOST_SAMPLES = 100_000
MOST_A_DAY = 500
_CLOCK_SLACK_S = 600
_YEAR_2000_S = 946_684_800


class Conflict(InputError):
    """The batch's name has been used for other samples."""


def receive(subject: Subject, key: str, samples: Any, unit: str, device: str = "") -> bool:
    """Store a batch of rows of Unix seconds, x, y and z. False if it was there already."""
    rows = _checked(samples)
    first = datetime.fromtimestamp(rows[0, 0], UTC).astimezone(participant_of(subject).zone)
    session = Session(subject=subject, name=f"{first:%Y-%m-%d} movement", date=first.date())
    check_accepts_files(session)
    with storage.scratch_folder() as folder:
        path = folder / f"batch-{first:%Y%m%d-%H%M%S}.csv"
        header = ",".join(["time (s)", *(f"{axis} ({unit})" for axis in "xyz")])
        np.savetxt(path, rows, "%.4f,%.6g,%.6g,%.6g", header=header, comments="")
        contents.check_movement(path)
        with transaction.atomic():
            if not _is_new(Batch(subject=subject, key=key, sha256=files.sha256_of(path))):
                return False
            session = subject.sessions.filter(name=session.name).first() or save_session(session)
            about = {"name": path.name, "kind": Kind.ACCELEROMETER, "device": device}
            known = session.recordings.count()
            add_recording(
                Recording(session=session, file=files.store(subject.study, path), **about)
            )
            return session.recordings.count() > known


def _checked(samples: Any) -> Floats:
    if isinstance(samples, list) and len(samples) > MOST_SAMPLES:
        raise InputError(_("A batch may hold up to %d samples.") % MOST_SAMPLES)
    try:
        rows = np.array(samples)
    except ValueError:
        rows = np.empty(0)
    if rows.dtype.kind not in "if" or rows.shape[1:] != (4,) or not np.isfinite(rows).all():
        raise InputError(_("Each sample must be four numbers: Unix seconds, x, y and z."))
    rows = np.unique(rows.astype(float), axis=0) if np.any(np.diff(rows[:, 0]) < 0) else rows
    if rows[0, 0] < _YEAR_2000_S or rows[-1, 0] > timezone.now().timestamp() + _CLOCK_SLACK_S:
        raise InputError(_("Times must be Unix seconds, not milliseconds, and not in the future."))
    return rows


def _is_new(batch: Batch) -> bool:
    Subject.objects.select_for_update().get(pk=batch.subject_id)
    own = Batch.objects.filter(subject=batch.subject_id)
    if known := own.filter(key=batch.key).first():
        if known.sha256 != batch.sha256:
            raise Conflict(_("Other samples were already stored under this batch's id."))
        return False
    if own.filter(created_at__gt=timezone.now() - timedelta(1)).count() >= MOST_A_DAY:
        raise InputError(_("At most %d batches a day are taken. Send longer ones.") % MOST_A_DAY)
    batch.save()
    return True
