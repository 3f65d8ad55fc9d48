import subprocess
import sys

import pytest
from playwright.sync_api import expect

from analysis.simulate.drive import DriveScene, write_drive
from tests.browser.charts import drag, place, traces
from tests.conftest import ROOT
from tests.installation import PASSWORD, eventually

SEED = """
from analysis.labels.spans import Span
from studies.annotation.seeding import add_scheme, add_simulated
from studies.core.models import Session
for session in Session.objects.filter(subject__study__slug="{study}"):
    labels = [Span(0, 900, "awake"), Span(900, 1200, "drowsy")]
    add_simulated(add_scheme(session.subject.study, "drowsy"), session, {{"Simulated": labels}})
"""


def test_from_a_session_to_a_tuned_and_signed_report(server, visit, session_files, tmp_path):
    owner, study = server.owner, server.owner.new_study()
    sessions = [owner.new_session(study) for _ in range(3)]
    for seed, session in enumerate(sessions):
        scene = DriveScene(1200, 5, drowsy=((900, 1200),), seed=seed)
        owner.upload(study, session, write_drive(tmp_path / "belt.csv", scene))
    owner.upload(study, sessions[0], session_files[0])
    owner.settled_runs(study)

    page = visit(owner)
    page.goto(f"/studies/{study}/sessions/{sessions[0]}/")
    page.get_by_role("button", name="Turn on the drowsiness detector").click()
    expect(page.locator("#drowsiness-readout")).to_contain_text("Verdict: Awake")
    seeding = [sys.executable, "manage.py", "shell", "-c", SEED.format(study=study)]
    subprocess.run(seeding, env=server.environment, cwd=ROOT, check=True)
    eventually(lambda: "Labelled drowsy" in traces(page, "drowsiness-index"))
    assert traces(page, "drowsiness-index")["Threshold"] == [3.025, 3.025]

    drag(page, place(page, "drowsiness-index", 0.05), place(page, "drowsiness-index", 2))
    eventually(lambda: 20 < len(traces(page, "drowsiness-wave")["crossings"]) < 35)
    page.mouse.click(*place(page, "drowsiness-breaths", 0.25))
    video_s = page.evaluate("document.querySelector('.screen video').currentTime")
    assert video_s == pytest.approx(15, abs=1)
    expect(page.locator("#drowsiness-quality .cursor")).to_be_visible()

    page.get_by_role("link", name="Report and settings").click()
    expect(page.locator("#summary")).to_contain_text("scored minutes: 45")
    page.get_by_text("Scoring and detector settings").click()
    page.get_by_label("Advance time in minutes").fill("0")
    page.get_by_role("button", name="Save and score").click()
    expect(page.locator("#summary")).to_contain_text("scored minutes: 60")
    with server.worker_paused():
        page.get_by_role("button", name="Tune", exact=True).click()
        expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.locator("#tuned")).to_contain_text("The detector in held-out subjects")
    expect(page.locator("#chart-tuned-roc .scatterlayer .point")).to_have_count(2)

    page.get_by_role("button", name="Make a draft for review").click()
    page.get_by_label("Your password").fill(PASSWORD)
    page.get_by_role("button", name="Sign this version").click()
    expect(page.locator("main")).to_contain_text("You have signed this version")
    expect(page.locator("#chart-tuned-roc .scatterlayer .point")).to_have_count(2)
