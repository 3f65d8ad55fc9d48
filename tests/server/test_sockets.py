import json

import pytest
from websockets.exceptions import ConnectionClosedError, InvalidStatus

from tests.installation import Person, open_socket
from tests.samples import write_session


def status_of(server, study, headers, **options):
    try:
        with open_socket(server, study, headers, **options) as socket:
            return json.loads(socket.recv(30))["type"]
    except InvalidStatus as refusal:
        return refusal.response.status_code


def test_each_role_a_non_member_and_a_visitor(server):
    study, elsewhere = server.owner.new_study(), server.owner.new_study()
    people = {
        role: Person(server, server.owner.invite(study, role))
        for role in ("pi", "investigator", "annotator")
    }
    people["outsider"] = Person(server, server.owner.invite(elsewhere, "pi"))
    expected = {"pi": "hello", "investigator": "hello", "annotator": 403, "outsider": 404}
    for way in ("headers", "cookie"):
        assert {
            name: status_of(server, study, getattr(x, way)) for name, x in people.items()
        } == expected
    assert status_of(server, study, {}) == 401
    assert status_of(server, study, {"Authorization": "Bearer wrong"}) == 401
    assert status_of(server, "no-such-study", people["pi"].headers) == 404
    assert status_of(server, study, people["pi"].cookie, origin=server.url) == "hello"
    assert status_of(server, study, people["pi"].cookie, origin="http://other.example") == 401


def test_only_those_who_may_upload_can_capture(server):
    owner = server.owner
    study, elsewhere = owner.new_study(), owner.new_study()
    session = owner.new_session(study)
    below = f"sessions/{session}/capture/"
    roles = {"investigator": "hello", "annotator": 403}
    for role, expected in roles.items():
        person = Person(server, owner.invite(study, role))
        assert status_of(server, study, person.headers, below=below) == expected
    outsider = Person(server, owner.invite(elsewhere, "pi"))
    for slug in (study, elsewhere):
        assert status_of(server, slug, outsider.headers, below=below) == 404
    assert status_of(server, study, {}, below=below) == 401
    subject = owner.api("GET", f"studies/{study}/sessions/{session}/")["subject"]
    owner.api("PATCH", f"studies/{study}/subjects/{subject}/", consent="withdrawn")
    assert status_of(server, study, owner.headers, below=below) == 404


@pytest.mark.parametrize(
    ("messages", "closing"),
    [
        (["{"], "4400.*JSON"),
        (['{"kind": "toe", "frames": []}'], "4400.*kind"),
        (['{"kind": "face", "frames": [[1, 2]]}'], "4400.*three colour means"),
        (['{"kind": "face", "frames": [[NaN, 1, 1, 1]]}'], "4400.*out of range"),
        (['{"kind": "face", "frames": [], "picture": "AAAA"}'], "4400.*square"),
        (['{"kind": "face", "frames": []}'] * 51, "4429"),
    ],
)
def test_a_capture_that_sends_nonsense_or_too_much_is_told_so(server, messages, closing):
    study = server.owner.new_study()
    below = f"sessions/{server.owner.new_session(study)}/capture/"
    with open_socket(server, study, server.owner.headers, below, max_queue=None) as socket:
        for message in messages:
            socket.send(message)
        with pytest.raises(ConnectionClosedError, match=closing):
            while socket.recv(30):
                pass


def test_removing_a_member_closes_their_socket(server):
    study = server.owner.new_study()
    member = Person(server, server.owner.invite(study, "investigator"))
    with open_socket(server, study, member.headers) as socket:
        socket.recv(30)
        last = server.owner.api("GET", f"studies/{study}/members/")["results"][-1]
        server.owner.api("DELETE", f"studies/{study}/members/{last['id']}/")
        with pytest.raises(ConnectionClosedError, match="4403"):
            socket.recv(30)


def test_progress_and_provisional_rates_arrive_while_the_video_is_read(server, tmp_path):
    owner, (video, _) = server.owner, write_session(tmp_path, duration_s=60, heart_rate=84, seed=3)
    study, quiet = owner.new_study(), owner.new_study()
    with (
        open_socket(server, study, owner.headers) as socket,
        open_socket(server, quiet, owner.headers) as other,
    ):
        owner.upload(study, owner.new_session(study), video)
        runs = []
        while not runs or runs[-1]["status"] != "succeeded":
            message = json.loads(socket.recv(120))
            runs += [message] * (message["type"] == "run")
        assert json.loads(other.recv(30))["type"] == "hello"
        with pytest.raises(TimeoutError):
            other.recv(0.2)
    reading = [run for run in runs if run["provisional"] and run["stage"] == "Reading the video"]
    assert reading[0]["progress"] < 0.5
    assert reading[-1]["provisional"][-1][1] == pytest.approx(84, abs=3)
    shares = [run["progress"] for run in runs]
    assert shares == sorted(shares)


@pytest.mark.parametrize("way", ["cookie", "headers"])
def test_a_socket_hears_nothing_after_sign_out_or_its_tokens_revocation(server, way):
    study = server.owner.new_study()
    member = Person(server, server.owner.invite(study, "investigator"))
    with open_socket(server, study, getattr(member, way)) as socket:
        socket.recv(30)
        if way == "cookie":
            member.submit(f"{server.url}/sign-out/")
        else:
            member.api("DELETE", f"tokens/{member.api('GET', 'tokens/')['results'][0]['id']}/")
        server.owner.new_session(study)
        with pytest.raises(ConnectionClosedError, match="4403"):
            socket.recv(30)
