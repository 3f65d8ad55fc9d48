import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from analysis.labels.spans import Span
from analysis.simulate.drive import DriveScene, write_drive
from analysis.simulate.newborn import NewbornScene, write_monitor_trace, write_newborn_video
from studies.annotation import assignments
from studies.annotation.seeding import add_scheme, add_simulated
from studies.core.models import Study
from studies.diary import questionnaires
from studies.jobs import summaries
from studies.jobs.execution import execute
from studies.jobs.models import Job
from studies.runs.models import plain_choice
from studies.runs.services import save_settings, settings_of
from tests.installation import PASSWORD
from tests.studies.diary.people import enrolled

API, PAGE = "/api/v1/studies/trial/", "/studies/trial/"


def waiting(client):
    part = client.get(PAGE).text.partition('id="waiting"')[2].partition("</section>")[0]
    return " ".join(re.findall(r'">([^<]+)</a>', part))


def as_kind(study, design):
    Study.objects.filter(pk=study.pk).update(design=design)
    study.design = design


@pytest.fixture
def newborns(study):
    as_kind(study, "breathing")
    settings = settings_of(study)
    settings.population, settings.vitals, settings.windows_s = "neonate", ["breathing_rate"], [20]
    settings.methods = [plain_choice("breathing", "recommended")]
    save_settings(settings)


def film(session, add, folder, **changes):
    scene = NewbornScene(duration_s=62, fps=15, width=160, height=120, **changes)
    write_newborn_video(folder / "cot.mp4", scene)
    write_monitor_trace(folder / "monitor.csv", scene)
    add(session, folder / "cot.mp4", "breathing")
    add(session, folder / "monitor.csv", "respiration")


def test_the_worst_served_subject_comes_first(measured, measure, pi):
    measure("Refused", [None, None], [70, 71])
    measure("Off", [80], [70])
    rows = pi.get(f"{API}dashboard/charts/").json()["charts"][1]["layers"][0]["rows"]
    assert [(x["name"], x["values"]) for x in rows[:2]] == [
        ("Refused", [None, 0]),
        ("Off", [pytest.approx(10), 100]),
    ]


def test_each_member_is_told_their_own_part_of_a_review(measured, pi, as_):
    investigator = as_("investigator")
    assert "Lock a plan" in waiting(pi) and not waiting(investigator)
    investigator.post(f"{API}versions/")
    assert "Review and sign version 1" in waiting(pi) and not waiting(investigator)
    pi.post(f"{API}versions/1/comments/", {"text": "Why?"})
    assert "Answer the comment of pi" in waiting(investigator)
    investigator.post(f"{API}versions/1/comments/", {"text": "Because."})
    assert "Answer the comment of investigator" in waiting(pi) and not waiting(investigator)
    pi.post(f"{API}versions/1/signatures/", {"password": PASSWORD, "meaning": "approval"})
    assert "version 1" not in waiting(pi)
    pi.patch(API, {"planned_subjects": 10})
    assert "Enrol 4 more subjects" in waiting(investigator)
    assert "6 of 10" in pi.get(f"{PAGE}brief/").text


def test_labels_and_questions_wait_for_those_who_can_act(
    study, session, pi, as_, add, work, tmp_path
):
    scheme = add_scheme(study, "drowsy")
    add_simulated(scheme, session, {"A": [Span(0, 60, "awake")]}, settle=False)
    assert "Settle the labels of 1 session" in waiting(pi)
    assert "Settle" not in waiting(as_("investigator"))
    assignments.assign(scheme, [session], study.memberships.filter(role="annotator"))
    assert "Settle" not in waiting(pi)
    brief = as_("annotator").get(f"{PAGE}brief/").text
    assert "Label 1 session" in brief and "S01" not in brief and "Subjects" not in brief
    (tmp_path / "bare.csv").write_text("ecg\n" + "0.1\n0.3\n" * 500)
    add(session, tmp_path / "bare.csv", "ecg")
    work()
    assert "Needs an answer: the file" in waiting(as_("investigator"))


def test_an_empty_cot_has_no_count_of_pauses(newborns, enrol, add, work, pi, tmp_path):
    film(session := enrol("N1"), add, tmp_path, absent=((0, 62),))
    work()
    page = pi.get(PAGE).text
    assert "Pauses are not assessable" in page and "or more: 0" not in page
    assert not pi.get(f"{API}sessions/{session.pk}/night/").json()["pauses_assessable"]
    film(enrol("N2"), add, tmp_path)
    work()
    page = pi.get(PAGE).text
    assert "or more: 0. In 1 night they are not assessable" in page
    assert float(re.search(r"the MAE is ([\d.]+)/min", page)[1]) < 1


@pytest.mark.parametrize("design", ["face", "fingertip", "breathing", "drowsiness", "lifestyle"])
def test_queries_do_not_grow_with_the_study(
    design, study, request, enrol, add, measure, work, pi, tmp_path
):
    def grow(code):
        if design == "breathing":
            film(enrol(code), add, tmp_path, seed=ord(code))
        elif design == "drowsiness":
            scene = DriveScene(420, 10, seed=ord(code))
            add(session := enrol(code), write_drive(tmp_path / "belt.csv", scene), "respiration")
            labels = [Span(0, 420, "awake")]
            add_simulated(add_scheme(study, "drowsy"), session, {"A": labels, "B": labels})
        elif design == "lifestyle":
            questionnaires.answer(enrolled(study, code), mood.wording, [5] * 6)
        else:
            measure(code, [70, 72 + ord(code) / 100], [71, 72 + ord(code) / 90])
        work()

    def queries():
        pi.get(PAGE)
        for job in Job.objects.filter(status="queued"):
            execute(job.pk)
        summaries._on_demand.cache_clear()
        with CaptureQueriesContext(connection) as asked:
            assert "chart-" in pi.get(PAGE).text or design == "lifestyle"
        return len(asked)

    request.getfixturevalue("newborns") if design == "breathing" else as_kind(study, design)
    mood = questionnaires.add_mood(study) if design == "lifestyle" else None
    grow("A")
    few = queries()
    grow("B")
    grow("C")
    assert queries() == few
