import random

import numpy as np
import pytest
from django.core.files.storage import default_storage

from analysis.simulate.face import FaceScene, face_truth
from studies.audit.models import AuditEntry
from studies.core.models import BinItem
from studies.privacy.bin import purge
from studies.recordings.models import StoredFile
from studies.runs import outputs, reference
from tests.samples import write_rates

API = "/api/v1/studies/trial/"


@pytest.fixture
def pulse(session, add, work, session_files):
    recording = add(session, session_files[1], "ppg")
    work()
    return recording


@pytest.fixture
def edit(pi, pulse, work, run_of):
    def make(action, **times):
        if action:
            answer = pi.post(f"{API}recordings/{pulse.pk}/edits/", {"action": action, **times})
            assert answer.status_code == 200, answer.text
        work()
        return [
            beat["time_s"]
            for beat in pi.get(f"{API}runs/{run_of(pulse).pk}/signal/").json()["events"]
        ]

    return make


def bare(path, rate):
    np.savetxt(path, face_truth(FaceScene(25, rate)).ppg, "%.4f", header="signal", comments="")
    return path


def test_beats_are_deleted_added_and_moved(edit):
    found = edit(None)
    assert edit("delete", time_s=found[5]) == found[:5] + found[6:]
    assert edit("add", time_s=found[5]) == found
    assert edit("move", time_s=found[7], to_s=found[7] + 0.2)[7] == pytest.approx(
        found[7] + 0.2, abs=1e-3
    )
    assert edit("reset") == found


def test_an_excluded_span_is_audited_and_its_windows_are_made_again(edit, pulse, run_of, people):
    edit("exclude", time_s=0, to_s=18, reason="probe off")
    assert outputs.load_estimates(run_of(pulse), 0).status.tolist() == ["excluded"] * 2
    entry = AuditEntry.objects.get(action="edited")
    assert entry.actor == people["pi"]
    assert entry.changes == {"excluded": [[], [[0, 18]]], "reason": [None, "probe off"]}
    edit("include", time_s=3)
    assert outputs.load_estimates(run_of(pulse), 0).ok.all()


@pytest.mark.parametrize(
    "wrong",
    [
        {"action": "add"},
        {"action": "add", "time_s": "nan"},
        {"action": "exclude", "time_s": 5, "to_s": 1},
    ],
)
def test_an_impossible_edit_is_refused(pi, pulse, wrong):
    assert pi.post(f"{API}recordings/{pulse.pk}/edits/", wrong).status_code == 400


def test_an_edit_is_refused_with_its_reason_or_else_changes_the_events(pi, pulse, edit, run_of):
    def attempt(action, **times):
        return pi.post(f"{API}recordings/{pulse.pk}/edits/", {"action": action, **times})

    def state():
        events = reference.load_events(run_of(pulse))
        return events.time_s.tolist(), [(each.start_s, each.end_s) for each in events.faults]

    beats_s = edit(None)
    between_s = (beats_s[3] + beats_s[4]) / 2
    for action, times, reason in (
        ("add", {"time_s": 900}, "900 s is outside the file"),
        ("add", {"time_s": beats_s[3]}, "already a beat"),
        ("delete", {"time_s": between_s}, "no beat"),
        ("move", {"time_s": beats_s[3], "to_s": -1}, "outside the file"),
        ("exclude", {"time_s": 900, "to_s": 910}, "outside the file"),
        ("include", {"time_s": 3}, "No excluded span"),
        ("reset", {}, "no edits to undo"),
    ):
        answer = attempt(action, **times)
        assert answer.status_code == 400 and reason in answer.text, (action, answer.text)
    assert not AuditEntry.objects.filter(action="edited").exists()
    chance, places_s = random.Random(2), [-2, 900, between_s, between_s + 0.05, *beats_s[3:6]]
    for _ in range(60):
        before, times = state(), {name: chance.choice(places_s) for name in ("time_s", "to_s")}
        status = attempt(chance.choice(("add", "delete", "move")), **times).status_code
        assert (status, state() != before) in ((200, True), (400, False))
    assert [attempt("exclude", time_s=1, to_s=5).status_code for _ in range(2)] == [200, 400]


def test_a_monitors_readings_cannot_be_added_to(pi, session, add, work, tmp_path):
    monitor = add(session, write_rates(tmp_path / "monitor.csv", [60]), "rate")
    work()
    address = f"{API}recordings/{monitor.pk}/edits/"
    assert "not added or moved" in pi.post(address, {"action": "add", "time_s": 3.5}).text
    deleted = [pi.post(address, {"action": "delete", "time_s": 3.5}) for _ in range(2)]
    assert [each.status_code for each in deleted] == [200, 400]


def test_an_answer_is_remembered_for_the_device(pi, enrol, add, work, run_of, tmp_path):
    first, waiting = (
        add(enrol(f"S{n}"), bare(tmp_path / f"{n}.csv", n), device="Logger") for n in (60, 80)
    )
    work()
    assert [run_of(each).status for each in (first, waiting)] == ["failed"] * 2
    answer = {
        "form": "reading",
        "kind": "ppg",
        "device": "Logger",
        "rate_hz": 125,
        "remember": "on",
    }
    pi.post(f"/studies/trial/recordings/{first.pk}/", answer, format="multipart")
    later = add(enrol("later"), bare(tmp_path / "later.csv", 100), device="Logger")
    other = add(enrol("other"), bare(tmp_path / "other.csv", 110), device="Another")
    work()
    rates = [outputs.load_estimates(run_of(each), 0).value[0] for each in (first, waiting, later)]
    assert rates == pytest.approx([60, 80, 100], abs=1)
    assert run_of(other).status == "failed"
    assert "Read as 60.csv was" in pi.get(f"/studies/trial/recordings/{later.pk}/").text


def test_a_second_channel_becomes_a_recording_on_the_same_clock(
    pi, session, add, work, run_of, tmp_path
):
    truth = face_truth(FaceScene(65, 70, 18))
    table = np.column_stack([truth.time_s, truth.ppg, truth.respiration])
    np.savetxt(tmp_path / "both.csv", table, "%.4f", ",", header="time_s,ppg,resp", comments="")
    first = add(session, tmp_path / "both.csv", "ppg", offset_s=2)
    second = pi.post(f"{API}recordings/{first.pk}/channels/", {"channel": "resp"}).json()
    work()
    run = run_of(second["id"])
    assert (second["offset_s"], run.kind, run.results[0]["vital"]) == (
        2,
        "respiration",
        "breathing_rate",
    )
    assert np.nanmedian(outputs.load_estimates(run, 0).value) == pytest.approx(18, abs=1)


def test_a_file_is_deleted_with_the_last_recording_that_uses_it(
    pi, enrol, add, tmp_path, django_capture_on_commit_callbacks
):
    path = bare(tmp_path / "shared.csv", 91)
    one, two = add(enrol("A"), path), add(enrol("B"), path)
    assert "same file as one in B · rest" in pi.get("/studies/trial/").text
    for recording, kept in ((one, True), (two, False)):
        with django_capture_on_commit_callbacks(execute=True):
            pi.delete(f"{API}recordings/{recording.pk}/")
            purge(BinItem.objects.get())
        assert StoredFile.objects.exists() == default_storage.exists(one.file.key) == kept
