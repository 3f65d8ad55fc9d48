"""Leaving no byte of deleted rows in the database's own files."""

from django.db import connection


def rewrite_database() -> None:
    """SQLite keeps old pages in its log, and stale bytes in pages that it has rearranged."""
    if connection.vendor == "sqlite" and not connection.in_atomic_block:
        with connection.cursor() as cursor:
            cursor.execute("VACUUM")
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
