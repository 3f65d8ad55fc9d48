import pytest
from django.apps import apps

from analysis.labels.spans import Span
from studies.annotation.seeding import add_scheme, add_simulated
from studies.audit.models import AuditEntry, path_to_subject
from studies.core.models import Subject
from studies.diary import measurements, questionnaires
from studies.recordings.models import Recording
from studies.reports.models import FirstLevels, FirstPairs
from studies.runs.models import AnalysisRun
from tests.samples import write_rates
from tests.studies.diary.people import enrolled

API = "/api/v1/studies/trial/"


def everything():
    """Every row about a subject, but for first pairs and levels, which outlive the bin."""
    models = [x for x in apps.get_models() if path_to_subject(x) is not None]
    models = [x for x in models if x not in (FirstLevels, FirstPairs)]
    return {x._meta.label: list(x.objects.order_by("pk").values()) for x in models}


def undo(client, made):
    assert made.status_code == 201, made.text
    back = client.post(f"{API}bin/{made.json()['id']}/restore/")
    assert back.status_code == 204, back.text


def test_a_subject_goes_whole_and_comes_back_whole(measured, study, pi, as_):
    subject = study.subjects.get(code="S1")
    add_simulated(
        add_scheme(study, "drowsy"), subject.sessions.get(), {"A": [Span(0, 60, "awake")]}
    )
    before, report = everything(), pi.get(f"{API}report/").json()["primary"]
    assert as_("investigator").post(f"{API}subjects/{subject.pk}/bin/").status_code == 403
    made = pi.post(f"{API}subjects/{subject.pk}/bin/", {"reason": "A test run"})
    without = pi.get(f"{API}report/").json()
    assert (study.bin.count(), without["primary"]["agreement"]["subjects"]) == (1, 5)
    listed = {(x["kind"], x["is_put_back"], *x["reasons"]) for x in without["changes"]}
    assert listed == {("deleted", True, "A test run")}
    undo(pi, made)
    assert everything() == before and pi.get(f"{API}report/").json()["primary"] == report
    assert not pi.get(f"{API}report/").json()["changes"]


def test_a_participant_comes_back_and_a_waiting_analysis_runs(study, pi, add, work, tmp_path):
    ana = enrolled(study, "P1")
    questionnaires.answer(ana, questionnaires.add_mood(study).wording, [5] * 6)
    taken = measurements.measurement_at(ana, ana.now())
    add(taken.session, write_rates(tmp_path / "rates.csv", [70]), "rate")
    made = pi.post(f"{API}subjects/{ana.subject_id}/bin/")
    assert not any(everything().values())
    undo(pi, made)
    work()
    assert ana.answer_set.count() == ana.measurement_set.count() == 1
    assert AnalysisRun.objects.get(is_current=True).status == "succeeded"


def test_emptying_the_bin_deletes_the_files(measured, study, pi):
    session = study.subjects.get(code="S1").sessions.get()
    item = pi.post(f"{API}sessions/{session.pk}/bin/").json()["id"]
    assert study.files.count() == 12
    pi.delete(f"{API}bin/{item}/")
    assert study.files.count() == 10


@pytest.mark.parametrize("join", [False, True])
def test_a_merge_makes_one_person_and_can_be_undone(join, measure, study, pi):
    gone = measure("p1", [71], [70], age=30).subject
    kept = measure("P1", [82], [80], skin_type=2).subject
    measure("P2", [63], [60])
    before = everything()
    made = pi.post(f"{API}subjects/{gone.pk}/merge/", {"kept": kept.pk, "join_sessions": join})
    kept.refresh_from_db()
    assert (kept.age, kept.skin_type, kept.sessions.count()) == (30, 2, 1 if join else 2)
    report = pi.get(f"{API}report/").json()
    assert report["primary"]["agreement"]["subjects"] == 2
    assert {each["kind"] for each in report["changes"]} >= {"relabelled"}
    undo(pi, made)
    assert everything() == before


def test_two_who_differ_are_not_merged(enrol, pi):
    one, other = enrol("A", age=30).subject_id, enrol("B", age=31).subject_id
    assert "differ in their age" in pi.post(f"{API}subjects/{one}/merge/", {"kept": other}).text
    assert "another subject" in pi.post(f"{API}subjects/{one}/merge/", {"kept": one}).text


def test_a_withdrawal_reaches_what_was_merged_or_moved_in(measure, study, pi):
    gone, kept = measure("TWIN", [71], [70], age=37).subject, measure("P1", [82], [80]).subject
    stray = measure("P2", [63], [60]).recordings.get(kind="estimates")
    pi.post(f"{API}versions/")
    assert pi.post(f"{API}recordings/{stray.pk}/move/", {"session": kept.sessions.get().pk}).json()
    pi.post(f"{API}subjects/{gone.pk}/merge/", {"kept": kept.pk})
    pi.patch(f"{API}subjects/{kept.pk}/", {"consent": Subject.Consent.WITHDRAWN})
    trail = repr(list(AuditEntry.objects.values_list("object_name", "changes")))
    assert "TWIN" not in trail and "own.csv" not in trail and "P2" in trail
    assert Recording.objects.count() == 1
    assert not study.bin.exists() and not study.report_versions.exists()
