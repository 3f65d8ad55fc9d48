"""After each change, a followed dashboard equals one built afresh, and both equal the report."""

import csv
import io
import json
import random
import re
import zipfile
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from analysis.errors import InputError
from analysis.labels.spans import Span
from analysis.simulate.drive import DriveScene, write_drive
from studies.annotation import assignments, consensus
from studies.annotation.colours import colours_of
from studies.annotation.seeding import add_scheme, add_simulated
from studies.core.models import Session
from studies.core.services import save_subject
from studies.diary import programme, questionnaires, slots
from studies.diary.participants import save_participant
from studies.privacy import bin, rearranging
from studies.recordings import services as recordings
from studies.recordings.edits import edit
from studies.recordings.models import Recording
from studies.reports.kinds import offered_in
from studies.runs.models import default_methods
from studies.runs.services import save_settings, settings_of
from tests.fingertips import write_pair
from tests.night_files import unseen_copy
from tests.studies.dashboard.test_a_dashboard_says_what_to_do import as_kind
from tests.studies.diary.people import enrolled
from tests.studies.kinds.newborn.conftest import choose, cot, do_job, night  # noqa: F401

API, PAGE = "/api/v1/studies/trial/", "/studies/trial/"
DRIVE = DriveScene(1200, 5, drowsy=((840, 1200),), severity=1.3)


def blocks(parts, kind):
    return [each for part in parts for each in part["blocks"] if each["type"] == kind]


def tiles(parts):
    return [tile for each in blocks(parts, "tiles") for tile in each["tiles"]]


def sections(client, report):
    bundle = zipfile.ZipFile(io.BytesIO(client.get(f"{API}{report}/export/bundle/").content))
    return json.loads(bundle.read("document.json"))["sections"]


def lane(client, name):
    (row,) = client.get(f"{API}dashboard/charts/").json()["charts"][0]["layers"][0]["rows"]
    found = next(each for each in row["lanes"] if each["name"] == name)
    return {each["name"]: each["colour"] for each in found["bands"] if each["stretches"]}


def drowsy_from(at_s):
    awake = [Span(0, 600, "awake"), Span(600, 660, "unscorable"), Span(660, at_s, "awake")]
    return [*awake, Span(at_s, 1200, "drowsy")]


def test_progress_and_agreement_follow_any_changes(measured, followed, add, measure, tmp_path):
    dice, member = random.Random(1), measured.memberships.first()

    def some(model):
        return dice.choice(model.objects.order_by("pk"))

    def renamed(subject, code):
        subject.code = code
        save_subject(subject)

    actions = [
        lambda n: measure(f"N{n}", [70, None], [71, 72 + n]),
        lambda n: add(some(Session), tmp_path / "0" / "monitor.csv", "rate"),
        lambda n: renamed(some(Session).subject, f"R{n}"),
        lambda n: recordings.move_recording(some(Recording), some(Session)),
        lambda n: rearranging.bin_whole(some(Session), member),
        lambda n: bin.restore(dice.choice(measured.bin.all())),
    ]
    seen = [followed()]
    for step, action in enumerate(dice.sample(actions * 2, 12)):
        with suppress(InputError, ValidationError, IndexError):
            action(step)
        seen.append(followed())
    assert any("same file" in x["text"] for each in seen for x in each["concerns"])


def test_beats(study, enrol, add, followed, pi, tmp_path):
    as_kind(study, "fingertip")
    settings = settings_of(study)
    settings.methods = [x for x in default_methods() if x["method"] == "recommended"]
    save_settings(settings)
    for n in range(2):
        finger, strap, _ = write_pair(tmp_path / str(n), duration_s=45, seed=n, per_min=65 + 6 * n)
        add(session := enrol(f"S{n}"), finger, "fingertip")
        reference = add(session, strap, "intervals")
    before = followed()
    edit(reference.pk, "exclude", {"time_s": 9, "to_s": 20})
    shown = followed()
    (stated,) = (each for each in sections(pi, "report") if each["id"] == "hrv")
    assert tiles(before["panels"][1:]) != tiles(shown["panels"][1:]) == tiles([stated])[:4]
    drawn = {x["id"]: x for each in blocks([stated], "charts") for x in each["charts"]}
    assert shown["charts"][2:] == [drawn["hrv-sdnn-ms"], drawn["hrv-rmssd-ms"]]


def test_drives(study, enrol, add, followed, pi, tmp_path):
    as_kind(study, "drowsiness")
    scheme = add_scheme(study, "drowsy")
    for n in range(6):
        session = enrol(f"S{n % 5}", f"drive {n}")
        belt = add(session, write_drive(tmp_path / f"{n}.csv", replace(DRIVE, seed=40 + n)))
        add_simulated(scheme, session, {"A": drowsy_from(840), "B": drowsy_from(840 + 60 * n)})
    assert "Subjects: 5" in followed()["statuses"][0]["text"]
    belt.offset_s = 120
    recordings.save_recording(belt)
    add_simulated(scheme, session, {"C": drowsy_from(1140)}, settle=False)
    assert followed()["out_of_date"] == [[scheme.pk, scheme.name, 1]]
    assert "is out of date. Settle it again" in pi.get(PAGE).text
    consensus.reopen(consensus.consensus_of(scheme, Session.objects.earliest("pk")))
    pi.patch(f"{API}drowsiness/settings/", {"parameters": {"use_quality": False}})
    shown, stated = followed(), sections(pi, "drowsiness")
    named = [x for x in tiles(stated[:1]) if x["label"] in ("Sensitivity", "Specificity")]
    figures = [[(x["value"], x["detail"]) for x in own] for own in (tiles(shown["panels"]), named)]
    assert figures[0] == figures[1] and len(named) == 4
    note = shown["panels"][1]["blocks"][0]["text"]
    assert "Fleiss' kappa 0." in note and any(note in x["text"] for x in blocks(stated, "note"))


def test_a_drives_consensus_waits_for_its_rater(study, session, add, followed, pi, as_, tmp_path):
    as_kind(study, "drowsiness")
    scheme, rater = add_scheme(study, "drowsy"), as_("investigator")
    add(session, write_drive(tmp_path / "belt.csv", replace(DRIVE, seed=50)))
    add_simulated(scheme, session, {"A": drowsy_from(840)})
    followed()
    pi.post(f"{API}versions/", {"kind": "drowsiness"})
    (own,) = assignments.assign(scheme, [session], study.memberships.filter(role="investigator"))
    names, card = scheme.category_names(), f"{API}sessions/{session.pk}/drowsiness/"
    assert lane(pi, "Labels") == {names[key]: x for key, x in colours_of(scheme).items()}
    assert list(lane(rater, "Labels")) == ["Finish your own labels first"]
    whole, blind = pi.get(card).json(), rater.get(card).json()
    assert whole["labels"] and "advance" in whole["minutes"]["fate"]
    assert (blind["labels"], set(blind["minutes"]["fate"])) == ([], {"withheld"})
    assert blind["minutes"]["drowsy"] == whole["minutes"]["drowsy"]
    for report in ("drowsiness", "versions/1"):
        for route in ("charts/", "export/json/"):
            assert [x.get(f"{API}{report}/{route}").status_code for x in (pi, rater)] == [200, 403]
    assert rater.get(f"{API}drowsiness/").status_code == 403
    for address in (f"{PAGE}drowsiness/", f"{PAGE}review/1/"):
        assert "Sensitivity" in pi.get(address).text
        assert "Sensitivity" not in (page := rater.get(address).text)
        assert "that you have yet to rate" in page
    assignments.remove(own)
    assert rater.get(card).json() == whole


def test_the_chosen_belt_is_scored(study, session, add, followed, pi, tmp_path):
    as_kind(study, "drowsiness")
    add_scheme(study, "drowsy")
    long, short = (
        add(session, write_drive(tmp_path / f"{n}.csv", DriveScene(n, 5, seed=n)))
        for n in (600, 480)
    )
    for belt in (long, short):
        followed()
        report = pi.get(f"{API}drowsiness/").json()
        assert [each["file"] for each in report["drives"]] == [belt.name]
        assert report["sessions"]["unused_recordings"] == 1
        pi.patch(f"{API}recordings/{short.pk}/", {"is_chosen": True})


def test_two_cameras_on_one_night(study, session, night, cot, add, followed, do_job, pi, tmp_path):  # noqa: F811
    as_kind(study, "breathing")
    path = f"{API}sessions/{session.pk}/night/"

    def figures():
        shown, own = followed(), pi.get(path).json()
        (row,) = blocks(shown["panels"], "table")[0]["rows"]
        assert 60 * row[1]["value"] == pytest.approx(own["filmed_s"])
        assert row[4]["value"] == own["pause_count"]
        assert f"or more: {own['pause_count']}." in shown["statuses"][0]["text"]
        return [each["value"] for each in row[1:]], tiles(shown["panels"])

    alone = figures()
    assert alone[0][0] == pytest.approx(190 / 60, abs=0.02) and alone[0][3] == 1
    second = add(session, unseen_copy(cot[0], tmp_path / "other.mp4"), "breathing")
    assert figures() == alone and "videos overlap" in pi.get(PAGE).text
    for recording, device in ((night[0], "Left"), (second, "Right")):
        pi.patch(f"{API}recordings/{recording.pk}/", {"device": device})
    assert figures() == alone and "videos overlap" not in pi.get(PAGE).text
    own = pi.get(path).json()
    assert [each["device"] for each in own["cameras"]] == ["Left", "Right"]
    assert len(own["pauses"]) == 1 and "from one camera" in pi.post(f"{path}order/").text

    options = {"methods": ["hermite_blind"], "alphas": [30], "windows_s": [25]}
    do_job(pi.post(f"{API}sweep/", options))
    pi.post(f"{path}pauses/", {"recording": second.pk, "at_s": 135, "verdict": "artefact"})
    swept, shown = pi.get(f"{API}sweep/export/json/").json(), figures()[0]
    assert [(x["camera"], x["windows"]) for x in swept["overall"] if not x["alpha"]] == [
        ("Left", 15),
        ("Right", 15),
    ]
    (stated,) = swept["nights"]
    assert [stated["filmed_s"] / 60, stated["calm_s"] / 60, stated["pauses"]] == pytest.approx(
        [shown[0], shown[2], 0]
    )
    assert "Right" in pi.get(f"{PAGE}sweep/").text and not lane(pi, "Pauses")
    recordings.bin_recording(second)
    assert figures()[0][3] == 0


def test_a_nights_consensus_waits_for_its_rater(study, session, night, followed, pi, as_):  # noqa: F811
    as_kind(study, "breathing")
    scheme, rater = add_scheme(study, "newborn_states"), as_("investigator")
    before = followed()
    add_simulated(scheme, session, {"A": [Span(0, 30, "unscorable"), Span(30, 180, "quiet_sleep")]})
    assert tiles(followed()["panels"]) != tiles(before["panels"])
    assignments.assign(scheme, [session], study.memberships.filter(role="investigator"))
    path = f"{API}sessions/{session.pk}/night/"
    whole, blind = pi.get(path).json(), rater.get(path).json()
    colours = {x["name"]: x["colour"] for x in whole["states"] if x["stretches"]}
    assert lane(pi, "State") == colours and len(set(colours.values())) == 2
    assert list(lane(rater, "State")) == ["Finish your own labels first"]
    assert whole["calm"] and blind["calm"] == blind["states"] == []
    assert rater.get(f"{path}calm/").json() == {"periods": []}
    calm = f">{(whole['calm'][0][1] - whole['calm'][0][0]) / 60:.1f}<"
    assert calm in pi.get(PAGE).text and calm not in rater.get(PAGE).text
    assert rater.get(f"{API}sweep/export/json/").status_code == 403
    assert list(offered_in(study)) == ["agreement", "sweep"]


def test_adherence(study, enrol, followed, as_, monkeypatch):
    def at(moment):
        monkeypatch.setattr(timezone, "now", lambda: datetime.fromisoformat(moment))

    def figures():
        text, stated = followed()["statuses"][0]["text"], pi.get(f"{API}report/").json()["weeks"]
        own = [pi.get(f"{API}participants/{x.pk}/days/").json()["adherence"] for x in people]
        assert own == [each["adherence"] for each in stated["subjects"]]
        assert f"done {100 * stated['adherence']['overall']:.0f}% of" in text
        assert text in pi.get(PAGE).text
        rows = csv.DictReader(
            io.StringIO(pi.get(f"{API}report/export/days/").content.decode("utf-8-sig"))
        )
        ended = [x for x in rows if x["subject"] == "P0" and x.get("is_over") != "False"]
        done, due = (sum(int(x[f"diary_{name}"]) for x in ended) for name in ("done", "due"))
        assert done / due == own[0]["diary"]
        return [(each["questionnaires"], each["diary"]) for each in own]

    at("2030-03-01T10:00Z")
    as_kind(study, "lifestyle")
    pi = as_("pi")
    enrol("not a participant")
    programme.start(study)
    mood, (sleep, *_) = questionnaires.add_mood(study), programme.add_usual_activities(study)
    first = timezone.localdate()
    people = [enrolled(study, f"P{n}", starts_on=first) for n in range(2)]
    for day in range(1, 5):
        at(f"2030-03-0{day}T10:00Z")
        questionnaires.answer(people[0], mood.wording, [day] * 6)
        start_s = slots.day_span(timezone.localdate(), people[1].zone)[0]
        slots.fill(people[1], start_s, start_s + 6 * 3600, sleep)
    assert figures() == [(1, 0), (0, 0.25)]
    slots.fill(people[0], start_s - 18 * 3600, start_s, sleep)
    assert figures() == [(1, 0.25), (0, 0.25)]
    at("2030-03-09T10:00Z")
    assert figures() == [(0.5, 0.75 / 8), (0, 0.125)]
    assert "since 2030-03-04, and the 4 days" in pi.get(f"{PAGE}report/").text
    for each in people:
        each.ends_on = first.replace(day=4)
        save_participant(each)
    assert figures() == [(1, 0.75 / 4), (0, 0.25)]
    offered = re.findall(r'<h2 class="grow"><a [^>]+>([^<]+)', pi.get(f"{PAGE}review/").text)
    assert offered == ["Study report", "Activity and energy"]
