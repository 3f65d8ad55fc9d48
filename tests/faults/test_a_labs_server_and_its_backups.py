import json
import socket
import sqlite3
import subprocess
import sys
import threading
import zipfile
from contextlib import ExitStack, closing

import psycopg
import pytest

from tests import services
from tests.conftest import ROOT
from tests.installation import PASSWORD, Installation, Person, eventually, open_socket, stalled
from tests.samples import write_rates, write_windows

SERVER = {"LATIDO_SECRET_KEY": "0123456789" * 5, "LATIDO_ALLOWED_HOSTS": "127.0.0.1"}


@pytest.fixture(scope="module")
def backup(server, tmp_path_factory):
    """A signed study, backed up while more files are being added."""
    folder, owner = tmp_path_factory.mktemp("backup"), server.owner
    study = owner.new_study()
    session = owner.new_session(study, "Núñez 007")
    owner.upload(study, session, write_windows(folder / "own.csv", [61, 73]), kind="estimates")
    owner.upload(study, session, write_rates(folder / "monitor.csv", [60, 70]))
    owner.settled_runs(study)
    owner.api("POST", f"studies/{study}/versions/")
    signing = {"password": PASSWORD, "meaning": "approval"}
    owner.api("POST", f"studies/{study}/versions/1/signatures/", **signing)

    busy, done = owner.new_study(), threading.Event()
    session = owner.new_session(busy)

    def keep_adding():
        for number in range(60):
            owner.upload(busy, session, write_rates(folder / f"{number}.csv", [60 + number]))
            if done.wait(0.3):
                break

    adding = threading.Thread(target=keep_adding)
    adding.start()
    made = server.run("backup", folder / "backup.zip")
    done.set()
    adding.join()
    assert made.returncode == 0, made.stderr
    return folder / "backup.zip", study, busy


def manage(*arguments, **variables):
    command = [sys.executable, ROOT / "manage.py", *arguments]
    return subprocess.run(command, env=variables, capture_output=True, text=True)


def test_production_settings_pass_djangos_checks_and_need_a_key_and_hosts(installation):
    for command in ("web", "worker"):
        refused = installation.run(command)
        assert refused.returncode == 2
        assert "LATIDO_SECRET_KEY and LATIDO_ALLOWED_HOSTS" in refused.stderr
    check = ["check", "--deploy", "--fail-level=WARNING", "--settings=project.production"]
    checked = manage(*check, **installation.environment, **SERVER)
    assert checked.returncode == 0, checked.stderr


def test_restoring_checks_hashes_and_overwrites_nothing_unasked(server, backup, installation):
    path, study, _ = backup
    assert "is running" in server.run("restore", path, "--overwrite").stderr
    with zipfile.ZipFile(path) as whole, zipfile.ZipFile(installation.folder / "bad", "w") as bad:
        victim = next(name for name in whole.namelist() if name.endswith("/original"))
        for name in whole.namelist():
            bad.writestr(name, b"other" if name == victim else whole.read(name))
    assert "does not match its hash" in installation.run("restore", "bad").stderr
    assert not (installation.folder / "data" / "files").exists()

    write_rates(installation.folder / "lab" / "S1" / "rates.csv", [41])
    assert installation.run("import", "lab", "--study", "mine").returncode == 0
    refused = installation.run("restore", path)
    assert refused.returncode == 2 and "--overwrite" in refused.stderr
    assert installation.run("restore", path, "--overwrite").returncode == 0
    assert installation.run("report", study, "--version", 1, "--output", "v.zip").returncode == 0
    assert "no study 'mine'" in installation.run("report", "mine", "--output", "x.json").stderr


def test_an_old_database_is_backed_up_then_migrated_and_that_backup_opens(installation):
    database = installation.folder / "data" / "latido.sqlite3"
    assert manage("migrate", **installation.environment).returncode == 0
    assert manage("migrate", "accounts", "0001", **installation.environment).returncode == 0
    with closing(sqlite3.connect(database)) as old, old:
        old.execute(
            "INSERT INTO accounts_user (password, email, name, is_active, is_owner, created_at) "
            "VALUES ('!', 'old@example.org', 'Old', 1, 1, '2020-01-02 03:04:05.678901')"
        )
    assert "backed up" in installation.run("link", "old@example.org").stderr
    (kept,) = installation.folder.glob("data/backups/*-before-migrating.zip")
    database.unlink()
    assert installation.run("restore", kept).returncode == 0
    with closing(sqlite3.connect(database)) as new:
        (made_at,) = new.execute("SELECT created_at FROM accounts_user").fetchone()
        assert made_at == "2020-01-02 03:04:05.678901"
        assert new.execute("SELECT count(expires_at) FROM accounts_apitoken").fetchone() == (0,)


@pytest.fixture
def lab(backup, tmp_path):
    """The laptop's installation moved to PostgreSQL, Redis and S3, on three separate folders."""
    with ExitStack() as stack:
        shared = SERVER | stack.enter_context(services.postgres_and_redis())
        shared |= stack.enter_context(services.s3()) | {"LATIDO_HTTPS": "0"}
        web, *workers = (Installation(tmp_path / x, **shared) for x in ("web", "one", "two"))
        restored = web.run("restore", backup[0])
        assert restored.returncode == 0, restored.stderr
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        web.url, web.workers = f"http://127.0.0.1:{port}", workers
        stack.callback(web.launch("web", "--port", port).stop)
        for worker in workers:
            stack.callback(worker.launch("worker", "--processes", 1).stop)
        eventually(web.is_healthy, 180)
        web.owner = Person(web, web.run("link").stdout.strip())
        yield web


def test_a_laptop_moves_to_a_server_where_two_workers_run_a_study(
    server, backup, lab, session_files, tmp_path
):
    _, moved, busy = backup
    owner = lab.owner
    for path in ("versions/1/export/json/", "subjects/", "audit/?action=created"):
        before, after = (x.api("GET", f"studies/{moved}/{path}") for x in (server.owner, owner))
        assert before == after
    assert {run["status"] for run in owner.settled_runs(busy)} <= {"succeeded"}
    eventually(lambda: owner.web.get(f"{lab.url}/status/").text.count("<td>latido-") == 2)

    study = owner.new_study()
    with zipfile.ZipFile(tmp_path / "lab.zip", "w") as archive:
        for path in session_files:
            archive.write(path, f"SECRET7/{path.name}")
        archive.writestr("SECRET7/SECRET-NAME.txt", "nothing that can be read")
    batch = owner.api("POST", f"studies/{study}/imports/")["id"]
    owner.uploader(study, "", tmp_path / "lab.zip", batch=batch).upload()

    def step(action, state):
        owner.api("POST", f"studies/{study}/imports/{batch}/{action}/")
        eventually(lambda: owner.api("GET", f"studies/{study}/imports/{batch}/")["state"] == state)

    with lab.workers[0].worker_paused(), open_socket(lab, study, owner.headers) as live:
        step("check", "ready")
        assert [json.loads(live.recv(30))["type"] for _ in range(2)] == ["hello", "import"]
    with lab.workers[1].worker_paused():
        step("confirm", "done")
    runs = owner.settled_runs(study)
    assert owner.api("GET", f"studies/{study}/report/")["primary"]["agreement"]["mae"] < 1

    video = next(run["id"] for run in runs if run["kind"] == "face")
    part = owner.request("GET", f"studies/{study}/runs/{video}/video/", {"Range": "bytes=500-999"})
    assert part.content == session_files[0].read_bytes()[500:1000]
    assert owner.api("GET", f"studies/{study}/runs/{video}/waveform/?result=0")["value"]
    owner.api("POST", f"studies/{study}/versions/")
    assert owner.request("GET", f"studies/{study}/versions/1/export/pdf/").content[:4] == b"%PDF"

    elsewhere = Installation(tmp_path / "elsewhere")
    elsewhere.environment = lab.environment | {"LATIDO_DATA_DIR": str(tmp_path / "elsewhere")}
    for worker in lab.workers:
        worker.stop()
    assert "is running" in elsewhere.run("restore", backup[0], "--overwrite").stderr

    def connections():
        with psycopg.connect(lab.environment["LATIDO_DATABASE_URL"]) as database:
            own = "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database()"
            return database.execute(own).fetchone()[0]

    large = tmp_path / "large.mp4"
    large.write_bytes(session_files[0].read_bytes() + bytes(20_000_000))
    recording = owner.upload(study, owner.new_session(study), large)
    path = f"/api/v1/studies/{study}/recordings/{recording}/file/"
    with stalled(lab, path, owner.headers, 30):
        assert connections() < 10

    owner.request("GET", "studies/SECRET-PATH/", {"Host": "SECRET-HOST"})
    lines = "".join(each.log.read_text() for each in (lab, *lab.workers)).splitlines()
    assert lines and all(json.loads(line)["level"] and "SECRET" not in line for line in lines)
    assert not any(each.folder.joinpath("data", "files").exists() for each in (lab, *lab.workers))
