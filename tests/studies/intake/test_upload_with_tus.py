import base64
import hashlib
import itertools
import shutil

import pytest
from django.core.files.storage import default_storage

from studies.core.models import Subject
from studies.recordings.models import Recording

UPLOADS = "/api/v1/studies/trial/uploads/"
TUS = {"Tus-Resumable": "1.0.0"}
CONTENT = b"time_s,heart_rate\n0,60\n1,61\n"


def begin(client, length, **metadata):
    encoded = ",".join(
        f"{k} {base64.b64encode(str(v).encode()).decode()}" for k, v in metadata.items()
    )
    return client.post(
        UPLOADS, headers={**TUS, "Upload-Length": str(length), "Upload-Metadata": encoded}
    )


def append(client, url, offset, piece, content_type="application/offset+octet-stream"):
    return client.patch(
        url, piece, content_type=content_type, headers={**TUS, "Upload-Offset": str(offset)}
    )


def send(client, session, name, content, **metadata):
    url = begin(client, len(content), filename=name, session=session.pk, **metadata)["Location"]
    return append(client, url, 0, content)


def test_pieces_must_come_in_order_and_within_the_length(pi, session, as_):
    url = begin(pi, len(CONTENT), filename="../../rates.csv", session=session.pk)["Location"]
    assert append(pi, url, 0, CONTENT[:10])["Upload-Offset"] == "10"
    assert append(pi, url, 0, CONTENT[:10]).status_code == 409
    assert append(pi, url, 10, CONTENT).status_code == 413
    assert append(pi, url, 10, b"x", "text/plain").status_code == 415
    assert pi.head(url).status_code == 412
    assert as_("investigator").head(url, headers=TUS).status_code == 404
    assert pi.head(url, headers=TUS)["Upload-Offset"] == "10"
    assert not Recording.objects.exists()
    append(pi, url, 10, CONTENT[10:])
    recording = Recording.objects.get()
    assert (recording.name, recording.file.sha256) == (
        "rates.csv",
        hashlib.sha256(CONTENT).hexdigest(),
    )
    assert default_storage.open(recording.file.key).read() == CONTENT
    assert recording.runs.get().status == "queued"
    assert append(pi, url, len(CONTENT), b"more").status_code == 413


@pytest.mark.parametrize(
    ("length", "metadata", "status", "words"),
    [
        (0, {}, 400, "x.mp4 is empty"),
        (51 * 10**9, {}, 413, "over the limit of 50 GB"),
        ("many", {}, 400, "Upload-Length"),
        (9, {"kind": "selfie"}, 400, "selfie"),
        (9, {"rate_hz": -3}, 400, "sampling rate"),
        (9, {"session": 999}, 400, "does not exist"),
    ],
)
def test_a_hopeless_upload_is_refused_before_any_byte(pi, session, length, metadata, status, words):
    response = begin(pi, length, **{"filename": "x.mp4", "session": session.pk, **metadata})
    assert response.status_code == status and words in response.text


def test_a_file_that_arrives_with_another_hash_is_not_kept(pi, session):
    assert send(pi, session, "rates.csv", CONTENT, sha256="0" * 64).status_code == 460
    assert not Recording.objects.exists()


def test_a_withdrawn_subject_gets_no_file(pi, session):
    Subject.objects.update(consent="withdrawn")
    assert "withdrawn" in begin(pi, 9, filename="x.csv", session=session.pk).text


def test_the_kind_comes_from_the_content_and_a_second_drop_adds_nothing(pi, session, session_files):
    for _ in range(2):
        send(pi, session, "clip.bin", session_files[0].read_bytes())
    assert Recording.objects.get().kind == "face"


@pytest.mark.parametrize(
    "order", list(itertools.permutations(["hea", "dat", "atr"]))[::2], ids="-".join
)
def test_a_wfdb_record_is_one_recording_in_any_order(order, pi, session, work, run_of, shared_data):
    for ending in order:
        path = shared_data / "references" / "mitdb" / f"100.{ending}"
        assert send(pi, session, path.name, path.read_bytes(), channel="MLII").status_code == 204
    recording = Recording.objects.get()
    assert (recording.name, recording.companions.count()) == ("100.hea", 2)
    work()
    assert pi.get(f"/api/v1/studies/trial/runs/{run_of(recording).pk}/signal/").json()[
        "count"
    ] == pytest.approx(2273, abs=3)


def test_no_room_on_the_disk_is_said_at_once(pi, session, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: shutil._ntuple_diskusage(9, 9, 0))
    assert begin(pi, 9, filename="x.csv", session=session.pk).status_code == 507
