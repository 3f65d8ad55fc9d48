"""One edit of a study at a time, so that none slips in between another's check and its save."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import connection, transaction

_EDITS = 0x4C41  # the first half of the advisory lock's key


@contextmanager
def edit_lock(study_id: int) -> Iterator[None]:
    """Take it before reading what is to be changed. SQLite has only one writer as it is."""
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s, %s)", [_EDITS, study_id % 2**31])
        yield
