from datetime import date
from importlib import import_module

import pytest
from django.apps import apps

from studies.audit.models import AuditEntry
from studies.core.models import Session, Subject
from studies.diary import measurements
from studies.kinds.newborn.models import CalmPeriods
from studies.privacy.erasure import erase_leftovers
from studies.recordings import chosen
from studies.recordings.models import Recording
from tests.samples import write_rates
from tests.studies.diary.people import enrolled
from tests.studies.intake.test_upload_with_tus import CONTENT, append, begin

API = "/api/v1/studies/trial/"


@pytest.fixture
def merge(pi):
    def merged(gone, kept, join=False):
        body = {"kept": kept.subject_id, "join_sessions": join}
        made = pi.post(f"{API}subjects/{gone.subject_id}/merge/", body)
        assert made.status_code == 201, made.text
        return made.json()["id"]

    return merged


@pytest.fixture
def restore(pi):
    """Gives the reason for a refusal, or nothing."""
    return lambda item: pi.post(f"{API}bin/{item}/restore/").text


@pytest.fixture
def reference(add, work, pi, tmp_path):
    def chosen_in(session, rate):
        recording = add(session, write_rates(tmp_path / f"{rate}.csv", [rate]), "rate")
        work()
        assert pi.patch(f"{API}recordings/{recording.pk}/", {"is_chosen": True}).status_code == 200
        return recording

    return chosen_in


def places():
    return {each.pk: str(each) for each in Session.objects.all()}


def choices():
    return list(Recording.objects.filter(is_chosen=True))


def test_merges_are_undone_from_the_last(enrol, merge, restore):
    a, b, c = map(enrol, "ABC")
    before, first, second = places(), merge(a, b), merge(b, c)
    assert "B has been merged since" in restore(first)
    assert restore(second) == restore(first) == ""
    assert places() == before


@pytest.mark.parametrize("what", ["subjects", "sessions"])
def test_a_merge_is_not_undone_while_part_of_it_is_in_the_bin(what, enrol, merge, restore, pi):
    a, b = map(enrol, "AB")
    before, item = places(), merge(a, b)
    binned = pi.post(f"{API}{what}/{b.subject_id if what == 'subjects' else a.pk}/bin/").json()
    assert f"{binned['name']} is in the bin too" in restore(item)
    assert restore(binned["id"]) == restore(item) == ""
    assert places() == before


@pytest.mark.parametrize("as_released", [False, True])
def test_what_was_entered_since_a_merge_stays(
    as_released, enrol, merge, restore, reference, pi, study
):
    a = enrol("A", conditions={"light": "dim", "room": "1"}, age=30, skin_type=2)
    b, walk, run = enrol("B", conditions={"pose": "up"}), enrol("A", "walk"), enrol("A", "run")
    other, monitor = enrol("C"), reference(a, 70)
    item = study.bin.get(pk=merge(a, b, join=True))
    if as_released:
        item.moves = [{x: move[x] for x in ("model", "pk", "before")} for move in item.moves]
        item.moves[0]["before"] |= {"sex": "", "consent": "not_recorded"}
        item.save()
    pi.patch(f"{API}subjects/{b.subject_id}/", {"sex": "female", "skin_type": 3})
    conditions = {"light": "dim", "room": "2", "pose": "up", "meal": "none"}
    pi.patch(f"{API}sessions/{b.pk}/", {"conditions": conditions})
    pi.patch(f"{API}sessions/{walk.pk}/", {"name": "stroll"})
    pi.patch(f"{API}sessions/{run.pk}/", {"subject": other.subject_id})
    assert restore(item.pk) == ""
    assert Subject.objects.values_list("age", "sex", "skin_type").get(code="B") == (
        None,
        "female",
        3,
    )
    assert Session.objects.get(pk=b.pk).conditions == {"room": "2", "pose": "up", "meal": "none"}
    assert (places()[walk.pk], places()[run.pk]) == ("A · stroll", "C · run")
    assert Recording.objects.get(is_chosen=True, session=a) == monitor


def test_one_joined_session_gets_all_that_both_had(enrol, merge, restore, reference, pi):
    a, b = map(enrol, "AB")
    pi.patch(f"{API}sessions/{a.pk}/", {"date": "2026-03-04"})
    monitor, calm = reference(a, 70), CalmPeriods.objects.create(session=a, periods=[[0, 9]])
    upload = begin(pi, len(CONTENT), filename="late.csv", session=a.pk)["Location"]
    item = merge(a, b, join=True)
    assert append(pi, upload, 0, CONTENT).status_code == 204
    assert (Session.objects.get().date, choices()) == (date(2026, 3, 4), [monitor])
    assert CalmPeriods.objects.get(session=b) == calm and b.recordings.count() == 2
    assert restore(item) == ""
    assert dict(Session.objects.values_list("pk", "date")) == {a.pk: date(2026, 3, 4), b.pk: None}
    assert CalmPeriods.objects.get(session=a) == calm and a.recordings.count() == 2


def test_a_participant_who_has_recorded_since_stays_merged(enrol, study, pi, restore):
    ana = enrolled(study, "P1")
    made = pi.post(f"{API}subjects/{ana.subject_id}/merge/", {"kept": enrol("B").subject_id})
    ana.refresh_from_db()
    measurements.measurement_at(ana, ana.now())
    assert "from home since the merge" in restore(made.json()["id"])


def test_a_reference_that_is_moved_back_is_chosen_again(enrol, reference, pi):
    here, there = map(enrol, "AB")
    first = reference(here, 70)

    def move(session):
        pi.post(f"{API}recordings/{first.pk}/move/", {"session": session.pk})

    move(there)
    assert choices() == []
    newest = AuditEntry.objects.values_list("subject_id", flat=True)[:2]
    assert set(newest) == {here.subject_id, there.subject_id}
    move(here)
    assert choices() == [first]
    move(there)
    second = reference(here, 80)
    move(here)
    assert choices() == [second]


def test_a_restored_reference_gives_way_to_one_chosen_since(session, reference, restore, pi, study):
    pi.delete(f"{API}recordings/{reference(session, 70).pk}/")
    second = reference(session, 80)
    assert restore(study.bin.get().pk) == "" and choices() == [second]


def test_a_reference_that_is_being_read_again_is_displaced_too(session, reference, add, pi):
    first, second = reference(session, 70), reference(session, 80)
    pi.patch(f"{API}recordings/{second.pk}/", {"offset_s": 1})
    pi.patch(f"{API}recordings/{first.pk}/", {"is_chosen": True})
    assert choices() == [first]


def test_two_stored_choices_become_the_one_in_use(enrol, session, reference):
    first, second, apart = reference(session, 70), reference(session, 80), reference(enrol("B"), 90)
    Recording.objects.update(is_chosen=True)
    assert list(chosen.clashes(Recording.objects.all())) == [second]
    import_module("studies.recordings.migrations.0009_one_chosen_reference").keep_one(apps, None)
    assert choices() == [first, apart]
    assert AuditEntry.objects.first().changes["is_chosen"] == [True, False]


def test_what_could_never_be_restored_is_purged_too(enrol, reference, merge, pi, study):
    a, b, c = enrol("A"), enrol("B"), enrol("C")
    pi.delete(f"{API}recordings/{reference(a, 70).pk}/")
    merge(b, c)
    binned = pi.post(f"{API}sessions/{a.pk}/bin/").json()["id"]
    pi.delete(f"{API}bin/{binned}/")
    assert study.bin.get().name == "B" and not study.files.exists()


def test_what_a_merge_lent_is_no_first_level_afterwards(measure, merge, restore, pi):
    a = measure("A", [71], [70], conditions={"light": "dim"}, skin_type=2)
    item = merge(a, measure("B", [82], [80]), join=True)
    assert pi.get(f"{API}report/").json()["changes"]
    assert restore(item) == ""
    assert not pi.get(f"{API}report/").json()["changes"]


def test_a_draft_does_not_hold_one_whose_session_proved_to_be_anothers(measure, study, pi):
    stray, other = measure("A", [71], [70]), measure("B", [82], [80], name="walk")
    pi.get(f"{API}report/")
    pi.patch(f"{API}sessions/{stray.pk}/", {"subject": other.subject_id})
    pi.patch(f"{API}subjects/{stray.subject_id}/", {"consent": "withdrawn"})
    assert pi.post(f"{API}versions/").status_code == 201
    erase_leftovers(study)
    assert study.report_versions.exists()


def test_a_joined_session_follows_its_host_once_the_merge_has_expired(enrol, merge, pi):
    a, b, c = enrol("A", conditions={"note": "SECRET"}), enrol("B"), enrol("C", "walk")
    pi.delete(f"{API}bin/{merge(a, b, join=True)}/")
    pi.patch(f"{API}sessions/{b.pk}/", {"subject": c.subject_id})
    pi.patch(f"{API}subjects/{c.subject_id}/", {"consent": "withdrawn"})
    assert "SECRET" not in repr(list(AuditEntry.objects.values_list("changes")))
