"""The released code makes a data folder, a backup and a signed bundle. This code opens them."""

import io
import shutil
import zipfile

import av
import pytest
from pypdf import PdfReader

from tests import services
from tests.installation import PASSWORD, Installation, Person
from tests.samples import write_rates, write_windows

KEPT = ("subjects/", "sessions/", "recordings/", "plan/", "schemes/", "members/", "versions/")


def holds(now, then):
    """Whether JSON has all that it had. It may have gained keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def signed_text(owner, study):
    pdf = owner.request("GET", f"studies/{study}/versions/1/export/pdf/").content
    return [page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages]


@pytest.fixture(scope="module")
def old(released, sitting, tmp_path_factory):
    lab = Installation(tmp_path_factory.mktemp("old"), str(released / "latido"))
    try:
        lab.owner = owner = Person(lab.start(), lab.link)
        lab.study = study = owner.new_study()
        bounds = {"lower_limit": -5, "upper_limit": 5}
        owner.api("PATCH", f"studies/{study}/plan/", test="estimates:Own", **bounds)
        owner.api("POST", f"studies/{study}/plan/lock/")
        owner.api("POST", f"studies/{study}/schemes/", preset="drowsy")
        for n in range(6):
            session, truth = owner.new_session(study, f"S{n}"), [60 + 7 * n + k for k in range(5)]
            own = [x + ((n + 2 * k) % 5 - 2) * (0.1 + 0.3 * (n % 2)) for k, x in enumerate(truth)]
            table = write_windows(lab.folder / "own.csv", own)
            owner.upload(study, session, table, kind="estimates", device="Own")
            owner.upload(study, session, write_rates(lab.folder / "monitor.csv", truth))
        if av.__version__.startswith("18."):  # the released code reads video with no other
            for path in sitting:
                owner.upload(study, session, path)
        lab.runs = owner.settled_runs(study)
        assert {run["status"] for run in lab.runs} == {"succeeded"}

        leaver = Person(lab, owner.invite(study, "pi"))
        lab.invitations = [x.invite(study, "pi").removeprefix(lab.url) for x in (leaver, owner)]
        member = owner.api("GET", f"studies/{study}/members/")["results"][-1]["id"]
        owner.api("DELETE", f"studies/{study}/members/{member}/")

        owner.api("POST", f"studies/{study}/versions/")
        signing = {"password": PASSWORD, "meaning": "approval"}
        owner.api("POST", f"studies/{study}/versions/1/signatures/", **signing)
        paths = [
            *KEPT,
            "versions/1/export/json/",
            *(f"runs/{x['id']}/estimates/" for x in lab.runs),
        ]
        lab.answers = {path: owner.api("GET", f"studies/{study}/{path}") for path in paths}
        lab.report = owner.api("GET", f"studies/{study}/report/")
        lab.pdf = signed_text(owner, study)
        bundle = owner.request("GET", f"studies/{study}/versions/1/export/bundle/").content
        (lab.folder / "signed.zip").write_bytes(bundle)
        assert lab.run("backup", "backup.zip").returncode == 0
    finally:
        lab.stop()
    return lab


def opens_whole(new, old):
    owner, study = old.owner, old.study
    owner.url = new.start().url  # the token is the old one too
    for path, then in old.answers.items():
        assert holds(owner.api("GET", f"studies/{study}/{path}"), then), path
    assert signed_text(owner, study) == old.pdf
    chosen = owner.api("GET", f"studies/{study}/analysis/")["methods"]
    changed = {x["method"]: x["parameters"] for x in chosen}
    assert changed["pos"] == {"require_rhythm": True} and changed["recommended"] == {}
    assert changed["hermite_blind"] == {"screened": True}
    report = owner.api("GET", f"studies/{study}/report/")
    assert holds(report["primary"]["agreement"], old.report["primary"]["agreement"])
    assert report["verdict"]["outcome"] == old.report["verdict"]["outcome"]
    assert [owner.web.get(new.url + x).status_code for x in old.invitations] == [404, 200]
    for run in old.runs:
        stored = owner.request("GET", f"studies/{study}/recordings/{run['recording']}/file/")
        assert stored.ok and stored.content
    bundle = owner.request("GET", f"studies/{study}/versions/1/export/bundle/").content
    assert zipfile.is_zipfile(io.BytesIO(bundle))
    (new.folder / "again.zip").write_bytes(bundle)
    assert "Signed by" in new.run("verify", "again.zip").stdout


def test_a_data_folder(old, installation):
    shutil.copytree(old.folder / "data", installation.folder / "data", ignore=lambda *_: ["run"])
    opens_whole(installation, old)


def test_a_backup_on_postgres(old, tmp_path):
    with services.postgres_and_redis() as variables:
        new = Installation(tmp_path, **variables)
        try:
            done = new.run("restore", old.folder / "backup.zip")
            assert done.returncode == 0, done.stderr
            opens_whole(new, old)
        finally:
            new.stop()


def test_a_signed_bundle(old, installation):
    done = installation.run("verify", old.folder / "signed.zip")
    assert done.returncode == 0 and "Signed by" in done.stdout, done.stdout
