"""The one who withdraws has the marker LEAVER, and the one who stays has STAYER."""

import pytest
from django.apps import apps

from studies.activity.models import Wear
from studies.audit.consent import Withdrawn
from studies.audit.models import AuditEntry
from studies.core.models import Session, Subject
from studies.intake import uploads
from studies.jobs import services as jobs
from studies.jobs.models import Status
from studies.privacy.holdings import subject_models
from studies.privacy.remains import FINDERS
from studies.recordings import devices, files, storage
from studies.recordings.models import Recording
from studies.reports import review
from studies.runs import outputs
from tests.markers import holding
from tests.studies.privacy.lab import on_both_storages, rates

# A model belongs here only if no row of it can say anything about one subject.
HOLD_NOBODYS_DATA = {
    "accounts": "ApiToken SignInLink User",
    "activity": "ActivitySettings",
    "annotation": "Scheme",
    "core": "Invitation Membership Study",
    "diary": "ActivityType Notice Programme Questionnaire Wording",
    "drowsiness": "DrowsinessSettings",
    "recordings": "PendingDeletion",
    "runs": "AnalysisSettings MethodText",
}
# The team's own record, which the manual says is not erased.
KEPT_AS_WRITTEN = {"reports.PlanVersion", "reports.Signature", "reports.Statement"}
# `subject_withdrew` has a listener for each of these.
EMPTY_THEMSELVES = {"core.Submission"}


def test_every_model_leads_to_its_subject_or_is_declared():
    ours = {x._meta.label for x in apps.get_models() if x.__module__.startswith("studies.")}
    none = {f"{app}.{name}" for app, names in HOLD_NOBODYS_DATA.items() for name in names.split()}
    declared = [*none, *KEPT_AS_WRITTEN, *EMPTY_THEMSELVES, *FINDERS]
    assert sorted([*declared, *(x._meta.label for x in subject_models())]) == sorted(ours)


@on_both_storages
def test_their_rows_files_and_drafts_go_and_the_others_stay(lab):
    (leaver, session), (_, other) = lab.enrol("P13", "LEAVER"), lab.enrol("P14", "STAYER")
    lab.measure(session, "LEAVER")
    lab.measure(other, "STAYER")
    lab.begin("LEAVER.csv", rates("LEAVER"), 50, session=session)
    lab.begin("STAYER.csv", rates("STAYER"), 50, session=other)
    lab.work()
    lab.do("post", "versions/")
    lab.do("post", "versions/1/comments/", text="P13 took LEAVER")
    sha256 = Recording.objects.get(name="LEAVER.csv").file.sha256
    trail = AuditEntry.objects.values_list("time", "actor", "action", "object_type", "subject_id")
    before, others = set(trail), {x for x in holding("STAYER") if "/reports/" not in x}
    assert {x.split()[0].split("/")[0] for x in holding("LEAVER")} >= {"studies", "uploads"}

    lab.withdraw(leaver)
    assert holding("LEAVER") == []  # with no worker
    lab.assert_erased("LEAVER", sha256)
    assert set(holding("STAYER")) == others and before < set(trail.all())
    assert AuditEntry.objects.get(action="erased").actor.name == "pi"
    lab.do("post", "versions/")
    lab.assert_erased("LEAVER")  # and so the new draft is not taken for a leftover


@pytest.mark.parametrize("what", ["session", "subject", "merged", "joined"])
def test_a_half_done_upload_goes_whatever_became_of_its_session(lab, what):
    (subject, session), (kept, _) = lab.enrol("P13"), lab.enrol("p13")
    url = lab.begin("LEAVER.csv", content := rates("LEAVER"), 50, session=session)
    if what in ("merged", "joined"):
        lab.do("post", f"subjects/{subject}/merge/", kept=kept, join_sessions=what == "joined")
        subject = kept
    else:
        lab.do(
            "post", f"sessions/{session}/bin/" if what == "session" else f"subjects/{subject}/bin/"
        )
        subject = subject if what == "session" else lab.enrol("P13")[0]
    lab.withdraw(subject)
    assert lab.append(url, 50, content[50:]).status_code == 404
    lab.assert_erased("LEAVER")


def meanwhile(monkeypatch, module, name, action, *, after=True):
    """Do something once, right after a function's first call or right before it."""
    real = getattr(module, name)

    def once(*args, **kwargs):
        monkeypatch.setattr(module, name, real)
        if not after:
            action()
        result = real(*args, **kwargs)
        if after:
            action()
        return result

    monkeypatch.setattr(module, name, once)


@on_both_storages
@pytest.mark.parametrize(
    ("module", "name", "after"),
    [
        (uploads, "_finish_if_whole", False),
        (files, "sha256_of", True),
        (storage, "put", True),
        (files, "store", True),
        (uploads, "_as_recording", True),
    ],
)
def test_an_upload_that_is_finishing_is_not_kept(lab, monkeypatch, module, name, after):
    subject, session = lab.enrol("P13")
    url = lab.begin("LEAVER.csv", content := rates("LEAVER"), 50, session=session)
    meanwhile(monkeypatch, module, name, lambda: lab.withdraw(subject), after=after)
    assert lab.append(url, 50, content[50:]).status_code < 500
    assert Subject.objects.get().consent == "withdrawn"
    lab.assert_erased("LEAVER")


def test_what_a_worker_was_still_writing_is_not_kept(lab, monkeypatch):
    subject, session = lab.enrol("P13")
    lab.upload(session, "LEAVER")
    sha256 = Recording.objects.get().file.sha256
    meanwhile(monkeypatch, outputs, "save", lambda: lab.withdraw(subject), after=False)
    lab.work()
    assert Subject.objects.get().consent == "withdrawn"
    lab.assert_erased("LEAVER", sha256)


def test_a_draft_that_is_being_frozen_is_made_again_without_them(lab, monkeypatch):
    (leaver, session), (_, other) = lab.enrol("P13", "LEAVER"), lab.enrol("P14", "STAYER")
    lab.measure(session, "LEAVER")
    lab.measure(other, "STAYER")
    lab.work()
    meanwhile(monkeypatch, review, "ReportVersion", lambda: lab.withdraw(leaver))
    assert lab.do("post", "versions/")["number"] == 1
    lab.assert_erased("LEAVER")
    assert any("/reports/" in place for place in holding("STAYER"))


@pytest.mark.parametrize("purged", [False, True])
def test_a_binned_file_follows_its_session(lab, purged):
    (former, session), (leaver, _) = lab.enrol("P14"), lab.enrol("P13", "LEAVER")
    recording = lab.upload(session, "LEAVER")
    lab.work()
    lab.do("delete", f"recordings/{recording}/")
    lab.do("patch", f"sessions/{session}/", subject=leaver)
    if purged:
        lab.do("delete", f"bin/{lab.study.bin.get().pk}/")
    lab.withdraw(leaver)
    lab.assert_erased("LEAVER")
    assert Subject.objects.get(pk=former).consent != "withdrawn"


def test_and_so_stays_when_the_sessions_former_subject_withdraws(lab):
    (former, session), (stayer, _) = lab.enrol("P14"), lab.enrol("P13", "STAYER")
    lab.do("delete", f"recordings/{lab.upload(session, 'STAYER')}/")
    lab.do("patch", f"sessions/{session}/", subject=stayer)
    lab.withdraw(former)
    lab.assert_erased()
    lab.do("post", f"bin/{lab.study.bin.get().pk}/restore/")
    assert Recording.objects.get().session.subject_id == stayer


@pytest.mark.parametrize("how", ["withdraws", "purged first", "enrolled as withdrawn"])
def test_a_binned_subject_goes_with_the_one_who_took_their_code(lab, how):
    subject, session = lab.enrol("P13", "LEAVER")
    lab.upload(session, "LEAVER")
    item = lab.do("post", f"subjects/{subject}/bin/")["id"]
    lab.do("post", f"subjects/{lab.enrol('P14', 'STAYER')[0]}/bin/")
    if how == "purged first":
        lab.do("delete", f"bin/{item}/")
    if how == "enrolled as withdrawn":
        assert lab.do("post", "subjects/", code="P13", consent="withdrawn", age=40)["age"] is None
    else:
        lab.withdraw(lab.enrol("P13")[0])
    lab.assert_erased("LEAVER")
    assert [item.name for item in lab.study.bin.all()] == ["P14"]


def test_a_code_that_they_are_given_afterwards_erases_nobody(lab):
    lab.do("post", f"subjects/{lab.enrol('P14', 'STAYER')[0]}/bin/")
    lab.withdraw(leaver := lab.enrol("P13")[0])
    lab.do("patch", f"subjects/{leaver}/", code="P14")
    lab.assert_erased()
    assert lab.study.bin.exists()


def test_someone_whose_merge_was_undone_is_not_erased_with_the_other(lab):
    (stayer, _), (leaver, _) = lab.enrol("P14", "STAYER"), lab.enrol("P13", "LEAVER")
    item = lab.do("post", f"subjects/{stayer}/merge/", kept=leaver)["id"]
    lab.do("post", f"bin/{item}/restore/")
    item = lab.do("post", f"subjects/{stayer}/bin/")["id"]
    lab.withdraw(leaver)
    lab.assert_erased("LEAVER")
    lab.do("post", f"bin/{item}/restore/")
    assert Session.objects.get().name == "visit STAYER"


def test_nor_is_a_file_that_was_deleted_while_they_were_merged(lab):
    (stayer, session), (leaver, _) = lab.enrol("P14"), lab.enrol("P13", "LEAVER")
    recording = lab.upload(session, "STAYER")
    item = lab.do("post", f"subjects/{stayer}/merge/", kept=leaver)["id"]
    lab.do("delete", f"recordings/{recording}/")
    lab.do("post", f"bin/{item}/restore/")
    lab.withdraw(leaver)
    lab.do("delete", f"bin/{lab.study.bin.get().pk}/")
    lab.assert_erased("LEAVER")
    assert holding("STAYER")


def test_a_draft_goes_if_it_lists_a_session_that_turned_out_to_be_theirs(lab):
    lab.measure(lab.enrol("P15")[1], "STAYER")
    session = lab.enrol("P14", "LEAVER")[1]
    lab.do("post", "versions/")
    leaver = lab.enrol("P13")[0]
    lab.do("patch", f"sessions/{session}/", subject=leaver)
    lab.withdraw(leaver)
    lab.assert_erased("LEAVER")


@pytest.mark.parametrize("then", ["kept", "binned", "purged"])
def test_a_moved_files_name_goes_from_wherever_it_was_remembered(lab, then):
    (_, wrong), (leaver, right) = lab.enrol("P14"), lab.enrol("P13")
    moved, neighbour, binned = (lab.upload(wrong, x) for x in ("LEAVER", "STAYER", "BINNED"))
    lab.work()
    devices.remember(Recording.objects.get(pk=moved), "a layout")
    for recording in Recording.objects.filter(pk__in=[neighbour, binned]):
        recording.remembered_from, recording.alignment_note = "LEAVER.csv", "Against LEAVER.csv"
        recording.save()
    lab.do("delete", f"recordings/{binned}/")
    job = jobs.start(lab.study, rates, "a sweep")
    jobs.end(job, Status.FAILED, error="The trace of LEAVER.csv is missing.")
    lab.do("post", f"recordings/{moved}/move/", session=right)
    if then != "kept":
        lab.do("delete", f"recordings/{moved}/")
    if then == "purged":
        lab.do("delete", f"bin/{lab.study.bin.first().pk}/")
    lab.withdraw(leaver)
    lab.assert_erased("LEAVER")
    assert lab.study.device_profiles.exists() and holding("STAYER") and holding("BINNED")


def test_a_file_that_another_subject_has_too_stays(lab):
    (leaver, session), (_, other), content = lab.enrol("P13"), lab.enrol("P14"), rates("BOTH")
    for each in (session, other):
        lab.begin("both.csv", content, len(content), session=each, kind="rate")
    lab.withdraw(leaver)
    lab.assert_erased()
    assert any(place.endswith("/original") for place in holding("BOTH"))


def test_they_take_nothing_and_stay_withdrawn(lab):
    (leaver, session), (stayer, other) = lab.enrol("P13"), lab.enrol("P14")
    stale = Session.objects.get(pk=session)
    lab.withdraw(leaver)
    own = f"subjects/{leaver}/"
    for method, path, body in (
        ("patch", own, {"consent": "given"}),
        ("patch", own, {"age": 40}),
        ("delete", own, {}),
        ("post", f"{own}bin/", {}),
        ("post", f"{own}merge/", {"kept": stayer}),
        ("post", f"subjects/{stayer}/merge/", {"kept": leaver}),
        ("post", "sessions/", {"subject": leaver, "name": "again"}),
        ("patch", f"sessions/{other}/", {"subject": leaver}),
        ("post", "participants/", {"subject": leaver}),
    ):
        reply = lab.ask(method, path, **body)
        assert reply.status_code == 400 and "withdrawn" in reply.text, (path, reply.text)
    for write in (stale.save, lambda: stale.record("viewed"), Wear(subject_id=leaver).save):
        with pytest.raises(Withdrawn):
            write()
    lab.do("patch", own, code="P013")
    lab.assert_erased()


def test_what_a_session_lent_in_an_undone_merge_goes_with_whoever_has_it_now(lab):
    (gone, lender), (kept, namesake) = lab.enrol("P13"), lab.enrol("P14")
    leaver = lab.do("post", "subjects/", code="P15")["id"]
    lab.do("patch", f"sessions/{lender}/", conditions={"drug": "LEAVER"})
    merge = lab.do("post", f"subjects/{gone}/merge/", kept=kept, join_sessions=True)["id"]
    lab.do("post", f"bin/{merge}/restore/")
    lab.do("patch", f"sessions/{lender}/", subject=leaver)
    lab.do("patch", f"sessions/{namesake}/", subject=gone, conditions={"drug": "STAYER"})
    lab.withdraw(leaver)
    lab.assert_erased("LEAVER")
    assert "STAYER" in str(list(AuditEntry.objects.values_list("changes")))


@pytest.mark.parametrize("withdraws", [True, False])
def test_results_that_vanish_while_first_pairs_are_kept_are_a_fault_unless_erased(
    lab, monkeypatch, caplog, withdraws
):
    leaver, session = lab.enrol("P13")

    def lose_the_results(study, sessions):
        if withdraws:
            lab.withdraw(leaver)
        raise FileNotFoundError

    monkeypatch.setattr("studies.reports.first.watching.keep", lose_the_results)
    lab.measure(session, "LEAVER")
    assert any(each.exc_info for each in caplog.records) != withdraws
