"""Two connections at once, each paused at the worst moment. SQLite has only one writer."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from studies.audit.models import Audited
from studies.core.models import Subject
from studies.privacy import erasure
from tests.studies.privacy.lab import Lab, rates

pytestmark = [
    pytest.mark.skipif(connection.vendor != "postgresql", reason="It needs PostgreSQL."),
    pytest.mark.django_db(transaction=True),
]


def finishing_an_upload(lab, subject, session):
    url = lab.begin("LEAVER-2.csv", content := rates("LEAVER"), 50, session=session)
    return lambda other: other.append(url, 50, content[50:])


def adding_a_session(lab, subject, session):
    return lambda other: other.ask("post", "sessions/", subject=subject, name="LEAVER")


def binning_a_file(lab, subject, session):
    recording = lab.upload(session, "LEAVER")
    return lambda other: other.ask("delete", f"recordings/{recording}/")


def binning_the_session(lab, subject, session):
    return lambda other: other.ask("post", f"sessions/{session}/bin/")


def restoring_a_file(lab, subject, session):
    lab.do("delete", f"recordings/{lab.upload(session, 'LEAVER')}/")
    item = lab.study.bin.get().pk
    return lambda other: other.ask("post", f"bin/{item}/restore/")


def moving_a_file_to_them(lab, subject, session):
    recording = lab.upload(lab.enrol("P15")[1], "MOVED")
    return lambda other: other.ask("post", f"recordings/{recording}/move/", session=session)


def merging_another_into_them(lab, subject, session):
    twin = lab.enrol("p13", "MOVED")[0]
    return lambda other: other.ask("post", f"subjects/{twin}/merge/", kept=subject)


def freezing_a_draft(lab, subject, session):
    lab.measure(lab.enrol("P14")[1], "STAYER")
    return lambda other: other.ask("post", "versions/")


def importing_them(lab, subject, session):
    batch = lab.offer({f"{x}/rest/a.csv": rates(y) for x, y in (("P13", "LEAVER"), ("P14", "B"))})
    lab.step(batch, "check")
    lab.do("post", f"imports/{batch}/confirm/")
    return lambda other: other.work()


def analysing(lab, subject, session):
    lab.upload(session, "LEAVER")
    return lambda other: other.work()


def is_anyone_waiting():
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT 1 FROM pg_stat_activity "
            "WHERE datname = current_database() AND wait_event_type = 'Lock'"
        )
        return bool(cursor.fetchone())


def in_a_thread(pool, action, lab):
    def run():
        try:
            return action(lab)
        finally:
            connection.close()

    return pool.submit(run)


@pytest.mark.parametrize("first", ["the work", "the withdrawal"])
@pytest.mark.parametrize(
    "prepare",
    [
        finishing_an_upload,
        adding_a_session,
        binning_a_file,
        binning_the_session,
        restoring_a_file,
        moving_a_file_to_them,
        merging_another_into_them,
        freezing_a_draft,
        importing_them,
        analysing,
    ],
)
def test_neither_fails_and_nothing_survives(lab, as_, monkeypatch, prepare, first):
    subject, session = lab.enrol("P13", "LEAVER")
    lab.measure(session, "LEAVER")
    actions = [prepare(lab, subject, session), lambda other: other.withdraw(subject)]
    paused, go_on = threading.Event(), threading.Event()
    owner, name = (Audited, "_write_entry") if first == "the work" else (erasure, "_remove")
    real = getattr(owner, name)

    def pause_once(*args):
        result = real(*args)
        if not paused.is_set() and type(args[0]).__name__ != "StoredFile":
            paused.set()
            assert go_on.wait(60)
        return result

    monkeypatch.setattr(owner, name, pause_once)
    actions = actions if first == "the work" else actions[::-1]
    one, other = (Lab(as_("pi"), lab.study, lab.analyse) for _ in actions)
    with ThreadPoolExecutor() as pool:
        running = [in_a_thread(pool, actions[0], one)]
        try:
            assert paused.wait(60)
            running.append(in_a_thread(pool, actions[1], other))
            while not (running[1].done() or is_anyone_waiting()):
                time.sleep(0.01)
        finally:
            go_on.set()
        replies = [each.result() for each in running]
    assert all(reply.status_code < 500 for reply in replies if reply is not None)
    assert Subject.objects.get(pk=subject).consent == "withdrawn"
    lab.assert_erased("LEAVER", *(["MOVED"] if first == "the work" else []))
