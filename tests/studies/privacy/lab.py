"""A study with a data folder of its own, in which each person's files and texts have a marker."""

import io
import zipfile
from contextlib import nullcontext
from itertools import count

import pytest
from django.core.files.storage import default_storage
from django.db import connection
from django.test import TestCase
from moto import mock_aws

from project import environment
from studies.core.models import Subject
from studies.intake import batches
from studies.intake.models import Batch
from studies.jobs import execution
from studies.jobs.models import Job, Status
from studies.privacy.invariants import breaches
from tests.markers import holding
from tests.studies.intake.test_upload_with_tus import append, begin

API = "/api/v1/studies/trial/"
_numbers = count()


def rates(marker):
    """A monitor's table, unlike any other, with the marker in its bytes."""
    rows = "".join(f"{second + 0.5},{60 + second % 3}\n" for second in range(40))
    return f"# {marker} {next(_numbers)}\ntime_s,heart_rate\n{rows}".encode()


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


class Lab:
    """The API as a PI. What waits for a commit is run after each request."""

    def __init__(self, client, study, work):
        self.client, self.study, self.analyse = client, study, work

    def committed(self):
        is_real = not connection.in_atomic_block
        return nullcontext() if is_real else TestCase.captureOnCommitCallbacks(execute=True)

    def ask(self, method, path, **body):
        with self.committed():
            return getattr(self.client, method)(API + path, body, format="json")

    def do(self, method, path, **body):
        reply = self.ask(method, path, **body)
        assert reply.status_code < 300, reply.text
        return reply.json() if reply.content else None

    def enrol(self, code, marker=None):
        """Gives the ids of the subject and of a session."""
        subject = self.do("post", "subjects/", code=code)["id"]
        about = {"name": f"visit {marker}", "conditions": {"drug": marker}} if marker else {}
        return subject, self.do("post", "sessions/", subject=subject, **{"name": "rest"} | about)[
            "id"
        ]

    def begin(self, name, content, sent=0, **to):
        url = begin(self.client, len(content), filename=name, **to)["Location"]
        if sent:
            assert self.append(url, 0, content[:sent]).status_code == 204
        return url

    def append(self, url, offset, piece):
        with self.committed():
            return append(self.client, url, offset, piece)

    def upload(self, session, marker, **more):
        content = rates(marker)
        url = self.begin(
            f"{marker}.csv", content, len(content), session=session, kind="rate", **more
        )
        return self.client.get(url).json()["recording"]

    def measure(self, session, marker):
        """A reference and an algorithm's estimates: enough for a report."""
        self.upload(session, marker)
        own = f"# {marker} {next(_numbers)}\nstart_s,end_s,heart_rate\n0,20,61\n20,40,62\n".encode()
        self.begin(
            f"{marker}-own.csv", own, len(own), session=session, kind="estimates", device="Own"
        )
        self.work()

    def offer(self, files, batch=None):
        """Send files to an import, and give its id."""
        batch = batch or self.do("post", "imports/")["id"]
        for name, content in files.items():
            self.begin(name, content, len(content), batch=batch)
        return batch

    def step(self, batch, action, **body):
        self.do("post", f"imports/{batch}/{action}/", **body)
        self.work()
        return self.do("get", f"imports/{batch}/")

    def withdraw(self, subject):
        self.do("patch", f"subjects/{subject}/", consent="withdrawn")

    def work(self):
        """All that a worker would do."""
        with self.committed():
            self.analyse()
            for batch in Batch.objects.filter(batches.HAS_WORK):
                batches.work_on(str(batch.pk))
            for job in Job.objects.filter(status=Status.QUEUED):
                execution.execute(job.pk)

    def codes(self):
        taking_part = self.study.subjects.exclude(consent=Subject.Consent.WITHDRAWN)
        return sorted(taking_part.values_list("code", flat=True))

    def assert_erased(self, *markers):
        self.work()
        left = [place for marker in markers for place in holding(marker)]
        assert not left, left
        assert not (found := list(breaches(self.study, at_rest=True))), found


@pytest.fixture
def lab(request, pi, study, work, settings, tmp_path, monkeypatch):
    """Its files are on a disk, or with the parameter "bucket" in a mock of S3 in this process."""
    monkeypatch.setattr("celery.Celery.send_task", lambda *args, **kwargs: None)
    (folder := tmp_path / "data").mkdir()
    settings.DATA_DIR, is_bucket = folder, getattr(request, "param", "") == "bucket"
    if is_bucket:
        monkeypatch.setenv("LATIDO_STORAGE_URL", "s3://lab/latido?region_name=us-east-1")
    with mock_aws() if is_bucket else nullcontext():
        settings.STORAGES = {**settings.STORAGES, "default": environment.storage(folder)}
        if is_bucket:
            default_storage.bucket.create()
        yield Lab(pi, study, work)


on_both_storages = pytest.mark.parametrize("lab", ["disk", "bucket"], indirect=True)
