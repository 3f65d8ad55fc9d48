import hashlib
import json
import shutil
import sqlite3
import zipfile
from contextlib import closing

import psycopg
import pytest
from filelock import FileLock

from tests import services
from tests.installation import Installation
from tests.samples import write_rates


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """An installation with one study, beside its `good.zip`."""
    lab = Installation(tmp_path_factory.mktemp("made"))
    write_rates(lab.folder / "lab" / "S1" / "rates.csv", [60])
    said = lab.run("import", "lab", "--study", "kept").stderr
    assert f"Making a new installation in {lab.folder / 'data'}" in said
    said = lab.run("backup", "good.zip").stderr
    assert f"Using the installation in {lab.folder / 'data'}" in said
    return lab


@pytest.fixture
def copy(made, tmp_path):
    shutil.copytree(made.folder, tmp_path / "copy")
    return Installation(tmp_path / "copy")


def altered(backup, table, change):
    """The backup with one table's rows changed, and its hash to match."""
    name, target = f"tables/{table}.jsonl", backup.with_name("altered.zip")
    with zipfile.ZipFile(backup) as old, zipfile.ZipFile(target, "w") as new:
        members = {each: old.read(each) for each in old.namelist()}
        members[name], manifest = change(members[name]), json.loads(members["manifest.json"])
        manifest["sha256"][name] = hashlib.sha256(members[name]).hexdigest()
        for each, content in (members | {"manifest.json": json.dumps(manifest)}).items():
            new.writestr(each, content)
    return target


def has_study(lab):
    return "The studies here are: kept" in lab.run("report", "x", "--output", "x.json").stderr


def test_with_no_installation_nothing_is_made_and_no_backup_is_replaced(copy):
    good = (copy.folder / "good.zip").read_bytes()
    shutil.rmtree(copy.folder / "data")
    for command in (["backup", "good.zip"], ["link"], ["report", "kept", "--output", "x.json"]):
        done = copy.run(*command)
        assert done.returncode == 2
        assert f"no Latido installation in {copy.folder / 'data'}" in done.stderr
    assert "S1" in copy.run("import", "lab", "--study", "trial", "--dry-run").stdout
    assert not (copy.folder / "data").exists()
    assert (copy.folder / "good.zip").read_bytes() == good


def test_a_backup_that_lacks_files_or_data_replaces_no_other(copy):
    good = (copy.folder / "good.zip").read_bytes()
    shutil.rmtree(copy.folder / "data" / "files")
    assert copy.run("backup", "good.zip").returncode == 1
    assert (copy.folder / "good.incomplete.zip").exists()
    with closing(sqlite3.connect(copy.folder / "data" / "latido.sqlite3")) as database, database:
        database.execute("DELETE FROM core_study")
    assert "no account and no study" in copy.run("backup", "good.zip").stderr
    assert (copy.folder / "good.zip").read_bytes() == good


@pytest.mark.parametrize("from_byte", [0, 8192], ids=["header", "pages"])
def test_a_damaged_database_is_replaced_and_kept_aside(copy, from_byte):
    database = copy.folder / "data" / "latido.sqlite3"
    damaged = database.read_bytes()[:from_byte].ljust(database.stat().st_size, b"x")
    database.write_bytes(damaged)
    assert "restore BACKUP --overwrite" in copy.run("link").stderr
    done = copy.run("restore", "good.zip", "--overwrite")
    assert done.returncode == 0, done.stderr
    assert next(copy.folder.glob("data/backups/*-damaged.sqlite3")).read_bytes() == damaged
    assert has_study(copy)


def test_a_failed_restore_leaves_sqlite_as_it_was(copy):
    broken = altered(copy.folder / "good.zip", "core.subject", lambda rows: rows * 2)
    done = copy.run("restore", broken, "--overwrite")
    assert done.returncode == 2 and "as it was before" in done.stderr
    assert has_study(copy)


def test_postgres_takes_a_laptops_nul_and_a_failed_restore_leaves_it_as_it_was(copy, tmp_path):
    good = copy.folder / "good.zip"
    with services.postgres_and_redis() as variables:
        lab = Installation(tmp_path / "server", **variables)
        astray = Installation(tmp_path / "cron", **variables, XDG_DATA_HOME=str(tmp_path / "home"))
        del astray.environment["LATIDO_DATA_DIR"]
        assert "Set LATIDO_DATA_DIR" in astray.run("restore", good).stderr

        padded = altered(good, "recordings.recording", lambda x: x.replace(b"rates", rb"r\u0000"))
        done = lab.run("restore", padded)
        assert done.returncode == 0, done.stderr
        broken = altered(good, "core.subject", lambda rows: rows * 2)
        done = lab.run("restore", broken, "--overwrite")
        assert done.returncode == 2 and "as it was before" in done.stderr
        with psycopg.connect(variables["LATIDO_DATABASE_URL"]) as database:
            names = database.execute("SELECT name FROM recordings_recording").fetchall()
        assert names == [("r.csv",)]


def test_nothing_migrates_beneath_a_running_latido(copy):
    with closing(sqlite3.connect(copy.folder / "data" / "latido.sqlite3")) as database:
        with database:
            database.execute("DELETE FROM django_migrations WHERE name LIKE '%unlock_recovery%'")
        count = "SELECT count(*) FROM django_migrations"
        before = database.execute(count).fetchone()
        with FileLock(copy.folder / "data" / "services.lock"):
            assert "already running" in copy.run("up", "--port", 0).stderr
            assert "older Latido is running" in copy.run("link").stderr
        assert database.execute(count).fetchone() == before
