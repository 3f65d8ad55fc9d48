"""Bringing an installation back. It is replaced whole, or stays as it was."""

import hashlib
import json
import shutil
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from django.core.exceptions import FieldDoesNotExist, ValidationError
from django.core.files.storage import default_storage
from django.db import DatabaseError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from analysis.errors import InputError
from project.backup import FORMAT, MANIFEST, STORED, tables
from project.local.database import bring_up_to_date, keep_database, kept_path
from project.local.locks import migration_lock
from project.local.schema import create_schema
from studies.intake.archives import inner_path
from studies.jobs.failures import StorageUnavailable
from studies.jobs.shares import no_collection
from studies.recordings import storage

_MALFORMED = (KeyError, TypeError, ValueError, RecursionError, FieldDoesNotExist, ValidationError)


def restore(path: Path, *, overwrite: bool) -> dict[str, Any]:
    """Replace this installation by the one in a backup, and return its manifest."""
    occupied = _holds_data()
    if occupied and not overwrite:
        raise InputError(
            "This installation already has accounts, studies or files. Restore into an empty one "
            "(set LATIDO_DATA_DIR), or add --overwrite to replace them."
        )
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = _checked(archive)
            if occupied:
                _keep_what_is_there()
            with migration_lock(), _files_taken_back_on_failure() as before, _new_database():
                _put_tables(archive, manifest)
                keys = _put_files(archive, manifest)
    except OSError as error:
        raise InputError(f"{path.name} could not be restored: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, *_MALFORMED) as error:
        raise InputError(f"{path.name} is not a whole Latido backup ({error}).") from None
    except DatabaseError as error:
        raise InputError(
            f"The database refused {path.name}, and is as it was before: {str(error).strip()}"
        ) from None
    bring_up_to_date(back_up=False, has_services=True)
    if manifest["with_files"]:
        for key in before - keys:
            default_storage.delete(key)
    return manifest


def _holds_data() -> bool:
    try:
        return tables.hold_data() or any(storage.keys_under(STORED))
    except (DatabaseError, ValueError):  # what cannot be read may still be worth keeping
        return True


def _keep_what_is_there() -> None:
    """Back up the database that is about to go. A damaged SQLite file is copied as it is."""
    try:
        keep_database("before-restoring")
    except (DatabaseError, ValueError, ValidationError) as error:
        if connection.vendor == "sqlite":
            connection.close()
            kept = kept_path("damaged.sqlite3")
            for part, copy in zip(_sqlite_files(_sqlite_path()), _sqlite_files(kept), strict=True):
                if part.exists():
                    shutil.copy(part, copy)
            print(f"The damaged database is kept as {kept}.", file=sys.stderr)
        elif isinstance(error, InputError):
            raise
        else:
            print("warning: The database is too damaged to be backed up first.", file=sys.stderr)


@contextmanager
def _files_taken_back_on_failure() -> Iterator[set[str]]:
    before = set(storage.keys_under(STORED))
    try:
        yield before
    except BaseException:
        with suppress(OSError, StorageUnavailable):
            for key in set(storage.keys_under(STORED)) - before:
                default_storage.delete(key)
        raise


@contextmanager
def _new_database() -> Iterator[None]:
    """An empty database, which takes the place of the old only if the block ends without error."""
    if connection.vendor == "postgresql":
        with transaction.atomic():
            tables.drop_all()
            yield
        return
    old = _sqlite_path()
    new = old.with_name(f".{old.name}.restoring")
    _remove(_sqlite_files(new))
    connection.close()
    connection.settings_dict["NAME"] = new
    try:
        yield
        connection.close()  # which folds its log into it
        _remove(_sqlite_files(old)[1:])
        new.replace(old)
    finally:
        connection.close()
        connection.settings_dict["NAME"] = old
        _remove(_sqlite_files(new))


def _sqlite_path() -> Path:
    return Path(connection.settings_dict["NAME"])


def _sqlite_files(database: Path) -> list[Path]:
    return [database.with_name(database.name + ending) for ending in ("", "-wal", "-shm")]


def _remove(paths: list[Path]) -> None:
    for path in paths:
        path.unlink(missing_ok=True)


def _checked(archive: zipfile.ZipFile) -> dict[str, Any]:
    manifest: dict[str, Any] = json.loads(archive.read(MANIFEST))
    if manifest["format"] > FORMAT:
        raise InputError("It is from a newer Latido. Upgrade first.")
    manifest["migrations"] = [tuple(each) for each in manifest["migrations"]]
    for label in tables.models_after(manifest["migrations"]):
        if f"tables/{label}.jsonl" not in manifest["sha256"] or label not in manifest["tables"]:
            raise InputError(f"It lacks the table {label}. Nothing was changed.")
    for name, sha256 in manifest["sha256"].items():
        inner_path(name)
        with archive.open(name) as member:
            if hashlib.file_digest(member, "sha256").hexdigest() != sha256:  # type: ignore[call-overload]
                raise InputError(f"{name} does not match its hash. Nothing was changed.")
    return manifest


def _put_files(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> set[str]:
    inside = f"files/{STORED}/"
    keys = {name.removeprefix("files/") for name in manifest["sha256"] if name.startswith(inside)}
    for key in keys:
        with archive.open(f"files/{key}") as member, storage.scratch_folder() as folder:
            with (folder / "file").open("wb") as file:
                shutil.copyfileobj(member, file, 1 << 20)
            storage.put(key, folder / "file")
    return keys


def _put_tables(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> None:
    """Build the tables as they were when the backup was made, and fill them."""
    latest = {app: (app, name) for app, name in sorted(manifest["migrations"])}
    migrator = MigrationExecutor(connection)
    is_current = set(migrator.loader.graph.leaf_nodes()) <= set(manifest["migrations"])
    with no_collection():
        if is_current and connection.vendor == "sqlite":
            create_schema(migrator)
        else:
            migrator.migrate(list(latest.values()))
    with transaction.atomic():
        for label, model in tables.models_after(manifest["migrations"]).items():
            about = manifest["tables"][label]
            with archive.open(f"tables/{label}.jsonl") as lines:
                tables.load(model, about["columns"], lines, about["last_id"])
        connection.check_constraints()
