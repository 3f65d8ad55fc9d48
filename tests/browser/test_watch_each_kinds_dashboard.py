"""Each kind's dashboard changes while it stays open."""

import datetime

import numpy as np
import pytest
from playwright.sync_api import expect

from analysis.simulate.drive import DriveScene, write_drive
from analysis.simulate.ecg import simulate_ecg
from analysis.simulate.fingertip import FingertipScene, write_fingertip_table
from tests.night_files import write_night

NAME = "<b>S1</b>"


def face(owner, study, folder, request):
    session = owner.new_session(study, NAME)
    for path in request.getfixturevalue("session_files"):
        owner.upload(study, session, path)


def fingertip(owner, study, folder, request):
    session, scene = owner.new_session(study, NAME), FingertipScene(duration_s=62)
    ecg = simulate_ecg(scene.beats_s, 62, 250)
    table = np.column_stack([np.arange(len(ecg)) / 250, ecg])
    np.savetxt(folder / "ecg.csv", table, "%.3f", ",", header="time_s,ecg", comments="")
    owner.upload(study, session, folder / "ecg.csv")
    owner.upload(study, session, write_fingertip_table(folder / "f.csv", scene), kind="fingertip")


def breathing(owner, study, folder, request):
    session = owner.new_session(study, NAME)
    video, monitor = write_night(request.getfixturevalue("tmp_path_factory").getbasetemp())[:2]
    owner.upload(study, session, monitor, kind="respiration")
    owner.upload(study, session, video, kind="breathing")


def drowsiness(owner, study, folder, request):
    belt = write_drive(folder / "belt.csv", DriveScene(600, 10))
    owner.upload(study, owner.new_session(study, NAME), belt, kind="respiration")


def lifestyle(owner, study, folder, request):
    subject = owner.api("POST", f"studies/{study}/subjects/", code=NAME)["id"]
    first = datetime.datetime.now(datetime.UTC).date() - datetime.timedelta(3)
    owner.api("POST", f"studies/{study}/participants/", subject=subject, starts_on=str(first))


@pytest.mark.parametrize(
    ("fill", "chart", "words"),
    [
        (face, "subjects", "No acceptable limits are stated"),
        (fingertip, "subjects", "Beat intervals differ"),
        (breathing, "nights", "Pauses of 20 s or more"),
        (drowsiness, "drives", "No recorded session has a consensus"),
        (lifestyle, "adherence", "1 needs a reminder"),
    ],
)
def test_it_fills_with_no_reload(fill, chart, words, server, visit, tmp_path, request):
    owner = server.owner
    made = owner.api("POST", "studies/", name="Live", design=fill.__name__, planned_subjects=4)
    page = visit(owner)
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(f"/studies/{made['slug']}/")
    expect(page.locator("[data-meter=enrolment]")).to_contain_text("0 of 4")
    page.wait_for_selector("body[data-connected]")
    page.evaluate("window.stayed = true")
    fill(owner, made["slug"], tmp_path, request)
    expect(page.locator("[data-meter=enrolment]")).to_contain_text("1 of 4")
    expect(page.locator(".verdict")).to_contain_text(words)
    expect(page.locator(f"#chart-{chart} .yaxislayer-above").first).to_contain_text(NAME)
    for part in (".verdict", "#waiting", "#attention", f"#chart-{chart}"):
        expect(page.locator(part)).to_be_in_viewport()
    assert page.evaluate("window.stayed")

    page.set_viewport_size({"width": 360, "height": 740})
    page.get_by_role("link", name="Results", exact=True).click()
    page.get_by_role("link", name="Review", exact=True).click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Review")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
