"""An installation in this process, whose worker works only when told to."""

import io
import logging
import os
import shutil
import sqlite3
import zipfile
from contextlib import contextmanager, nullcontext
from itertools import count
from pathlib import Path
from unittest import mock

from celery import current_app
from django.conf import settings
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from rest_framework.test import APIClient

from project.local.schema import create_schema
from studies.accounts.models import User
from studies.annotation.seeding import add_scheme
from studies.core.models import Membership, Role, Study
from studies.core.services import create_study
from studies.reports.models import ReportVersion
from studies.runs.services import save_settings, settings_of
from tests.installation import PASSWORD

_FOLDERS = ("files", "uploads")


class Lab:
    """One study, with a PI and two raters. `reset` goes back to the moment of `keep`."""

    def __init__(self):
        self.queue, self.errors = [], []
        create_schema(MigrationExecutor(connection))
        current_app.loader.import_default_modules()  # which sets logging up anew
        self.log = logging.Handler(logging.ERROR)
        self.log.emit = self.errors.append
        logging.getLogger().addHandler(self.log)
        for name, stand_in in {
            "celery.app.base.Celery.send_task": self._enqueue,
            "studies.core.live._has_sockets": lambda study: False,
            "studies.intake.tasks.lease": lambda name: nullcontext(1),
        }.items():
            mock.patch(name, stand_in).start()
        people = {x: User.objects.create_user(f"{x}@example.org", x, PASSWORD) for x in Role.values}
        self.study = create_study(Study(name="Trial"), people["pi"])
        self.raters = [
            Membership.objects.create(study=self.study, user=people[role], role=role)
            for role in (Role.INVESTIGATOR, Role.ANNOTATOR)
        ]
        chosen = settings_of(self.study)
        chosen.vitals = ["heart_rate", "breathing_rate"]
        save_settings(chosen)
        self.scheme = add_scheme(self.study, "drowsy")
        self.clients = {role: APIClient(SERVER_NAME="localhost") for role in people}
        for role, client in self.clients.items():
            client.force_login(people[role])

    def _enqueue(self, name, arguments, **how):
        self.queue.append((name, arguments))

    def work(self, place=0):
        """Carry out one queued task."""
        name, arguments = self.queue.pop(place % len(self.queue))
        current_app.tasks[name].run(*arguments)

    def keep(self):
        assert not self.queue
        self._files = {
            path: path.read_bytes()
            for folder in _FOLDERS
            for path in (settings.DATA_DIR / folder).rglob("*")
            if path.is_file()
        }
        if connection.vendor == "sqlite":
            self._kept = sqlite3.connect(":memory:")
            connection.connection.backup(self._kept)
            return
        with connection.cursor() as cursor:
            cursor.execute("CREATE SCHEMA kept")
            for table in connection.introspection.table_names():
                cursor.execute(f"CREATE TABLE kept.{table} AS TABLE {table}")

    def reset(self):
        """Ids go on counting, so that nothing which a process caches by them is met again."""
        self.queue.clear()
        self.errors.clear()
        for folder in _FOLDERS:
            shutil.rmtree(settings.DATA_DIR / folder, ignore_errors=True)
        for path, content in self._files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        if connection.vendor == "sqlite":
            database = connection.connection
            counts = database.execute("SELECT * FROM sqlite_sequence").fetchall()
            self._kept.backup(database)
            database.execute("DELETE FROM sqlite_sequence")
            database.executemany("INSERT INTO sqlite_sequence VALUES (?, ?)", counts)
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
            return
        tables = connection.introspection.table_names()
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute(f"TRUNCATE {', '.join(tables)}")
            cursor.execute(";".join(f"INSERT INTO {x} TABLE kept.{x}" for x in tables))

    def every_byte(self):
        """Each place with its content: the data folder, unpacked, and a server's tables.

        Signed versions are left out, since nothing may change them.
        """
        signed = {
            x.key for x in self.study.report_versions.filter(state=ReportVersion.State.SIGNED)
        }
        for folder, _folders, names in os.walk(settings.DATA_DIR):
            yield folder, "/".join([folder, *names]).encode()
            for path in (f"{folder}/{name}" for name in names):
                content = b"" if path.endswith(tuple(signed)) else Path(path).read_bytes()
                yield path, content
                if content.startswith(b"PK\3\4"):
                    with zipfile.ZipFile(io.BytesIO(content)) as archive:
                        yield from ((f"{path}/{x}", archive.read(x)) for x in archive.namelist())
        if connection.vendor != "sqlite":
            yield from self.tables()

    def tables(self):
        with connection.cursor() as cursor:
            for table in connection.introspection.table_names():
                cursor.execute(f"SELECT * FROM {table}")
                yield from ((table, repr(row).encode()) for row in cursor.fetchall())

    @contextmanager
    def interrupted(self, after, interruption):
        """Let someone else act once, after so many transactions and statements outside any."""
        moments, begin, failures = count(), transaction.Atomic.__enter__, []

        def pause():
            if not connection.in_atomic_block and next(moments) == after:
                try:
                    interruption()
                except Exception as error:  # it is not the fault of what was interrupted
                    failures.append(error)

        def statement(execute, sql, *rest):
            if not sql.startswith("BEGIN"):
                pause()
            return execute(sql, *rest)

        def enter(block):
            pause()
            return begin(block)

        with (
            connection.execute_wrapper(statement),
            mock.patch.object(transaction.Atomic, "__enter__", enter),
        ):
            yield
        for error in failures:
            raise error
