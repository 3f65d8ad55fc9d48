"""Rows out of and into a database, as its migrations describe it rather than as today's models."""

import base64
import json
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from itertools import islice
from typing import Any

from django.db import connection, models
from django.db.migrations.loader import MigrationLoader

from analysis.errors import InputError
from studies.audit.text import storable
from studies.core.message_fields import JSONWithMessages, MessageField

Migration = tuple[str, str]  # app and name

_MADE_AFRESH = ("auth", "axes", "contenttypes", "sessions")


def applied_migrations() -> list[Migration]:
    return sorted(MigrationLoader(connection).applied_migrations)


def models_after(migrations: list[Migration]) -> dict[str, Any]:
    """The models that hold an installation's data once these migrations are applied, by label."""
    return dict(_models_after(tuple(migrations)))


@cache
def _models_after(migrations: tuple[Migration, ...]) -> dict[str, Any]:
    loader = MigrationLoader(None)
    if unknown := [each for each in migrations if each not in loader.graph.nodes]:
        raise InputError(f"The data are from a newer Latido ({unknown[0][1]}). Upgrade first.")
    apps = loader.project_state(list(migrations)).apps
    return {
        model._meta.label_lower: model
        for model in apps.get_models(include_auto_created=True)
        if model._meta.app_label not in _MADE_AFRESH
    }


def hold_data() -> bool:
    """Whether there is any account or study."""
    found = models_after(applied_migrations())
    kept = (found[label] for label in ("accounts.user", "core.study") if label in found)
    return any(model._base_manager.exists() for model in kept)


def columns_of(model: Any) -> list[str]:
    return [field.attname for field in model._meta.concrete_fields]


@contextmanager
def snapshot() -> Iterator[None]:
    """Every read inside sees the database at one moment, and no writer is held up."""
    begin = "BEGIN DEFERRED"
    if connection.vendor == "postgresql":
        begin = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
    with connection.cursor() as cursor:
        cursor.execute(begin)
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def lines_of(model: Any) -> Iterator[bytes]:
    fields = model._meta.concrete_fields
    for row in model._base_manager.order_by("pk").values_list(*columns_of(model)).iterator(500):
        cells = [
            field.get_prep_value(x) if isinstance(field, MessageField | JSONWithMessages) else x
            for field, x in zip(fields, row, strict=True)
        ]
        yield json.dumps(cells, default=_as_text).encode() + b"\n"


def last_id(model: Any) -> int:
    """The highest id ever given out. A row in the bin may hold it, so it is not given again."""
    if not isinstance(model._meta.pk, models.AutoField):
        return 0
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            sql = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))"
            cursor.execute(sql, [model._meta.db_table, model._meta.pk.column])
        else:
            cursor.execute(
                "SELECT seq FROM sqlite_sequence WHERE name = %s", [model._meta.db_table]
            )
        return int((cursor.fetchone() or [0])[0] or 0)


def load(model: Any, columns: list[str], lines: Iterable[bytes], last: int) -> None:
    """Insert rows as they were. Call it inside a transaction, which defers the keys' checks."""
    fields = [model._meta.get_field(name) for name in columns]
    for field in fields:
        field.auto_now = field.auto_now_add = False
    rows = (
        model(**{x.attname: x.to_python(cell) for x, cell in zip(fields, cells, strict=True)})
        for cells in map(_cells, lines)
    )
    while batch := list(islice(rows, 500)):
        model._base_manager.bulk_create(batch)
    if not last:
        return
    table = model._meta.db_table
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            sql = "SELECT setval(pg_get_serial_sequence(%s, %s), %s)"
            cursor.execute(sql, [table, model._meta.pk.column, last])
        else:
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence VALUES (%s, %s)", [table, last])


def drop_all() -> None:
    """Remove Latido's tables from PostgreSQL, and no others that share the database."""
    apps = MigrationLoader(None).project_state().apps
    ours = {model._meta.db_table for model in apps.get_models(include_auto_created=True)}
    ours |= {model._meta.db_table for model in models_after(applied_migrations()).values()}
    with connection.cursor() as sql:
        for table in {*ours, "django_migrations"} & set(connection.introspection.table_names()):
            sql.execute(f"DROP TABLE {connection.ops.quote_name(table)} CASCADE")


def _cells(line: bytes) -> list[Any]:
    cells: list[Any] = json.loads(line)
    return storable(cells) if connection.vendor == "postgresql" and b"\\u" in line else cells


def _as_text(value: Any) -> str:
    return base64.b64encode(value).decode() if isinstance(value, bytes | memoryview) else str(value)
