import datetime
import random
from contextlib import suppress

import numpy as np
import pytest
from django.core.exceptions import ValidationError

from analysis.errors import InputError
from studies.audit.models import AuditEntry
from studies.core import services
from studies.core.models import Session, Subject
from studies.jobs import following, shares, summaries
from studies.jobs.models import Share
from studies.jobs.packing import pack, unpack
from studies.privacy import bin, rearranging
from studies.recordings import services as recordings
from studies.recordings.models import Recording
from studies.runs import services as runs
from tests.samples import write_rates


@pytest.fixture(autouse=True)
def _large(monkeypatch):
    monkeypatch.setattr(summaries, "LARGE_FROM_SESSIONS", 1)
    monkeypatch.setattr(following, "_REMEMBERED", 8)


def of_sessions(ids):
    rows = Session.objects.filter(pk__in=ids).values_list(
        *("pk", "name", "subject__code", "subject__age"),
        *("recordings__name", "recordings__offset_s", "recordings__runs__status"),
    )
    return {pk: sorted(repr(row) for row in rows if row[0] == pk) for pk in ids}


def of_subjects(ids):
    held = {pk: Session.objects.filter(subject=pk).values_list("pk", flat=True) for pk in ids}
    return {pk: of_sessions(list(own)) for pk, own in held.items()}


def remade(study, key=1, meanwhile=lambda: None):
    asked = []

    def make(ids):
        asked.extend(ids)
        found = of_sessions(ids)
        meanwhile()
        return found

    shares.shares(study, "test", key, make)
    return asked


def rename(session, name):
    session.name = name
    session.save()


@pytest.mark.parametrize("seed", range(4))
def test_after_any_changes_they_equal_those_made_afresh(seed, study, enrol, add, work, tmp_path):
    dice, member = random.Random(seed), study.memberships.first()

    def some(model):
        return dice.choice(model.objects.order_by("pk"))

    def changed(row, save, **values):
        vars(row).update(values)
        save(row)

    actions = [
        lambda n: enrol(f"S{dice.randrange(6)}", f"visit {n}"),
        lambda n: add(some(Session), write_rates(tmp_path / f"{n}.csv", [60 + n]), "rate"),
        lambda n: add(some(Session), write_rates(tmp_path / f"{n}.csv", [60 + n]), "rate"),
        lambda n: work(),
        lambda n: runs.cancel(dice.choice(runs.current_runs(study))),
        lambda n: changed(some(Subject), services.save_subject, age=n),
        lambda n: changed(some(Session), services.save_session, subject_id=some(Subject).pk),
        lambda n: changed(some(Recording), recordings.save_recording, offset_s=n),
        lambda n: recordings.move_recording(some(Recording), some(Session)),
        lambda n: recordings.bin_recording(some(Recording)),
        lambda n: rearranging.bin_whole(some(dice.choice([Session, Subject])), member),
        lambda n: rearranging.merge(some(Subject), some(Subject), join_sessions=bool(n % 2)),
        lambda n: bin.restore(dice.choice(study.bin.all())),
        lambda n: bin.restore(dice.choice(study.bin.all())),
    ]
    for number in range(6):
        enrol(f"S{number}")
    for step in range(60):
        with suppress(InputError, ValidationError, IndexError):
            dice.choice(actions)(step)
        for per, make in ((Session, of_sessions), (Subject, of_subjects)):
            if dice.random() < 0.6:
                every = list(per.objects.values_list("pk", flat=True))
                assert shares.shares(study, per.__name__, 1, make, per) == make(every), step
    assert Share.objects.exists()


def test_only_what_changed_is_made_again(study, enrol, add, tmp_path, monkeypatch):
    one, other, apart = enrol("A"), enrol("A", "walk"), enrol("B")
    everything = [one.pk, other.pk, apart.pk]
    assert (remade(study), remade(study)) == (everything, [])
    recording = add(one, write_rates(tmp_path / "rates.csv", [60]), "rate")
    assert remade(study) == [one.pk]
    recordings.move_recording(recording, apart)
    assert remade(study) == [one.pk, apart.pk]
    one.subject.age = 30
    one.subject.save()
    assert remade(study) == [one.pk, other.pk]
    assert remade(study, key=2) == everything
    monkeypatch.setattr(shares, "_code", lambda: "another release")
    assert remade(study, key=2) == everything
    assert Share.objects.count() == 3


@pytest.mark.parametrize("entries_since", [1, 20])
def test_a_change_that_commits_after_later_ones_is_found(study, enrol, entries_since):
    late, busy = enrol("A"), enrol("B")
    gap = AuditEntry.objects.first().pk + 1
    entry = {"study_id": study.pk, "object_type": "session", "action": "changed"}
    AuditEntry.objects.create(pk=gap + 10**6, object_id=busy.pk, **entry)
    for number in range(1, entries_since):
        AuditEntry.objects.create(pk=gap + 10**6 + number, object_id=busy.pk, **entry)
    remade(study)
    AuditEntry.objects.create(pk=gap, object_id=late.pk, subject_id=late.subject_id, **entry)
    assert late.pk in remade(study)


def test_a_slow_worker_does_not_store_over_a_quicker_one(study, session):
    remade(study)
    rename(session, "first")
    remade(study, meanwhile=lambda: (rename(session, "second"), remade(study)))
    assert remade(study) == []
    assert "second" in shares.shares(study, "test", 1, of_sessions)[session.pk][0]


def test_what_was_being_made_when_they_were_dropped_is_not_stored(study, session):
    assert remade(study, meanwhile=lambda: shares.forget(study)) == [session.pk]
    assert not Share.objects.exists()


def test_arrays_and_dates_come_back_as_they_were():
    table, day = np.array([[1.5, np.nan], [2, 3]]).T, datetime.date(2026, 3, 1)
    back = unpack(pack({7: (table, np.array(["ok", "gap"]), np.empty((0, 2)), np.int64(3), day)}))
    np.testing.assert_array_equal(back[7][0], table, strict=True)
    assert (back[7][1].tolist(), back[7][2].shape, *back[7][3:]) == (["ok", "gap"], (0, 2), 3, day)
