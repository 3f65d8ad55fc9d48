import hashlib
import http.client
import random
from urllib.parse import urlsplit

import pytest

from tests.installation import eventually


@pytest.fixture
def place(server):
    study = server.owner.new_study()
    return study, server.owner.new_session(study)


@pytest.fixture
def large(tmp_path):
    (tmp_path / "large.bin").write_bytes(random.Random(1).randbytes(20_000_000))
    return tmp_path / "large.bin"


def stored(owner, study, url):
    recording = owner.api("GET", url)["recording"]
    return owner.request("GET", f"studies/{study}/recordings/{recording}/file/").content


def test_an_upload_resumes_and_is_analysed_by_itself(server, place, session_files):
    owner, video = server.owner, session_files[0]
    first = owner.uploader(*place, video, chunk_size=50_000)
    first.upload(stop_at=100_000)
    assert owner.runs(place[0]) == []
    second = owner.uploader(*place, video, chunk_size=300_000, url=first.url)
    assert second.offset == 100_000
    second.upload()
    (run,) = owner.settled_runs(place[0])
    assert (run["status"], run["kind"]) == ("succeeded", "face")
    assert run["settings"]["sha256"] == hashlib.sha256(video.read_bytes()).hexdigest()
    part = owner.request(
        "GET", f"studies/{place[0]}/runs/{run['id']}/video/", {"Range": "bytes=10-99"}
    )
    assert (part.status_code, part.content) == (206, video.read_bytes()[10:100])


def test_one_request_may_carry_a_whole_large_file(server, place, large):
    uploader = server.owner.uploader(*place, large)
    uploader.upload()
    assert stored(server.owner, place[0], uploader.url) == large.read_bytes()


def test_the_bytes_before_a_broken_connection_are_kept(server, place, large):
    owner, content = server.owner, large.read_bytes()
    url = owner.uploader(*place, large).create_url()
    tus = {"Tus-Resumable": "1.0.0"}
    headers = {"Upload-Offset": "0", "Content-Length": str(len(content)), **tus, **owner.headers}
    connection = http.client.HTTPConnection("127.0.0.1", server.port)
    connection.request(
        "PATCH",
        urlsplit(url).path,
        content[:12_000_000],
        {"Content-Type": "application/offset+octet-stream", **headers},
    )
    connection.close()
    eventually(lambda: int(owner.request("HEAD", url, tus).headers["Upload-Offset"]) > 11_000_000)
    owner.uploader(*place, large, url=url).upload()
    assert stored(owner, place[0], url) == content


def test_any_other_large_request_is_refused_unread(server):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=30)
    connection.request("POST", "/sign-in/", headers={"Content-Length": "50000000"})
    response = connection.getresponse()
    assert response.status == 413 and b"at most 10 MB" in response.read()
