"""Setting Django up for a command, with the right installation and its database up to date."""

import atexit
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from analysis.errors import InputError
from project import environment
from project.local import locks
from project.starting import kept_for_good

PRODUCTION = "project.production"
_KEPT_BACKUPS = 5


class NoInstallation(InputError):
    """The variables lead to no installation, and this command is not one that makes one."""

    def __init__(self) -> None:
        super().__init__(
            f"There is no Latido installation in {environment.described()}, so nothing was done. "
            "Set LATIDO_DATA_DIR, and any other LATIDO_ variables, as the server has them. "
            "`latido up` makes a new installation."
        )


def use_settings(module: str = "project.settings") -> None:
    """Choose the settings for this process and its children."""
    os.environ["DJANGO_SETTINGS_MODULE"] = module


def load_django(module: str = "project.settings") -> None:
    """Make the models usable, without opening the database."""
    use_settings(module)
    with kept_for_good():
        import django

        django.setup()
    from django.db import connections

    from studies.core import disk

    atexit.register(connections.close_all)  # only on closing does SQLite empty and remove its log
    disk.spend_reserve()


def open_installation(
    module: str = "project.settings",
    *,
    migrate: bool = True,
    create: bool = True,
    has_services: bool = False,
) -> None:
    """Open the installation, and say which it is. Import the models only after calling this.

    `has_services` says that the caller holds `claim_services`.
    """
    if not (create or environment.may_be_installed()):
        raise NoInstallation
    load_django(module)
    from project.backup.tables import applied_migrations

    with database_errors_explained():
        locks.stay_present()
        is_new = not applied_migrations()
        if is_new and not create:
            raise NoInstallation
        announce(is_new)
        if migrate:
            bring_up_to_date(has_services=has_services)


def announce(is_new: bool) -> None:
    """Say which installation this is. A server says it in its log's form."""
    said = f"{'Making a new' if is_new else 'Using the'} installation in {environment.described()}."
    if os.environ["DJANGO_SETTINGS_MODULE"] == PRODUCTION:
        logging.getLogger("latido").info(said)
    else:
        print(said, file=sys.stderr)


@contextmanager
def database_errors_explained() -> Iterator[None]:
    """Turn a database that is absent or damaged into a message. A full disk has its own."""
    from django.db import DatabaseError, connection

    from studies.core import disk

    try:
        yield
    except DatabaseError as error:
        if disk.caused(error):
            raise
        mend = "Check LATIDO_DATABASE_URL, and that the database is running."
        if connection.vendor == "sqlite":
            mend = "If it is damaged, `latido restore BACKUP --overwrite` replaces it."
        raise InputError(
            f"The database of {environment.described()} cannot be used: {str(error).strip()}. "
            + mend
        ) from None


def bring_up_to_date(*, back_up: bool = True, has_services: bool = False) -> None:
    """Apply any new migrations, after backing up a database that has some already."""
    from django.core.management import call_command
    from django.db import connection
    from django.db.migrations.executor import MigrationExecutor

    from project.local.schema import create_schema
    from studies.jobs.shares import no_collection

    with locks.migration_lock():
        migrator = MigrationExecutor(connection)
        if not migrator.migration_plan(migrator.loader.graph.leaf_nodes()):
            return
        if migrator.loader.applied_migrations:
            if not has_services:
                _refuse_beneath_services()
            if back_up:
                keep_database("before-migrating")
        with no_collection():
            if connection.vendor == "sqlite" and not connection.introspection.table_names():
                create_schema(migrator)
            else:
                call_command("migrate", interactive=False, verbosity=0, skip_checks=True)


def _refuse_beneath_services() -> None:
    lock = locks.claim_services()
    if lock is None:
        raise InputError(
            "An older Latido is running with this data, which this one would have to migrate. "
            "Stop it, and try again."
        )
    lock.release()


def keep_database(why: str) -> Path:
    """Back up the database alone into the data folder, where the latest few are kept."""
    from project.backup.writing import write_backup

    path = kept_path(f"{why}.zip")
    write_backup(path, with_files=False)
    for old in sorted(path.parent.glob("*-before-*.zip"))[:-_KEPT_BACKUPS]:
        old.unlink()
    print(f"The database is backed up in {path}.", file=sys.stderr)
    return path


def kept_path(name: str) -> Path:
    """A dated place in the data folder for a copy of the database."""
    folder: Path = environment.data_dir() / "backups"
    folder.mkdir(exist_ok=True)
    return folder / f"{datetime.now(UTC):%Y-%m-%d-%H%M%S}-{name}"
