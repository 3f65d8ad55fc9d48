"""Finding and sweeping the bytes that no row owns. Only known places are ever touched."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from studies.core.models import Study
from studies.intake.models import Upload, uploads_folder
from studies.recordings import files, owners, storage
from studies.recordings.models import StoredFile

GRACE = timedelta(hours=1)  # for what is being written, and has yet to get its row

_OF_AN_UPLOAD = re.compile(r"([0-9a-f]{32})(\.lock)?")


def places_of(study: Study) -> Iterator[str]:
    """The keys at the top of a study's storage, with those inside its folders of many owners."""
    top = f"studies/{study.pk}"
    for name in storage.names_in(top):
        if name in owners.FOLDERS:
            yield from (f"{top}/{name}/{each}" for each in storage.names_in(f"{top}/{name}"))
        else:
            yield f"{top}/{name}"


def in_storage(study: Study, grace: timedelta = GRACE) -> Iterator[str]:
    """A study's stored folders and files that no row owns."""
    for claim in owners.unowned(places_of(study)):
        with suppress(FileNotFoundError):
            keys = list(storage.keys_of(claim.key))
            if not (grace and claim.place.bytes_come_first) or all(
                default_storage.get_modified_time(key) < timezone.now() - grace for key in keys
            ):
                yield from [claim.key] if keys else ()


def stored_files(study: Study, grace: timedelta = GRACE) -> QuerySet[StoredFile]:
    """Files that were stored, and never became a recording."""
    return files.unused(study.files.filter(created_at__lte=timezone.now() - grace))


def in_uploads(grace: timedelta = GRACE) -> Iterator[Path]:
    """This machine's parts of uploads that have finished, or that have no row."""
    paths = [x for x in uploads_folder().glob("*") if _OF_AN_UPLOAD.fullmatch(x.name)]
    unfinished = Upload.objects.filter(finished=False).values_list("pk", flat=True)
    owned = {pk.hex for pk in unfinished} if paths else set()
    for path in paths:
        with suppress(FileNotFoundError):
            written = datetime.fromtimestamp(path.stat().st_mtime, UTC)
            if path.stem not in owned and (not grace or written < timezone.now() - grace):
                yield path


def sweep_storage(study: Study) -> None:
    """Each is looked at once more, under the lock that storing it again would take."""
    for file in stored_files(study):
        with transaction.atomic():
            storage.lock(file.folder)
            files.take_back(stored_files(study).filter(pk=file.pk))
    for key in list(in_storage(study)):
        storage.delete_unless_owned(key)


def sweep_uploads() -> None:
    for path in in_uploads():
        path.unlink(missing_ok=True)
