"""An import from the browser: receive the files, check them, show the preview, then import."""

import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import DatabaseError, transaction
from django.db.models import Count, F, Q, Sum
from django.utils.translation import gettext as _

from analysis.errors import InputError
from studies.audit.actor import acting_as
from studies.audit.consent import Withdrawn
from studies.audit.text import storable
from studies.core import live
from studies.core.jobs import enqueue
from studies.core.vacuum import rewrite_database
from studies.intake import archives, checks, importing, sifting, withdrawals
from studies.intake.models import Batch
from studies.intake.rows import Preview, Row
from studies.jobs.failures import explain, outage
from studies.recordings import deletions, storage

State = Batch.State
TASK = "studies.intake.tasks.work_on_batch"
HAS_WORK = Q(state__in=[State.CHECKING, State.IMPORTING]) | Q(sifts_due__gt=0)


def admit(batch: Batch, name: str, length: int) -> str:
    """The safe path of a file that may join the batch."""
    _expect(batch, State.RECEIVING)
    path = archives.inner_path(name).as_posix()
    so_far = batch.uploads.exclude(name=path).aggregate(files=Count("pk"), size=Sum("length"))
    if (
        so_far["files"] >= settings.MOST_IMPORT_FILES
        or (so_far["size"] or 0) + length > settings.MOST_IMPORT_BYTES
    ):
        raise InputError(
            _("An import takes at most %(files)d files and %(size).3g GB. Split it.")
            % {"files": settings.MOST_IMPORT_FILES, "size": settings.MOST_IMPORT_BYTES / 1e9}
        )
    return path


def receive(batch: Batch, name: str, source: Path) -> None:
    """Put a finished upload in its place in the batch."""
    _expect(batch, State.RECEIVING)
    try:
        storage.put(f"{batch.folder}/{name}", source)
    except (FileExistsError, NotADirectoryError, IsADirectoryError):
        raise InputError(_("The path '%s' names both a file and a folder.") % name) from None
    storage.delete_unless_owned(batch.folder)
    if Batch.objects.filter(pk=batch.pk).exclude(withdrawn={}).update(sifts_due=F("sifts_due") + 1):
        enqueue(TASK, str(batch.pk))


@transaction.atomic
def start(batch: Batch, state: str, edits: dict[str, dict[str, Any]] | None = None) -> None:
    """Have a worker check the batch, with any further `edits`, or import it once it is checked."""
    batch = Batch.objects.select_for_update().get(pk=batch.pk)
    if state == State.IMPORTING:
        _expect(batch, State.READY)
    else:
        _expect(batch, State.RECEIVING, State.READY, State.FAILED)
        whole = batch.uploads.filter(finished=True).values("name")
        if partial := batch.uploads.exclude(name__in=whole).first():
            raise InputError(_("%s has not finished uploading.") % partial.name)
    if edits:
        known = {row["where"] for row in batch.preview.get("rows", ())}
        if unknown := edits.keys() - known:
            raise InputError(_("The preview has no row '%s'.") % min(unknown))
        kept = batch.preview.get("edits", {})
        kept |= {where: kept.get(where, {}) | given for where, given in edits.items()}
        _update(batch, preview=batch.preview | {"edits": kept})
    _update(batch, state=state, progress=0, error="")
    enqueue(TASK, str(batch.pk))


def discard(batch: Batch) -> None:
    """Stop a batch and delete its waiting files. What it has imported stays."""
    folder, paths = batch.folder, [upload.path for upload in batch.uploads.all()]
    batch.delete()
    deletions.delete_on_commit(folder)
    for path in paths:
        path.unlink(missing_ok=True)


@transaction.atomic
def leave_out(batch: Batch, person: withdrawals.Person) -> None:
    """Take someone who has withdrawn out of a batch. A worker then takes out their files."""
    for stored in Batch.objects.select_for_update().filter(pk=batch.pk):
        had_rows = stored.preview.get("rows")
        withdrawals.strike_out(stored, person)
        if had_rows and not stored.preview["rows"]:
            return discard(stored)
        marks = withdrawals.Marks(stored)
        is_done = stored.state == State.DONE
        for upload in stored.uploads.all():
            if is_done or (not upload.finished and marks.of_path(upload.name)):
                upload.delete()
        changed = {name: getattr(stored, name) for name in ("withdrawn", "preview", "listing")}
        _update(
            stored, **changed, error=stored.error, sifts_due=0 if is_done else stored.sifts_due + 1
        )
        if not is_done:
            enqueue(TASK, str(batch.pk))


def give_up(batch_id: str) -> None:
    """End a batch that keeps killing its worker."""
    why = _("A worker died or hung each time that it read these files. One may be damaged.")
    for batch in Batch.objects.filter(HAS_WORK, pk=batch_id):
        if batch.withdrawn:  # their files cannot be told from the others
            sifting.drop(batch, set(_received(batch)))
        _update(batch, state=State.FAILED, error=why, sifts_due=0)


def work_on(batch_id: str) -> None:
    """The worker's part. Doing it twice does no harm."""
    with suppress(Batch.DoesNotExist):  # it is discarded, or has nothing left to do
        while True:
            batch = Batch.objects.get(HAS_WORK, pk=batch_id)
            uploads = batch.uploads.count()
            with acting_as(batch.created_by, "import"):
                _take_step(batch)
            if batch.uploads.count() < uploads:  # those of someone who has withdrawn
                rewrite_database()


def _take_step(batch: Batch) -> None:
    if batch.sifts_due:
        return _sift(batch)
    try:
        (_check if batch.state == State.CHECKING else _import)(batch)
    except Batch.DoesNotExist:
        raise
    except Exception as error:
        _fail(batch, error)
        marked = Batch.objects.filter(pk=batch.pk).exclude(withdrawn={})
        marked.update(sifts_due=F("sifts_due") + 1)  # what cannot be read may be theirs


@transaction.atomic
def _fail(batch: Batch, error: Exception) -> None:
    stored = Batch.objects.select_for_update().get(pk=batch.pk)
    marks = withdrawals.Marks(stored)
    why = marks.shown(explain(error, f"Import {batch.pk}"))
    _update(batch, state=State.FAILED, error=why, preview=marks.without_theirs(stored.preview))


def _sift(batch: Batch) -> None:
    """If the storage or the disk fails, it stays due, and upkeep sends it again."""
    received = _received(batch)
    try:
        with _fetched(batch, received) as fetched:
            sifting.sifted(batch, fetched)
    except (Batch.DoesNotExist, DatabaseError):
        raise
    except Exception as error:
        if outage(error):
            raise
        sifting.drop_unreadable(batch, received)
        if batch.state not in (State.RECEIVING, State.FAILED):
            _fail(batch, error)
    Batch.objects.filter(pk=batch.pk, sifts_due=batch.sifts_due).update(sifts_due=0)


def _check(batch: Batch) -> None:
    with _fetched(batch, _received(batch)) as fetched:
        earlier = Preview.from_dict(batch.preview) if batch.preview else None
        rows = sifting.sifted(batch, fetched).edited(earlier.edits if earlier else {})
        if not rows.rows and rows.notes:
            raise InputError(rows.notes[-1])
        preview = checks.check(rows, batch.study, fetched.folder, _progress(batch), earlier)
        preview.folder = os.path.relpath(preview.folder, fetched.folder)
    with transaction.atomic():
        stored = Batch.objects.select_for_update().get(pk=batch.pk)
        if not stored.sifts_due:  # or someone withdrew meanwhile, and it is checked again
            shown = withdrawals.Marks(stored).without_theirs(preview.as_dict())
            _update(batch, state=State.READY, preview=shown)


def _import(batch: Batch) -> None:
    preview = Preview.from_dict(batch.preview)
    with _fetched(batch, _received(batch)) as fetched:
        preview.folder = str(fetched.folder / preview.folder)
        importing.apply(preview, batch.study, _progress(batch), partial(_admit_row, batch))
    with transaction.atomic():
        if Batch.objects.select_for_update().get(pk=batch.pk).sifts_due:
            batch.uploads.all().delete()
        _update(batch, state=State.DONE, progress=1, listing={}, sifts_due=0)
        deletions.delete_on_commit(batch.folder)


def _admit_row(batch: Batch, row: Row) -> None:
    """The preview was read before the import began, and may have someone under a former code."""
    stored = Batch.objects.select_for_update().only("withdrawn").get(pk=batch.pk)
    batch.withdrawn = stored.withdrawn
    marks = withdrawals.Marks(batch)
    if stored.withdrawn and (code := marks.of_row(vars(row), batch.preview["folder"])):
        raise Withdrawn(withdrawals.note_on(code))


def _received(batch: Batch) -> list[str]:
    return [key.removeprefix(f"{batch.folder}/") for key in storage.keys_under(batch.folder)]


@contextmanager
def _fetched(batch: Batch, received: list[str]) -> Iterator[sifting.Fetched]:
    """The batch's files in a folder of this machine, unpacked if they are one zip."""
    with storage.scratch_folder() as scratch:
        folder, report = scratch / "files", _progress(batch)
        folder.mkdir()
        for name in received:
            target = folder / name
            target.parent.mkdir(parents=True, exist_ok=True)
            if storage.fetch(f"{batch.folder}/{name}", target).is_symlink():
                source = target.resolve()  # a link would count as outside the folder
                target.unlink()
                shutil.copyfile(source, target)
            report(0)
        given = list(folder.iterdir())
        is_packed = len(given) == 1 and given[0].is_file()
        if sifting.is_listed(batch, received):
            is_packed = is_packed and batch.listing["is_packed"]
        else:
            is_packed = is_packed and archives.is_archive(given[0])
        if is_packed:
            (folder := scratch / "unpacked").mkdir()
            archives.unpack(given[0], folder)
            if batch.listing and (folder / sifting.REPACKED).is_dir():
                folder /= sifting.REPACKED
        yield sifting.Fetched(folder, received, is_packed)


def _progress(batch: Batch) -> Callable[[float], None]:
    last = 0.0

    def report(fraction: float) -> None:
        nonlocal last
        if time.monotonic() - last > 0.5:
            last = time.monotonic()
            if not _update(batch, progress=fraction):
                raise Batch.DoesNotExist

    return report


def _update(batch: Batch, **fields: object) -> int:
    updated = Batch.objects.filter(pk=batch.pk).update(**storable(fields))
    live.push(batch.study_id, {"type": "import", "import": str(batch.pk)})
    return updated


def _expect(batch: Batch, *states: str) -> None:
    if batch.state not in states:
        raise InputError(_("This import is at the step '%s'.") % batch.get_state_display())
