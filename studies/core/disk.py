"""A full disk: knowing it, and keeping enough room in reserve to record it and to delete things."""

import errno
import os
import shutil
import sqlite3
from contextlib import suppress

from django.conf import settings
from django.db import DatabaseError

_RESERVE_BYTES = 8_000_000  # twice what SQLite's log grows to between checkpoints
_FULL_BELOW_BYTES = 10_000_000  # so a disk still counts as full once the reserve is spent
_POSTGRES_DISK_FULL = "53100"


def is_full() -> bool:
    """Whether the data folder's disk has too little room for any work."""
    return shutil.disk_usage(settings.DATA_DIR).free < _FULL_BELOW_BYTES


def require_room() -> None:
    """Fail as a write would, before the room that the database needs is used up."""
    if is_full():
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def caused(error: BaseException | None) -> bool:
    """Whether an error comes from a full disk. SQLite may only call it an I/O error."""
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    if not isinstance(error, DatabaseError):
        return False
    return (
        getattr(error.__cause__, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
        or getattr(error.__cause__, "sqlstate", None) == _POSTGRES_DISK_FULL
        or (isinstance(error.__cause__, sqlite3.OperationalError) and is_full())
    )


def spend_reserve() -> None:
    """Give the reserve back once nothing is left. Any sooner, whatever fills the disk gets it."""
    if shutil.disk_usage(settings.DATA_DIR).free < _RESERVE_BYTES / 8:
        (settings.DATA_DIR / "reserve").unlink(missing_ok=True)


def tend_reserve() -> None:
    """Spend the reserve on a full disk, and set it aside again once there is room to spare."""
    spend_reserve()
    reserve = settings.DATA_DIR / "reserve"
    room = shutil.disk_usage(settings.DATA_DIR).free - _RESERVE_BYTES
    if not reserve.exists() and room > 2 * _FULL_BELOW_BYTES:
        with suppress(OSError):
            reserve.write_bytes(os.urandom(_RESERVE_BYTES))  # some disks would compress zeros
