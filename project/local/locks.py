"""Who may do what to an installation at one time.

One process runs a data folder's embedded services. One changes the tables. Any number are present,
unless one is restoring, which it does alone. On PostgreSQL the last two hold across machines.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import IO, Any

from django.conf import settings
from django.db import connection, connections
from filelock import BaseFileLock, FileLock, Timeout

_MIGRATING, _PRESENT = 0x4C61746964, 0x4C61746965  # any numbers that are ours alone


def claim_services() -> BaseFileLock | None:
    """The right to run this data folder's services, or None if another process has it."""
    lock = FileLock(settings.DATA_DIR / "services.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        return None
    return lock


@contextmanager
def migration_lock() -> Iterator[None]:
    """Held by whoever changes the tables, on this machine or another."""
    with FileLock(settings.DATA_DIR / "migrate.lock"):
        _advisory(connection, "advisory_lock", _MIGRATING)
        try:
            yield
        finally:
            _advisory(connection, "advisory_unlock", _MIGRATING)


def stay_present() -> None:
    """Keep a restore away for as long as this process lives, after waiting for any to end.

    Call it again now and then, since PostgreSQL forgets its locks when it restarts.
    """
    _lock_folder(alone=False)
    own = _own_connection()
    if own.connection is None or not own.is_usable():
        own.close()
        _advisory(own, "advisory_lock_shared", _PRESENT)


def be_alone() -> bool:
    """Keep every other process away for as long as this one lives. False if any is there."""
    return _lock_folder(alone=True) and _advisory(_own_connection(), "try_advisory_lock", _PRESENT)


def _lock_folder(*, alone: bool) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    try:
        fcntl.flock(_presence_file(), fcntl.LOCK_EX | fcntl.LOCK_NB if alone else fcntl.LOCK_SH)
    except BlockingIOError:
        return False
    return True


@cache
def _presence_file() -> IO[bytes]:
    file: IO[bytes] = (settings.DATA_DIR / "present.lock").open("ab")
    return file


@cache
def _own_connection() -> Any:
    """Django's usual connection is closed after any error, and would take the lock with it."""
    return connections.create_connection("default")


def _advisory(database: Any, function: str, number: int) -> bool:
    if database.vendor != "postgresql":
        return True
    with database.cursor() as cursor:
        cursor.execute(f"SELECT pg_{function}({number})")
        return cursor.fetchone()[0] is not False
