"""Sockets in this process, so that the broker's word and the periodic check can be tried apart."""

import json
from contextlib import asynccontextmanager

import pytest
from asgiref.sync import async_to_sync, sync_to_async
from asgiref.testing import ApplicationCommunicator
from channels.layers import get_channel_layer
from django.db import OperationalError
from django.test import TestCase

from project.asgi import application
from studies.accounts.services import new_token
from studies.capture import consumers
from studies.core import live, sockets
from studies.core import services as enrolment
from studies.core.models import Session, Study, Subject
from studies.diary import authentication, participants
from tests.studies.diary.people import enrolled

STUDY = "/ws/studies/trial/"
NO_FRAMES = json.dumps({"kind": "fingertip", "frames": []})


@pytest.fixture(autouse=True)
def _keep_the_tests_connection(monkeypatch):
    monkeypatch.setattr("channels.db.close_old_connections", lambda: None)


class Socket(ApplicationCommunicator):
    async def heard(self):
        """A message's type, or the code with which the socket was refused or closed."""
        event = await self.receive_output(20)
        if event["type"] == "websocket.accept":
            return await self.heard()
        if "status" in event:
            assert (await self.receive_output(20))["type"] == "websocket.http.response.body"
        if "text" in event:
            return json.loads(event["text"])["type"]
        return event.get("status") or event.get("code", "closed")

    async def answer_to(self, text):
        await self.send_input({"type": "websocket.receive", "text": text})
        return await self.heard()


@asynccontextmanager
async def opened(path, headers, extensions=("websocket.http.response",)):
    pairs = [(name.encode(), x.encode()) for name, x in {"host": "lab", **headers}.items()]
    scope = {"type": "websocket", "path": path, "headers": pairs, "extensions": extensions}
    socket = Socket(application, scope)
    await socket.send_input({"type": "websocket.connect"})
    yield socket
    await socket.send_input({"type": "websocket.disconnect", "code": 1000})
    await socket.wait(20)
    assert socket.output_queue.empty()


@async_to_sync
async def greeting(path, headers, **options):
    async with opened(path, headers, **options) as socket:
        return await socket.heard()


@async_to_sync
async def heard_after(change, path, headers, then=None):
    """What an open socket hears after a change, and after `then(socket)`."""
    async with opened(path, headers) as socket:
        assert await socket.heard() == "hello"
        await sync_to_async(change)()
        if then:
            await then(socket)
        return await socket.heard()


def committed(change):
    def with_its_messages():
        with TestCase.captureOnCommitCallbacks(execute=True):
            change()

    return with_its_messages


def bearer(secret):
    return {"authorization": f"Bearer {secret}"}


def cookie(client):
    return {"cookie": "; ".join(f"{x.key}={x.value}" for x in client.cookies.values())}


@pytest.fixture
def token(people):
    return lambda role: bearer(new_token(people[role], "A script")[1])


@pytest.fixture
def ana(study):
    made = enrolled(study, "P1")
    made.socket = f"/ws/me/{made.handle}/pulse/"
    return made


@pytest.fixture
def no_check_falls_due(monkeypatch):
    async def never(self):
        pass

    monkeypatch.setattr(sockets.StudySocket, "_recheck_if_due", never)


def test_a_handshake_gets_the_status_of_a_page(study, token, as_):
    expected = {"investigator": "hello", "annotator": 403, "outsider": 404}
    assert {role: greeting(STUDY, token(role)) for role in expected} == expected
    own = cookie(as_("pi"))
    assert greeting(STUDY, own) == greeting(STUDY, own | {"origin": "https://lab"}) == "hello"
    assert greeting(STUDY, own | {"origin": "https://other.example"}) == 401
    assert greeting(STUDY, own | bearer("wrong")) == greeting(STUDY, {}) == 401
    assert greeting("/ws/nothing/", own) == 404
    assert greeting(STUDY, {}, extensions=()) == "closed"


def test_a_capture_is_of_a_consenting_subject_of_that_study(session, token, people):
    other = enrolment.create_study(Study(name="Another"), people["pi"])
    theirs = Session.objects.create(subject=other.subjects.create(code="S01"), name="rest")
    own, headers = f"{STUDY}sessions/{session.pk}/capture/", token("pi")
    assert greeting(own, headers) == "hello"
    assert greeting(f"{STUDY}sessions/{theirs.pk}/capture/", headers) == 404
    Subject.objects.filter(pk=session.subject_id).update(consent=Subject.Consent.WITHDRAWN)
    assert greeting(own, headers) == 403


@pytest.mark.parametrize("when", ["a push comes", "it speaks", "it is idle"])
def test_a_removed_member_is_shut_out_with_no_word_from_the_broker(
    when, study, session, token, monkeypatch
):
    monkeypatch.setattr(sockets, "_IDLE_CHECK_S", 0.01 if when == "it is idle" else 3600)
    monkeypatch.setattr(sockets, "_LONGEST_TRUST_S", 0)

    async def push(socket):
        event = {"type": "push", "message": {"type": "changed"}}
        await get_channel_layer().group_send(live.group_name(study.pk), event)

    async def speak(socket):
        await socket.send_input({"type": "websocket.receive", "text": NO_FRAMES})

    then = {"a push comes": push, "it speaks": speak}.get(when)
    path = STUDY + f"sessions/{session.pk}/capture/" * (then is speak)
    headers = token("investigator")
    if then:
        assert heard_after(list, path, headers, then) == ("changed" if then is push else "capture")
    remove = study.memberships.filter(role="investigator").delete
    assert heard_after(remove, path, headers, then) == sockets.NO_LONGER_ALLOWED


def test_a_check_is_trusted_for_a_while_and_not_for_ever(study, token, monkeypatch):
    now_s = [1000.0]
    monkeypatch.setattr(sockets, "time", type("Clock", (), {"monotonic": lambda: now_s[0]}))
    monkeypatch.setattr(sockets, "_CHECKS_A_SECOND", 1e-6)  # as if very many were open

    @async_to_sync
    async def listen(headers):
        heard = []
        async with opened(STUDY, headers) as socket:
            await socket.heard()
            for now_s[0] in (1000, 1009, 1011):
                await sync_to_async(committed(lambda: live.push_changed(study.pk)))()
                heard.append(await socket.heard())
                await study.memberships.filter(role="investigator").adelete()
        return heard

    assert listen(token("investigator")) == ["changed", "changed", sockets.NO_LONGER_ALLOWED]


def test_a_socket_that_cannot_ask_the_database_closes(study, token, monkeypatch):
    def down(*arguments):
        raise OperationalError

    def fail():
        monkeypatch.setattr(sockets, "require", down)
        live.recheck_access(study.pk)

    assert heard_after(committed(fail), STUDY, token("pi")) == sockets.TRY_AGAIN_LATER


def test_only_their_own_link_opens_a_participants_socket(ana, study, token, monkeypatch):
    other = enrolled(study, "P2")
    assert greeting(ana.socket, bearer(ana.link_secret)) == "hello"
    assert greeting(ana.socket, cookie(ana.phone)) == "hello"
    assert greeting(STUDY, bearer(ana.link_secret)) == 401
    elsewhere = cookie(ana.phone) | {"origin": "https://other.example"}
    for headers in ({}, token("pi"), bearer(other.link_secret), cookie(other.phone), elsewhere):
        assert greeting(ana.socket, headers) == 401
    monkeypatch.setattr(authentication, "MOST_REQUESTS_A_MINUTE", 0)
    assert greeting(ana.socket, bearer(ana.link_secret)) == 429


@pytest.mark.parametrize("how", ["revoked", "renewed", "deleted", "withdrawn"])
def test_a_participants_socket_closes_with_their_link(how, ana, pi, no_check_falls_due):
    subject = f"/api/v1/studies/trial/subjects/{ana.subject_id}/"
    end = {
        "revoked": lambda: participants.revoke_link(ana),
        "renewed": lambda: participants.renew_link(ana),
        "deleted": lambda: participants.delete_participant(ana),
        "withdrawn": lambda: pi.patch(subject, {"consent": "withdrawn"}),
    }[how]
    heard = heard_after(committed(end), ana.socket, bearer(ana.link_secret))
    assert heard == sockets.NO_LONGER_ALLOWED


def test_a_participant_hears_their_previews_and_nothing_of_the_study(ana, study, monkeypatch):
    monkeypatch.setattr(consumers, "MOST_MESSAGES", 2)

    @async_to_sync
    async def answers(*texts):
        async with opened(ana.socket, bearer(ana.link_secret)) as socket:
            await socket.heard()
            await sync_to_async(committed(lambda: live.push_changed(study.pk)))()
            return [await socket.answer_to(text) for text in texts]

    assert answers(*[NO_FRAMES] * 3) == ["capture", "capture", consumers.TOO_FAST]
    assert answers(NO_FRAMES.replace("fingertip", "face")) == [consumers.BAD_MESSAGE]
