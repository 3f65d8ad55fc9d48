import uuid
from datetime import timedelta
from itertools import permutations

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import FileSystemStorage, default_storage
from django.utils import timezone

from project.local.upkeep import Upkeep
from studies.annotation.models import LabelSet
from studies.annotation.seeding import add_scheme, add_simulated
from studies.annotation.settled import Span
from studies.audit.models import AuditEntry
from studies.core.models import Session, Subject
from studies.intake.models import Batch, uploads_folder
from studies.privacy.invariants import breaches
from studies.recordings import files, storage
from studies.recordings.models import Recording
from tests.conftest import ROOT
from tests.markers import holding
from tests.studies.privacy.lab import on_both_storages, rates
from tests.studies.privacy.test_a_withdrawal_leaves_no_byte import meanwhile

HASH = "ab" * 32


@pytest.fixture
def later(monkeypatch):
    def after_two_hours():
        moment = timezone.now() + timedelta(hours=2)
        monkeypatch.setattr(timezone, "now", lambda: moment)

    return after_two_hours


def sweep(lab):
    with lab.committed():
        for chore in Upkeep.__new__(Upkeep).sweeps():
            chore()


def plant(key, marker):
    default_storage.save(key, ContentFile(marker.encode()))


@on_both_storages
def test_what_has_no_owner_is_found_and_swept_once_nobody_can_be_writing_it(lab, later, tmp_path):
    top, session = f"studies/{lab.study.pk}", lab.enrol("P14")[1]
    lab.measure(session, "STAYER")
    lab.begin("half.csv", rates("STAYER"), 50, session=session)
    lab.offer({"P14/rest/a.csv": rates("STAYER")})
    lab.work()
    lab.do("post", "versions/")
    for key in (
        f"{HASH}/original",
        f"{HASH}/runs/1",
        f"reports/{HASH}.zip",
        f"reports/.{HASH[:32]}",
    ):
        plant(f"{top}/{key}", "ORPHAN")
    (uploads_folder() / uuid.uuid4().hex).write_text("ORPHAN")
    (tmp_path / "unused").write_text("ORPHAN")
    files.store(lab.study, tmp_path / "unused")
    for key in (f"{top}/notes.txt", f"{top}/reports/a.zip", f"{top}/{HASH}x/a", f"{top}9/{HASH}/a"):
        plant(key, "FOREIGN")
    (uploads_folder() / "notes.txt").write_text("FOREIGN")
    before = {marker: holding(marker) for marker in ("ORPHAN", "FOREIGN", "STAYER")}

    sweep(lab)
    assert list(breaches()) == [] and holding("ORPHAN") == before["ORPHAN"]
    later()
    found = sorted(" ".join(line.removeprefix("trial: ").split()[:2]) for line in breaches())
    assert found == ["No recording", "No row", "No row", "No row", "No upload"]
    sweep(lab)
    assert list(breaches()) == []
    assert {marker: holding(marker) for marker in before} == before | {"ORPHAN": []}


@pytest.mark.parametrize(
    "key", [f"batches/{HASH[:32]}/a.csv", "sweep-pairs.json", "subjects/999/a"]
)
def test_where_the_row_comes_first_there_is_no_wait(lab, key):
    plant(f"studies/{lab.study.pk}/{key}", "ORPHAN")
    assert len(list(breaches())) == 1
    sweep(lab)
    assert holding("ORPHAN") == []


def test_a_file_that_is_added_again_as_it_is_swept_is_kept(lab, later, monkeypatch, tmp_path):
    session, content = lab.enrol("P14")[1], rates("STAYER")
    (path := tmp_path / "a.csv").write_bytes(content)
    storage.put(f"studies/{lab.study.pk}/{files.sha256_of(path)}/original", path)
    later()
    meanwhile(monkeypatch, FileSystemStorage, "exists", lambda: sweep(lab))
    lab.begin("a.csv", content, len(content), session=session, kind="rate")
    lab.assert_erased()
    assert holding("STAYER")


def test_a_key_that_no_row_can_own_is_noticed(lab, tmp_path):
    (path := tmp_path / "a").write_text("a")
    with pytest.raises(AssertionError, match="PLACES"):
        storage.put(f"studies/{lab.study.pk}/new-kind.json", path)
    plant(f"studies/{lab.study.pk}/new-kind.json", "a")
    assert "No row can own" in next(breaches(lab.study, at_rest=True))
    writers = [x for x in ROOT.glob("studies/**/*.py") if "default_storage.save(" in x.read_text()]
    assert [x.name for x in writers] == ["storage.py"]


@pytest.mark.parametrize(
    ("ending", "said"),
    [
        ("/original", "The file studies/"),
        (".zip", "The bundle"),
        ("-estimates", "The results"),
        ("/a.csv", "The file P14/rest/a.csv of import"),
    ],
)
def test_a_row_that_lacks_its_bytes(lab, ending, said):
    lab.measure(lab.enrol("P14")[1], "STAYER")
    lab.offer({"P14/rest/a.csv": rates("STAYER")})
    lab.work()
    lab.do("post", "versions/")
    assert list(breaches()) == []
    default_storage.delete(next(x for x in storage.keys_under("studies") if x.endswith(ending)))
    (line,) = breaches()
    assert said in line and "missing" in line


def test_a_file_that_was_cut_short(lab):
    lab.upload(lab.enrol("P14")[1], "STAYER")
    default_storage.delete(key := lab.study.files.get().key)
    plant(key, "short")
    assert "has 5 bytes" in next(breaches())


def test_what_a_withdrawal_left_is_found_and_swept_with_no_second_withdrawal(lab):
    subject, session = lab.enrol("P13", "LEAVER")
    lab.measure(session, "LEAVER")
    lab.do("delete", f"recordings/{lab.upload(session, 'LEAVER')}/")
    lab.step(
        lab.offer({f"{x}/rest/{y}.csv": rates(y) for x, y in (("P13", "LEAVER"), ("P14", "B"))}),
        "check",
    )
    lab.do("post", "versions/")
    Subject.objects.filter(pk=subject).update(consent="withdrawn", age=40)
    said = "\n".join(breaches())
    for what in ("core.Session", "in the bin", "age", "an import", "report versions", "the trail"):
        assert what in said
    assert "LEAVER" not in said
    sweep(lab)
    lab.assert_erased("LEAVER")
    assert [row["subject"] for row in Batch.objects.get().preview["rows"]] == ["P14"]
    actions = AuditEntry.objects.filter(action__in=["erased", "swept"]).values_list("action")
    assert list(actions) == [("swept",)]


def test_someone_who_did_not_stay_withdrawn_is_named_and_not_erased(lab):
    lab.withdraw(subject := lab.enrol("P13")[0])
    Subject.objects.update(consent="given")
    lab.do("post", "sessions/", subject=subject, name="again")
    sweep(lab)
    assert "no longer marked as withdrawn" in next(breaches()) and Session.objects.exists()


def test_two_chosen_references(lab):
    session = lab.enrol("P14")[1]
    first, _second = lab.upload(session, "A"), lab.upload(session, "B")
    lab.work()
    lab.do("patch", f"recordings/{first}/", is_chosen=True)
    assert list(breaches()) == []
    Recording.objects.update(is_chosen=True)
    assert "B.csv is chosen, and so is another" in next(breaches())


def test_a_consensus_that_does_not_follow_from_its_raters(lab, session):
    add_simulated(add_scheme(lab.study, "drowsy"), session, {"A": [Span(0, 60, "awake")]})
    assert list(breaches()) == []
    LabelSet.objects.filter(origin="consensus").update(labels=[])
    assert len(list(breaches())) == 1


@pytest.mark.parametrize("order", [*permutations(["reassign", "withdraw", "purge"])], ids=" ".join)
def test_no_alarm_over_a_purged_file_of_a_session_that_was_once_theirs(lab, order):
    (leaver, session), stayer = lab.enrol("P13"), lab.enrol("P14")[0]
    lab.do("delete", f"recordings/{lab.upload(session, 'PASSED')}/")
    item = lab.study.bin.get().pk
    steps = {
        "reassign": lambda: lab.ask("patch", f"sessions/{session}/", subject=stayer, name="walk"),
        "withdraw": lambda: lab.withdraw(leaver),
        "purge": lambda: lab.ask("delete", f"bin/{item}/"),
    }
    for step in order:
        steps[step]()
        assert list(breaches(lab.study)) == []
    assert not lab.study.bin.exists()


def test_a_file_that_is_erased_while_it_is_stored_leaves_no_folder_named_by_its_hash(lab, tmp_path):
    with pytest.raises(FileNotFoundError):
        storage.put(f"studies/{lab.study.pk}/{HASH}/original", tmp_path / "erased")
    assert HASH not in storage.names_in(f"studies/{lab.study.pk}")


def test_no_alarm_over_work_that_began_on_their_file_and_ended_on_anothers(lab):
    (leaver, session), (stayer, other) = lab.enrol("P13"), lab.enrol("P14")
    lab.do("post", f"recordings/{lab.upload(session, 'PASSED')}/move/", session=other)
    lab.work()
    lab.withdraw(leaver)
    lab.work()
    lab.do("post", f"subjects/{stayer}/bin/")
    lab.do("delete", f"bin/{lab.study.bin.get().pk}/")
    assert list(breaches(lab.study, at_rest=True)) == []
