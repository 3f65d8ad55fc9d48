"""Locks on a name, held to the end of the transaction.

SQLite needs none: there, one transaction writes at a time.
"""

import hashlib

from django.db import connection


def lock(name: str) -> None:
    """Wait until no other transaction holds the name."""
    _call("pg_advisory_xact_lock", name)


def try_to_share(name: str) -> bool:
    """Keep `lock` waiting. False, at once, if another transaction holds it or waits for it."""
    return _call("pg_try_advisory_xact_lock_shared", name) is not False


def _call(function: str, name: str) -> object:
    if connection.vendor != "postgresql":
        return None
    number = int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {function}(%s)", [number])
        return cursor.fetchone()[0]
