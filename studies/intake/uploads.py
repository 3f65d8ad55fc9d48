"""Resumable uploads: starting, appending, and turning the finished file into a recording."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.conf import settings
from django.core.exceptions import ObjectDoesNotExist, ValidationError
from django.db import IntegrityError, transaction
from django.utils.translation import gettext as _
from filelock import FileLock, Timeout

from analysis.errors import InputError
from studies.intake import batches, records
from studies.intake.models import Upload, delete_part
from studies.recordings import contents, files, services
from studies.recordings.models import Kind, Recording, StoredFile

_SPARE_BYTES = 200_000_000  # left free for the database and results


class UploadError(InputError):
    """Bad input for which the tus protocol names a status."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status


def begin(upload: Upload) -> Upload:
    """Check all that can be checked before any byte is sent, and save the upload."""
    if upload.batch:
        upload.name = batches.admit(upload.batch, upload.name, upload.length)
    else:
        assert upload.session is not None
        upload.name = files.clean_name(upload.name)
        services.check_accepts_files(upload.session)
        services.check(_planned(upload), exclude=("session", "file"))
        try:
            files.check_size(upload.name, upload.length)
        except InputError as error:
            raise UploadError(413 if upload.length else 400, str(error)) from None
    if upload.length > shutil.disk_usage(settings.DATA_DIR).free - _SPARE_BYTES:
        raise UploadError(507, _("The server's disk has no room for %s.") % upload.name)
    upload.path.parent.mkdir(exist_ok=True)
    with transaction.atomic():
        upload.save()
    upload.path.touch()
    return upload


def append(upload: Upload, offset: int, piece: bytes) -> None:
    """Add bytes at `offset`, which must be the present end. The last byte finishes the upload."""
    with _locked(upload):
        if offset != upload.offset:
            raise UploadError(
                409, _("The upload is at byte %d. Resume from there.") % upload.offset
            )
        if offset + len(piece) > upload.length:
            raise UploadError(413, _("More bytes came than Upload-Length announced."))
        if piece:
            try:
                with upload.path.open("ab") as file:
                    file.write(piece)
                    file.flush()
                    os.fsync(file.fileno())
            except OSError as error:
                message = _("The server could not write to its disk: %s.") % error.strerror
                raise UploadError(507, message) from None
        _finish_if_whole(upload)


def settle(upload: Upload) -> None:
    """Wait for any write in progress, and finish an upload that was cut off at its very end."""
    with _locked(upload):
        _finish_if_whole(upload)


def abandon(upload: Upload) -> None:
    """Forget an upload. A recording that it has already become stays."""
    path = upload.path
    upload.delete()
    delete_part(path)


@contextmanager
def _locked(upload: Upload) -> Iterator[None]:
    """Its session, batch or subject may be deleted at any moment, and the upload with them."""
    path, row = upload.path, Upload.objects.filter(pk=upload.pk)
    try:
        with FileLock(path.with_suffix(".lock"), timeout=5):
            upload.refresh_from_db()
            yield
    except Timeout:
        raise UploadError(423, _("The server is still working on this upload.")) from None
    except (ObjectDoesNotExist, FileNotFoundError, IntegrityError, ValidationError):
        if row.exists():
            raise
        text = _("The session or import that this upload was for has been deleted.")
        raise UploadError(410, text) from None
    finally:
        if not row.exists():
            delete_part(path)


def _finish_if_whole(upload: Upload) -> None:
    if upload.finished or upload.offset < upload.length:
        return
    if upload.sha256 and files.sha256_of(upload.path) != upload.sha256:
        abandon(upload)
        raise UploadError(460, _("%s arrived with another hash. Send it again.") % upload.name)
    if upload.batch:
        batches.receive(upload.batch, upload.name, upload.path)
    else:
        assert upload.session is not None
        services.check_accepts_files(upload.session)
        with files.taken_back_on_failure() as stored:
            stored.append(files.store(upload.study, upload.path))
            upload.recording = _as_recording(upload, stored[0])
    upload.finished = True
    Upload.objects.filter(pk=upload.pk).update(finished=True, recording=upload.recording)
    upload.path.unlink(missing_ok=True)


def _planned(upload: Upload) -> Recording:
    fields = {name: value for name, value in upload.settings.items() if name != "video_kind"}
    return Recording(name=upload.name, **fields)


def _as_recording(upload: Upload, file: StoredFile) -> Recording:
    """Make a recording of the file, or join it to the one that it belongs with.

    A record of several files (WFDB) may arrive in any order.
    """
    assert upload.session is not None
    recording = _planned(upload)
    recording.session, recording.file = upload.session, file
    video_kind = upload.settings.get("video_kind", Kind.FACE)
    recording.kind = recording.kind or contents.plain_kind(upload.path, upload.name, video_kind)
    if recording.is_camera:
        with suppress(InputError):  # a damaged file is kept, and its run says what is wrong
            recording.options = contents.for_frames(upload.path, recording.options)
        return services.add_recording(recording)
    return records.add_or_join(recording)
