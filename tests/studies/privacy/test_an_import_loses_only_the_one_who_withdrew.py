import cv2
import numpy as np
import pytest

from studies.intake import checks, importing
from studies.intake.models import Batch
from studies.privacy.invariants import breaches
from studies.recordings import storage
from studies.recordings.models import Recording
from tests.markers import holding
from tests.studies.privacy.lab import on_both_storages, rates, zipped
from tests.studies.privacy.test_a_withdrawal_leaves_no_byte import meanwhile

PEOPLE = {"P13": "LEAVER", "P14": "STAYER", "P15": "THIRD"}
BOTH = [("P14", "rest"), ("P15", "rest")]


def in_folders(people=PEOPLE):
    return {f"{code}/rest/{marker}.csv": rates(marker) for code, marker in people.items()}


def by_manifest(people=PEOPLE):
    """Only the manifest says whose each file is."""
    rows = [f"{code},rest,rate,data/{marker}.csv,{marker}" for code, marker in people.items()]
    manifest = "\n".join(["subject,session,kind,file,drug", *rows]).encode()
    return {"manifest.csv": manifest} | {f"data/{x}.csv": rates(x) for x in people.values()}


LAYOUTS = {
    "folders": in_folders,
    "manifest": by_manifest,
    "zip": lambda: {"all.zip": zipped(in_folders())},
    "zip with a manifest": lambda: {"all.zip": zipped(by_manifest())},
    "beside a manifest": lambda: by_manifest() | {"P13_LEAVER.pdf": b"LEAVER"},
}


def imported():
    return sorted(Recording.objects.values_list("session__subject__code", "session__name"))


@pytest.mark.parametrize("state", ["unchecked", "checked", "imported"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_others_are_still_imported(lab, layout, state):
    leaver, batch = lab.enrol("P13")[0], lab.offer(LAYOUTS[layout]())
    if state != "unchecked":
        lab.step(batch, "check")
    if state == "imported":
        lab.step(batch, "confirm")
    lab.withdraw(leaver)
    lab.assert_erased("LEAVER")
    shown = lab.step(batch, "check") if state == "unchecked" else lab.do("get", f"imports/{batch}/")
    assert [row["subject"] for row in shown["preview"]["rows"]] == ["P14", "P15"]
    assert (
        "P13 has withdrawn consent" in lab.client.get(Batch.objects.get().get_absolute_url()).text
    )
    if state != "imported":
        assert lab.step(batch, "confirm")["state"] == "done"
    assert imported() == BOTH
    lab.assert_erased("LEAVER")


@on_both_storages
@pytest.mark.parametrize("is_checked", [False, True])
@pytest.mark.parametrize("how", ["corrected", "merged"])
def test_a_former_code_does_not_bring_them_back(lab, how, is_checked):
    subject = lab.do("post", "subjects/", code="Jane1")["id"]
    batch = lab.offer({"all.zip": zipped(by_manifest({"Jane1": "LEAVER", "P14": "STAYER"}))})
    if is_checked:
        lab.step(batch, "check")
    if how == "corrected":
        lab.do("patch", f"subjects/{subject}/", code="P13")
    else:
        lab.do("post", f"subjects/{subject}/merge/", kept=(subject := lab.enrol("P13")[0]))
    lab.withdraw(subject)
    lab.assert_erased("LEAVER", "Jane1")
    if not is_checked:
        lab.step(batch, "check")
    lab.step(batch, "confirm")
    assert (lab.codes(), imported()) == (["P14"], BOTH[:1])


def test_a_former_code_is_theirs_though_someone_deleted_had_it_first(lab):
    lab.do("post", f"subjects/{lab.enrol('P13')[0]}/bin/")
    leaver = lab.enrol("P13")[0]
    lab.step(batch := lab.offer(in_folders()), "check")
    lab.do("patch", f"subjects/{leaver}/", code="P99")
    lab.withdraw(leaver)
    lab.step(batch, "confirm")
    assert lab.codes() == ["P14", "P15"]
    lab.assert_erased("LEAVER")


def test_a_former_code_that_is_now_anothers_is_left_to_them(lab):
    leaver = lab.enrol("P14")[0]
    lab.do("patch", f"subjects/{leaver}/", code="P13")
    lab.enrol("P14")
    lab.step(batch := lab.offer(in_folders()), "check")
    lab.withdraw(leaver)
    lab.step(batch, "confirm")
    assert imported() == BOTH


def test_corrections_decide_whose_a_row_is_and_stay_with_their_rows(lab):
    leaver, batch = lab.enrol("P13")[0], lab.offer(by_manifest({"P14": "LEAVER", "P13": "STAYER"}))
    lab.step(batch, "check")
    lab.step(batch, "check", edits={"line 2": {"subject": "P13"}, "line 3": {"subject": "P14"}})
    lab.withdraw(leaver)
    lab.assert_erased("LEAVER")
    lab.step(batch, "check", edits={"line 3": {"session": "later"}})
    lab.step(batch, "confirm")
    assert imported() == [("P14", "later")] and Recording.objects.get().name == "STAYER.csv"


def test_the_last_folder_is_not_taken_for_a_wrapping(lab):
    leaver, batch = lab.enrol("P13")[0], lab.offer(in_folders({"P13": "LEAVER", "P14": "STAYER"}))
    lab.withdraw(leaver)
    lab.work()
    lab.step(batch, "check")
    lab.step(batch, "confirm")
    assert imported() == BOTH[:1]


def test_two_withdrawals_leave_the_third(lab):
    leavers, batch = [lab.enrol(x)[0] for x in ("P13", "P15")], lab.offer(LAYOUTS["zip"]())
    lab.step(batch, "check")
    for leaver, marker in zip(leavers, ("LEAVER", "THIRD"), strict=True):
        lab.withdraw(leaver)
        lab.assert_erased(marker)
    lab.step(batch, "confirm")
    assert imported() == BOTH[:1]


def test_a_sheet_of_subjects_loses_their_line(lab):
    leaver = lab.enrol("P13")[0]
    batch = lab.offer({"subjects.csv": b"subject,age\nP13,47.125\nP14,31\n"})
    lab.withdraw(leaver)
    lab.assert_erased("47.125")
    lab.step(batch, "check")
    lab.step(batch, "confirm")
    assert lab.study.subjects.get(code="P14").age == 31


@pytest.mark.parametrize("layout", ["folders", "manifest"])
def test_files_that_are_still_arriving_are_sifted_as_they_come(lab, layout):
    leaver, files = lab.enrol("P13")[0], LAYOUTS[layout]()
    first, *later = files
    batch = lab.offer({first: files[first]})
    lab.begin("P13/LEAVER.mp4", b"LEAVER" * 9, 12, batch=batch)
    lab.withdraw(leaver)
    lab.assert_erased("LEAVER")
    for name in later:
        lab.offer({name: files[name]}, batch)
        lab.assert_erased("LEAVER")
    lab.step(batch, "check")
    lab.step(batch, "confirm")
    assert imported() == BOTH


@pytest.mark.parametrize(
    ("module", "name", "action"),
    [(checks, "check", "check"), (storage, "fetch", "check"), (importing, "_stored", "confirm")],
)
def test_a_worker_who_is_at_it_keeps_nothing_of_theirs(lab, monkeypatch, module, name, action):
    leaver, batch = lab.enrol("P13")[0], lab.offer(by_manifest())
    lab.do("patch", f"subjects/{leaver}/", code="P013")
    if action == "confirm":
        lab.step(batch, "check")
    meanwhile(monkeypatch, module, name, lambda: lab.withdraw(leaver))
    if lab.step(batch, action)["state"] == "ready":
        lab.assert_erased("LEAVER")
        lab.step(batch, "confirm")
    assert (lab.codes(), imported()) == (["P14", "P15"], BOTH)
    lab.assert_erased("LEAVER")


def test_a_later_import_keeps_nothing_of_theirs_and_says_so(lab):
    lab.withdraw(lab.enrol("P13")[0])
    assert "P13 has withdrawn" in str(
        lab.step(lab.offer(by_manifest()), "check")["preview"]["notes"]
    )
    alone = lab.step(
        lab.offer(in_folders({"P13": "LEAVER"}) | {"P13/a.csv": rates("LEAVER")}), "check"
    )
    lab.assert_erased("LEAVER")
    assert alone["state"] == "failed" and "P13 has withdrawn" in alone["error"]


def test_an_imported_file_that_was_moved_to_them_leaves_the_preview(lab):
    (leaver, session), batch = lab.enrol("P99"), lab.offer(in_folders())
    lab.step(batch, "check")
    lab.step(batch, "confirm")
    lab.do(
        "post", f"recordings/{Recording.objects.get(name='LEAVER.csv').pk}/move/", session=session
    )
    lab.withdraw(leaver)
    lab.assert_erased("LEAVER")


def test_files_that_cannot_be_read_are_not_kept(lab):
    leaver = lab.enrol("P13")[0]
    batch = lab.offer(by_manifest() | {"manifest.csv": b"who,what\nP13,LEAVER\n"})
    assert lab.step(batch, "check")["state"] == "failed"
    lab.withdraw(leaver)
    lab.assert_erased("LEAVER")


def test_an_import_without_them_is_left_as_it_is(lab):
    leaver, batch = lab.enrol("P99")[0], lab.offer(by_manifest())
    shown, stored = lab.step(batch, "check"), [x for x in holding("P13") if "/batches/" in x]
    lab.withdraw(leaver)
    lab.assert_erased()
    assert lab.do("get", f"imports/{batch}/")["preview"] == shown["preview"]
    assert [x for x in holding("P13") if "/batches/" in x] == stored != []


def test_a_zip_that_is_left_with_little_but_frames_is_read_as_before(lab):
    image = cv2.imencode(".png", np.zeros((32, 32, 3), np.uint8))[1].tobytes()
    frames = {f"P14/{n:03}.png": image for n in range(40)}
    theirs = {f"P13/{n:03}.png": image + b"LEAVER" for n in range(40)}
    leavers = [lab.enrol(code)[0] for code in ("P13", "P99")]
    lab.offer({"all.zip": zipped(frames | theirs | {"P15/THIRD.csv": rates("THIRD")})})
    for leaver in leavers:
        lab.withdraw(leaver)
        lab.assert_erased("LEAVER")
        assert set(frames) == {x[-11:] for x in holding(".png") if x.endswith(".png")}


def test_a_code_that_they_gave_up_is_free_for_a_newcomer(lab):
    lab.withdraw(leaver := lab.enrol("P14")[0])
    lab.do("patch", f"subjects/{leaver}/", code="P99")
    lab.step(batch := lab.offer(in_folders()), "check")
    lab.assert_erased()
    lab.step(batch, "confirm")
    assert lab.codes() == list(PEOPLE)


def test_a_row_that_is_corrected_to_them_is_the_workers_to_take_out(lab):
    lab.withdraw(lab.enrol("P99")[0])
    lab.step(batch := lab.offer(by_manifest()), "check")
    lab.do("post", f"imports/{batch}/check/", edits={"line 2": {"subject": "P99"}})
    assert list(breaches(lab.study)) == []
    lab.assert_erased("LEAVER")


def test_giving_them_a_code_that_an_import_has_takes_nothing_out(lab):
    lab.withdraw(leaver := lab.enrol("P99")[0])
    lab.step(batch := lab.offer(in_folders()), "check")
    lab.do("patch", f"subjects/{leaver}/", code="P13")
    lab.assert_erased()
    assert len(lab.step(batch, "confirm")["preview"]["rows"]) == 3 and imported() == BOTH


@pytest.mark.parametrize("layout", ["folders", "zip with a manifest"])
def test_a_code_that_they_are_given_afterwards_leaves_the_preview_with_its_files(lab, layout):
    leaver = lab.enrol("P31")[0]
    lab.step(batch := lab.offer(LAYOUTS[layout]()), "check")
    lab.withdraw(leaver)
    lab.do("patch", f"subjects/{leaver}/", code="P13")
    lab.assert_erased("LEAVER")
    assert lab.step(batch, "confirm")["state"] == "done"
    assert imported() == BOTH


def test_an_undone_merge_does_not_make_the_others_code_theirs(lab):
    leaver, stayer = lab.enrol("P13")[0], lab.enrol("P14")[0]
    lab.do("patch", f"subjects/{leaver}/", age=40)
    lab.step(batch := lab.offer(in_folders()), "check")
    merge = lab.do("post", f"subjects/{leaver}/merge/", kept=stayer)["id"]
    lab.do("post", f"bin/{merge}/restore/")
    lab.do("patch", f"subjects/{stayer}/", code="P41")
    lab.withdraw(leaver)
    lab.step(batch, "confirm")
    assert imported() == BOTH
    lab.assert_erased("LEAVER")
