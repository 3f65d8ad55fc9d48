"""The real thing for tests: `latido up` with its broker and worker, and clients for it."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

import requests
from tusclient.client import TusClient
from websockets.sync.client import connect

LATIDO = str(Path(sys.executable).with_name("latido"))
PASSWORD = "a long test password"
_numbers = count(1)


def eventually(check, seconds=90):
    """The first true value of `check()`."""
    deadline = time.monotonic() + seconds
    while not (found := check()):
        assert time.monotonic() < deadline, "It did not happen in time."
        time.sleep(0.1)
    return found


class Installation:
    def __init__(self, folder, latido=LATIDO, **variables):
        self.folder, self.latido, self.process = folder, latido, None
        clean = {k: v for k, v in os.environ.items() if not k.startswith(("LATIDO", "DJANGO"))}
        self.environment = {**clean, "LATIDO_DATA_DIR": str(folder / "data"), **variables}
        self.environment.setdefault("PYTHONPATH", str(Path(__file__).with_name("strict")))
        self.log = folder / "log"
        folder.mkdir(exist_ok=True)

    def run(self, *arguments):
        command = [self.latido, *map(str, arguments)]
        return subprocess.run(
            command,
            env=self.environment,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=400,
        )

    def launch(self, *arguments):
        with self.log.open("w") as log:
            self.process = subprocess.Popen(
                [self.latido, *map(str, arguments)],
                env=self.environment,
                cwd=self.folder,
                stdout=log,
                stderr=log,
            )
        return self

    def start(self, *arguments, port=0):
        self.launch("up", "--port", port, *arguments)
        eventually(lambda: "Ctrl-C" in self.log.read_text() or self.process.poll() is not None, 180)
        found = re.search(r"(http://127\.0\.0\.1:(\d+))/sign-in/\S+", self.log.read_text())
        assert found, self.log.read_text()
        self.link, self.url, self.port = found[0], found[1], int(found[2])
        return self

    def stop(self, how=signal.SIGTERM):
        if self.process and self.process.poll() is None:
            self.process.send_signal(how)
            return self.process.wait(60)
        return None

    def descendants(self):
        """The process ids under the supervisor."""
        table = subprocess.check_output(["ps", "-A", "-o", "pid=,ppid="], text=True)
        parents = dict(map(int, line.split()) for line in table.splitlines())
        found = {self.process.pid}
        while more := {pid for pid, parent in parents.items() if parent in found} - found:
            found |= more
        return found - {self.process.pid}

    def running(self, program):
        """The ids of the supervisor's processes that run a program, each parent first."""
        ours = ",".join(map(str, self.descendants()))
        table = subprocess.check_output(["ps", "-ww", "-p", ours, "-o", "pid=,ppid=,args="])
        rows = [line.split() for line in table.decode().splitlines() if program in line]
        return [int(row[0]) for row in sorted(rows, key=lambda x: int(x[1]) != self.process.pid)]

    def is_healthy(self):
        with suppress(requests.ConnectionError):
            return requests.get(f"{self.url}/healthz", timeout=30).ok

    @contextmanager
    def worker_paused(self):
        """Hold the worker still, so that what is queued stays queued."""
        workers = self.running("celery")
        for pid in workers:
            os.kill(pid, signal.SIGSTOP)
        try:
            yield
        finally:
            for pid in workers:
                os.kill(pid, signal.SIGCONT)


def is_running(pid):
    with suppress(subprocess.CalledProcessError):
        return "Z" not in subprocess.check_output(["ps", "-o", "stat=", "-p", str(pid)], text=True)
    return False


class Person:
    """Someone who follows a one-time link, makes an account if asked, and takes an API token."""

    def __init__(self, installation, link):
        self.url, self.web = installation.url, requests.Session()
        self.web.trust_env = False
        self.email = f"account{next(_numbers)}@example.org"
        if 'name="password1"' in self.web.get(link).text:
            fields = {"name": self.email.partition("@")[0], "email": self.email}
            self.submit(link, **fields, password1=PASSWORD, password2=PASSWORD)
        page = self.submit(f"{self.url}/account/", form="token", **{"token-name": "test"})
        self.token = re.search(r"latido_[-\w]{40,}", page.text)[0]
        self.headers = {"Authorization": f"Bearer {self.token}"}

    def submit(self, url, **fields):
        return self.web.post(url, {"csrfmiddlewaretoken": self.web.cookies["csrftoken"], **fields})

    def request(self, method, path, headers=(), **options):
        url = path if path.startswith("http") else f"{self.url}/api/v1/{path}"
        return self.web.request(method, url, headers={**self.headers, **dict(headers)}, **options)

    def api(self, method, path, **body):
        response = self.request(method, path, json=body or None)
        assert response.ok, response.text
        return response.json() if response.content else None

    def new_study(self):
        return self.api("POST", "studies/", name=f"Study {next(_numbers)}")["slug"]

    def new_session(self, study, code=None):
        subject = self.api("POST", f"studies/{study}/subjects/", code=code or f"S{next(_numbers)}")
        return self.api("POST", f"studies/{study}/sessions/", subject=subject["id"], name="rest")[
            "id"
        ]

    def invite(self, study, role):
        return self.api("POST", f"studies/{study}/invitations/", role=role)["link"]

    def uploader(self, study, session, path, *, chunk_size=1 << 62, url=None, **metadata):
        client = TusClient(f"{self.url}/api/v1/studies/{study}/uploads/", headers=self.headers)
        metadata = {"filename": path.name, "session": str(session), **metadata}
        return client.uploader(str(path), chunk_size=chunk_size, metadata=metadata, url=url)

    def upload(self, study, session, path, **metadata):
        uploader = self.uploader(study, session, path, **metadata)
        uploader.upload()
        return self.api("GET", uploader.url)["recording"]

    def runs(self, study):
        return self.api("GET", f"studies/{study}/runs/?is_current=true")["results"]

    def settled_runs(self, study):
        eventually(
            lambda: not any(x["status"] in ("queued", "running") for x in self.runs(study)), 180
        )
        return self.runs(study)

    @property
    def cookie(self):
        return {"Cookie": "; ".join(f"{name}={value}" for name, value in self.web.cookies.items())}


def open_socket(installation, study, headers=None, below="", **options):
    address = f"{installation.url.replace('http', 'ws')}/ws/studies/{study}/{below}"
    return connect(address, additional_headers=headers, proxy=None, open_timeout=30, **options)


@contextmanager
def stalled(installation, path, headers, count):
    """Clients that read the start of an answer and no more, as a paused video does."""
    lines = [f"GET {path} HTTP/1.1", "Host: 127.0.0.1", *map(": ".join, headers.items()), "", ""]
    with ExitStack() as stack:
        for _ in range(count):
            client = stack.enter_context(socket.socket())
            client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
            client.settimeout(30)
            client.connect(("127.0.0.1", int(installation.url.rpartition(":")[2])))
            client.sendall("\r\n".join(lines).encode())
            assert client.recv(12) == b"HTTP/1.1 200"
        yield
