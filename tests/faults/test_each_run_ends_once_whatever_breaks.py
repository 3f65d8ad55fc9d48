"""Each test breaks a real part of a running `latido up`. A named pipe in place of a stored video
holds its decoder still for as long as a test needs."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import pytest
from celery import Celery
from websockets.exceptions import ConnectionClosedError

from analysis.simulate.repeat import write_repeated_video
from tests.installation import Installation, Person, eventually, is_running, open_socket
from tests.samples import write_rates


@pytest.fixture(scope="module")
def lab(tmp_path_factory, session_files):
    quick = {"LATIDO_LOST_AFTER_S": "6", "LATIDO_STALLED_AFTER_S": "15"}
    lab = Installation(tmp_path_factory.mktemp("faults"), **quick)
    try:
        lab.owner, lab.video = Person(lab.start(), lab.link), session_files[0]
        case = Case(lab)
        case.upload()
        lab.expected = case.result()
        assert lab.expected[0]["value"] == pytest.approx(72, abs=1)
        yield lab
    finally:
        lab.stop()


class Case:
    """A study with one video."""

    def __init__(self, lab):
        self.lab, self.owner, self.study = lab, lab.owner, lab.owner.new_study()
        self.session = self.owner.new_session(self.study)
        methods = [{"kind": "face", "method": "recommended"}]
        self.api("PATCH", "analysis/", methods=methods, vitals=["heart_rate"])

    def api(self, method, path, **body):
        return self.owner.api(method, f"studies/{self.study}/{path}", **body)

    def upload(self):
        before = set(self.lab.folder.glob("data/files/studies/*/*/original"))
        self.owner.upload(self.study, self.session, self.lab.video)
        (self.original,) = set(self.lab.folder.glob("data/files/studies/*/*/original")) - before

    @property
    def run(self):
        return self.owner.runs(self.study)[-1]

    @contextmanager
    def stuck_reading(self):
        with self.lab.worker_paused():
            self.upload()
            aside = self.original.rename(self.original.with_name("aside"))
            os.mkfifo(self.original)
        eventually(lambda: self.run["stage"])
        yield
        aside.replace(self.original)

    def endings(self):
        trail = self.api("GET", "audit/?object_type=analysisrun")["results"]
        return [entry["action"] for entry in trail if entry["action"] != "created"]

    def result(self):
        (run,) = self.owner.settled_runs(self.study)
        assert self.endings() == ["succeeded"], run["error"]
        return self.api("GET", f"runs/{run['id']}/estimates/")["results"]

    def others_go_on(self, tmp_path):
        study = self.owner.new_study()
        self.owner.upload(study, self.owner.new_session(study), write_rates(tmp_path / "r", [60]))
        return [run["status"] for run in self.owner.settled_runs(study)] == ["succeeded"]


@pytest.fixture
def case(lab):
    eventually(lab.is_healthy)
    return Case(lab)


def test_a_worker_is_killed_mid_run(lab, case):
    with case.stuck_reading():
        for pid in lab.running("celery"):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
    assert case.result() == lab.expected


def test_the_broker_restarts_empty(lab, case):
    with open_socket(lab, case.study, lab.owner.headers) as socket:
        with lab.worker_paused():
            (broker,) = lab.running("valkey")
            os.kill(broker, signal.SIGKILL)  # with it goes the worker's standing request for a task
            (broker,) = eventually(lambda: set(lab.running("valkey")) - {broker})
            case.upload()
            os.kill(broker, signal.SIGKILL)
        assert case.result() == lab.expected
        while json.loads(socket.recv(30)).get("status") != "succeeded":
            pass


def test_a_frozen_broker_hangs_no_request_and_keeps_no_removed_member_listening(lab, case):
    member = Person(lab, lab.owner.invite(case.study, "investigator"))
    membership = case.api("GET", "members/")["results"][-1]["id"]
    (broker,) = lab.running("valkey")
    with open_socket(lab, case.study, member.headers) as socket:
        socket.recv(30)
        os.kill(broker, signal.SIGSTOP)
        with ThreadPoolExecutor() as pool:
            try:
                pool.submit(case.upload).result(40)
                case.api("DELETE", f"members/{membership}/")
                with pytest.raises(ConnectionClosedError, match="4403"):
                    socket.recv(30)
            finally:
                os.kill(broker, signal.SIGCONT)
    assert case.result() == lab.expected


def test_no_byte_of_a_withdrawn_subject_stays_even_after_a_worker_was_killed(lab, tmp_path):
    owner, study = lab.owner, lab.owner.new_study()
    session = owner.new_session(study)
    where = f"studies/{study}/sessions/{session}/"
    subject = owner.api("PATCH", where, name="PRIVATE visit", conditions={"note": "PRIVATE"})
    rates = write_rates(tmp_path / "PRIVATE.csv", [60])
    rates.write_text(rates.read_text().replace("heart_rate", "heart_rate PRIVATE"))
    owner.upload(study, session, rates, kind="rate", device="PRIVATE watch")
    owner.settled_runs(study)
    video = tmp_path / "PRIVATE.mp4"
    write_repeated_video(lab.video, video, 8)
    video.write_bytes(video.read_bytes() + b"\0\0\0\x0ffreePRIVATE")
    owner.upload(study, session, video)

    def traces():
        paths = list(lab.folder.glob("data/**/*"))
        held = [x for x in paths if x.is_file() and b"PRIVATE" in x.read_bytes()]
        return {x.name for x in [*held, *(x for x in paths if "PRIVATE" in x.name)]}

    eventually(lambda: list(lab.folder.glob("data/scratch/*/PRIVATE.mp4")))
    for pid in lab.running("celery")[1:]:
        os.kill(pid, signal.SIGKILL)
    with lab.worker_paused():
        assert "original" in traces()
        owner.api("PATCH", f"studies/{study}/subjects/{subject['subject']}/", consent="withdrawn")
        assert not traces()


def test_the_web_server_restarts_mid_upload(lab, case):
    first = lab.owner.uploader(case.study, case.session, lab.video, chunk_size=100_000)
    first.upload(stop_at=200_000)
    (web,) = lab.running("uvicorn")
    os.kill(web, signal.SIGKILL)
    eventually(lambda: not is_running(web) and lab.is_healthy())
    again = lab.owner.uploader(case.study, case.session, lab.video, url=first.url)
    assert again.offset == 200_000
    again.upload()
    assert case.result() == lab.expected


def test_the_supervisor_is_killed_and_started_again(lab, case):
    with case.stuck_reading():
        children = lab.descendants()
        lab.stop(signal.SIGKILL)
        eventually(lambda: not any(map(is_running, children)), 60)
    lab.start(port=lab.port)
    assert case.result() == lab.expected


def test_a_task_is_delivered_twice(lab, case):
    show = "from django.conf import settings as s; print(s.CELERY_BROKER_URL, s.BROKER_PREFIX)"
    environment = {**lab.environment, "DJANGO_SETTINGS_MODULE": "project.settings"}
    said = subprocess.check_output([sys.executable, "-c", show], env=environment, text=True)
    url, prefix = said.split()
    sender = Celery(broker=url, set_as_current=False, fixups=[])
    sender.conf.broker_transport_options = {"global_keyprefix": prefix}
    with sender, lab.worker_paused():
        case.upload()
        for _ in range(3):
            sender.send_task("studies.runs.tasks.analyse", [case.run["id"]])
        with sender.connection() as connection:
            assert connection.default_channel.queue_declare("celery").message_count >= 3
    assert case.result() == lab.expected
    assert len(list(case.original.parent.glob("runs/*-estimates"))) == 1


def test_a_video_hangs_the_decoder_then_crashes_it_twice(lab, case, tmp_path):
    def state():
        return case.run["status"], case.run["started_at"]

    with case.stuck_reading():
        began = state()
        assert case.others_go_on(tmp_path)
        for _ in range(2):  # the first try is left to hang
            began = eventually(
                lambda b=began: (now := state())[0] == "running" and now != b and now
            )
            for pid in lab.running("celery")[1:]:
                os.kill(pid, signal.SIGSEGV)
        eventually(lambda: case.run["status"] == "failed")
    assert "3 times" in case.run["error"] and case.endings() == ["failed"]
    assert case.others_go_on(tmp_path)


def test_the_disk_fills(lab, case, tmp_path):
    with lab.worker_paused():
        case.upload()
        folder, video = case.original.parent, case.original.read_bytes()
        mount = ["mount", "-t", "tmpfs", "-o", f"size={len(video)}", "tmpfs", folder]
        if subprocess.run(mount, capture_output=True).returncode:
            pytest.skip("A small disk cannot be mounted here.")
        case.original.write_bytes(video)
    try:
        (run,) = lab.owner.settled_runs(case.study)
        assert "The disk is full" in run["error"] and case.endings() == ["failed"]
        assert case.others_go_on(tmp_path)
    finally:
        subprocess.run(["umount", folder], check=True)
    case.api("POST", f"runs/{run['id']}/retry/")
    (run,) = lab.owner.settled_runs(case.study)
    assert case.api("GET", f"runs/{run['id']}/estimates/")["results"] == lab.expected


def test_the_data_folders_own_disk_fills(lab, tmp_path):
    small = Installation(tmp_path / "small", LATIDO_LOST_AFTER_S="9")
    data = small.folder / "data"
    data.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=260m", "tmpfs", data]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("A small disk cannot be mounted here.")

    def fill():
        with (data / "filler").open("ab", 0) as file, suppress(OSError):
            while True:
                file.write(bytes(1 << 20))

    try:
        small.owner, small.video = Person(small.start(), small.link), lab.video
        case = Case(small)
        with small.worker_paused():
            case.upload()
            fill()
        (run,) = small.owner.settled_runs(case.study)
        assert "The disk is full" in run["error"]
        health = small.owner.request("GET", f"{small.url}/healthz")
        assert (health.status_code, health.json()["disk"]) == (503, False)

        small.stop()
        fill()
        done = small.run("up", "--port", 0)  # the reserve has been spent
        assert done.returncode and "disk is full" in done.stderr and "Traceback" not in done.stderr
        os.truncate(data / "filler", (data / "filler").stat().st_size - 3_000_000)
        assert "disk is full" in small.start(port=small.port).log.read_text()
        fill()
        path = f"studies/{case.study}/subjects/"
        answers = (small.owner.request("POST", path, json={"code": f"X{n}"}) for n in range(500))
        answer = next(each for each in answers if not each.ok)  # once the database has to grow
        assert answer.status_code == 507 and "disk is full" in answer.json()["detail"]

        (data / "filler").unlink()
        case.api("POST", f"runs/{run['id']}/retry/")
        (run,) = small.owner.settled_runs(case.study)
        assert case.api("GET", f"runs/{run['id']}/estimates/")["results"] == lab.expected
        assert small.is_healthy()
    finally:
        small.stop()
        subprocess.run(["umount", "--lazy", data], check=True)
