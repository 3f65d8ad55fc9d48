"""The released code leaves a withdrawn subject's data behind. This code finds it and erases it."""

import base64
import os
import time

import pytest

from tests.installation import Installation, Person, eventually
from tests.markers import holding, in_bytes, in_folder
from tests.promises.conftest import released  # noqa: F401
from tests.studies.privacy.lab import rates, zipped

TUS = {"Tus-Resumable": "1.0.0"}


@pytest.fixture(scope="session")
def commit():
    return "ada0af5"


def send(owner, study, name, content, sent=None, **to):
    pairs = (f"{k} {base64.b64encode(str(v).encode()).decode()}" for k, v in to.items())
    metadata = ",".join([f"filename {base64.b64encode(name.encode()).decode()}", *pairs])
    headers = {**TUS, "Upload-Length": str(len(content)), "Upload-Metadata": metadata}
    url = owner.request("POST", f"studies/{study}/uploads/", headers).headers["Location"]
    headers = {**TUS, "Upload-Offset": "0", "Content-Type": "application/offset+octet-stream"}
    assert owner.request("PATCH", url, headers, data=content[:sent]).ok
    return owner.api("GET", url)["recording"]


def withdraw_after_mistakes(owner, study, code, marker):
    """Gives the import that waits with their file and another's."""

    def api(method, path, **body):
        return owner.api(method, f"studies/{study}/{path}", **body)

    def upload(session, name, sent=None):
        return send(owner, study, f"{marker}-{name}.csv", rates(marker), sent, session=session)

    twin = owner.new_session(study, code)
    upload(twin, "twin")
    api("POST", f"subjects/{api('GET', f'sessions/{twin}/')['subject']}/bin/")
    own, wrong = owner.new_session(study, code), owner.new_session(study)
    subject = api("GET", f"sessions/{own}/")["subject"]
    moved, binned = upload(wrong, "moved"), upload(wrong, "binned")
    owner.settled_runs(study)
    api("POST", f"recordings/{moved}/move/", session=own)
    for recording in (moved, binned):
        api("DELETE", f"recordings/{recording}/")
    api("PATCH", f"sessions/{wrong}/", subject=subject, name="other")
    upload(own, "half", 50)
    api("POST", f"sessions/{own}/bin/")
    batch = api("POST", "imports/")["id"]
    files = {f"{code}/rest/{marker}.csv": rates(marker), "P99/rest/a.csv": rates("STAYER")}
    send(owner, study, "all.zip", zipped(files), batch=batch)
    api("PATCH", f"subjects/{subject}/", consent="withdrawn")
    return batch


def test_past_and_present_withdrawals_reach_no_later_backup(released, installation):  # noqa: F811
    data, old = installation.folder / "data", Installation(installation.folder, released / "latido")
    try:
        owner = Person(old.start(), old.link)
        study = owner.new_study()
        withdraw_after_mistakes(owner, study, "P13", "FORMER")
    finally:
        old.stop()
    for part in data.glob("uploads/*"):
        os.utime(part, (time.time() - 7200,) * 2)
    found = installation.run("check")
    assert found.returncode == 1 and "FORMER" not in found.stdout, found.stderr
    for what in ("P13 has withdrawn, but", "in the bin", "in the trail", "No upload owns"):
        assert what in found.stdout
    assert holding("FORMER", in_folder(data))

    owner.url = installation.start().url
    batch = withdraw_after_mistakes(owner, study, "P14", "LEAVER")
    for marker in ("FORMER", "LEAVER"):
        eventually(lambda marker=marker: not holding(marker, in_folder(data)))
    for action, state in (("check", "ready"), ("confirm", "done")):
        owner.api("POST", f"studies/{study}/imports/{batch}/{action}/")
        eventually(
            lambda x=state: owner.api("GET", f"studies/{study}/imports/{batch}/")["state"] == x
        )
    found = installation.run("check")
    assert (found.returncode, found.stdout) == (0, ""), found.stderr
    assert installation.run("backup", "later.zip").returncode == 0
    backup = list(in_bytes("backup", (installation.folder / "later.zip").read_bytes()))
    assert [x for x in ("FORMER", "LEAVER", "STAYER") if holding(x, backup)] == ["STAYER"]
    assert "Traceback" not in installation.log.read_text()
