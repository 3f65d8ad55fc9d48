import csv
import io
import json
import zipfile

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from analysis.report.bundle import verify
from studies.core.models import Study, Subject
from studies.demo.models import DemoSession
from studies.diary import questionnaires
from studies.kinds.weeks import demo
from studies.kinds.weeks.days import weeks_of
from studies.runs.models import AnalysisRun
from tests.installation import PASSWORD
from tests.studies.diary.people import enrolled

API = "/api/v1/studies/trial/"


def test_the_demos_trends_are_recovered_signed_and_verified(people, pi, work, tmp_path):
    demo.create(people["pi"])
    for waiting in DemoSession.objects.all():
        demo.record(waiting)
    work()
    assert set(AnalysisRun.objects.values_list("error", flat=True)) == {""}
    api, study = "/api/v1/studies/demo-weeks/", Study.objects.get(slug="demo-weeks")
    study.subjects.filter(code="WKS01").update(code="=1+1")
    assert pi.post(f"{api}versions/").status_code == 201
    signed = pi.post(f"{api}versions/1/signatures/", {"password": PASSWORD, "meaning": "approval"})
    assert signed.status_code == 201, signed.text

    def exported(ending):
        return pi.get(f"{api}versions/1/export/{ending}/").content

    found = json.loads(exported("json"))["weeks"]
    assert len(found["pooled"]) == 6
    for row in found["pooled"]:
        planted = demo.PLANTED.get((row["predictor"], row["outcome"]), 0)
        estimate, (low, high) = row["slope"]["estimate"], row["slope"]["ci"]
        assert abs(estimate - planted) < 1.57 * (high - low) / 2, row  # 99%, as there are six
        assert (row["p_holm"] < 0.05) == bool(planted), row
    assert found["adherence"]["overall"] == pytest.approx(0.92, abs=0.04)
    page = pi.get("/studies/demo-weeks/report/").text
    assert "Mood score per week" in page and "Verdict" not in page
    rows = list(csv.DictReader(io.StringIO(exported("days").decode("utf-8-sig"))))
    assert (len(rows), rows[0]["subject"]) == (6 * 21, "'=1+1")
    with zipfile.ZipFile(io.BytesIO(exported("xlsx"))) as book:
        assert b'name="Days"' in book.read("xl/workbook.xml")

    bundle, altered = tmp_path / "bundle.zip", tmp_path / "altered.zip"
    bundle.write_bytes(exported("bundle"))
    assert verify(bundle).differences == []
    with zipfile.ZipFile(bundle) as old, zipfile.ZipFile(altered, "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        members["days.json"] = members["days.json"].replace(b'"mood": 4', b'"mood": 9', 1)
        for name, content in members.items():
            new.writestr(name, content)
    assert any(each.startswith("weeks.pooled") for each in verify(altered).differences)


def test_time_alone_keeps_a_draft_and_an_answer_or_a_withdrawal_does_not(ana, study, pi, clock):
    assert "nothing to report" in pi.post(f"{API}versions/").text
    mood, other = questionnaires.add_mood(study), enrolled(study, "P2")
    for each in (ana, other):
        questionnaires.answer(each, mood.wording, [5] * 6)
    pi.post(f"{API}versions/")
    assert pi.get(f"{API}report/export/pdf/").content.startswith(b"%PDF")
    clock("2030-10-30T12:00Z")
    assert not pi.get(f"{API}versions/1/").json()["out_of_date"]
    questionnaires.answer(ana, mood.wording, [6] * 6)
    assert pi.get(f"{API}versions/1/").json()["out_of_date"]
    Subject.objects.filter(code="P2").update(consent=Subject.Consent.WITHDRAWN)
    (subject,) = pi.get(f"{API}report/").json()["weeks"]["subjects"]
    assert (subject["days"], subject["adherence"]["questionnaires"]) == (7, 1 / 3)


def test_queries_do_not_grow_with_participants_and_are_few_with_none(study, session, clock):
    def queries():
        with CaptureQueriesContext(connection) as asked:
            weeks_of(study)
        return len(asked)

    assert queries() <= 6
    mood, counts = questionnaires.add_mood(study), set()
    for code in "ABC":
        questionnaires.answer(enrolled(study, code), mood.wording, [5] * 6)
        counts.add(queries())
    assert len(counts) == 1
