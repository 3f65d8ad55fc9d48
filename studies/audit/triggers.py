"""Database triggers that keep rows as they are, for SQLite and PostgreSQL.

SQLite drops a table's triggers when a migration rebuilds it, so a migration that alters a guarded
table must end with `keep_rows` again.
"""

from typing import Any

from django.db import migrations


class KeepRows(migrations.RunPython):
    """A step that installs triggers, which a database made from the models needs too."""


def keep_rows(table: str, when: str = "TRUE", updates_when: str = "") -> KeepRows:
    """A migration step after which a row that meets `when` cannot be updated or deleted.

    `updates_when` takes the place of `when` for updates.
    """
    message = f"This row of {table} is a permanent record"

    def remove(apps: Any, editor: Any) -> None:
        on = f" ON {table}" if editor.connection.vendor == "postgresql" else ""
        for event in ("update", "delete"):
            editor.execute(f"DROP TRIGGER IF EXISTS {table}_no_{event}{on}")

    def install(apps: Any, editor: Any) -> None:
        remove(apps, editor)
        refuse = f"BEGIN SELECT RAISE(ABORT, '{message}'); END"
        if editor.connection.vendor == "postgresql":
            editor.execute(
                f"CREATE OR REPLACE FUNCTION {table}_refuse() RETURNS trigger LANGUAGE plpgsql AS "
                f"$$ BEGIN RAISE integrity_constraint_violation USING MESSAGE = '{message}'; END $$"
            )
            refuse = f"EXECUTE FUNCTION {table}_refuse()"
        for event, rule in (("update", updates_when or when), ("delete", when)):
            editor.execute(
                f"CREATE TRIGGER {table}_no_{event} BEFORE {event} ON {table} FOR EACH ROW "
                f"WHEN ({rule}) {refuse}"
            )

    return KeepRows(install, remove)
