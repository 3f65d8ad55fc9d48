"""An investigator's day: a flat folder comes in, and each mistake is found and taken back."""

import pytest
from playwright.sync_api import expect

from tests.installation import Person
from tests.samples import write_rates, write_session, write_windows


@pytest.fixture
def member(server):
    study = server.owner.new_study()
    return study, Person(server, server.owner.invite(study, "investigator"))


def test_a_flat_folder_is_paired_corrected_and_imported(visit, member, tmp_path):
    (study, investigator), folder = member, tmp_path / "recordings"
    names = {
        "P3_rest": "p3 Rest ppg",
        "P10_rest": "P10_rest",
        "P10_walk": "P10_wakl",
        "IMG_0042": "x",
    }
    for seed, (video, reference) in enumerate(names.items()):
        small = {"duration_s": 21, "width": 160, "height": 120, "seed": seed}
        write_session(folder, video, **small)[1].rename(folder / f"{reference}.txt")
    page = visit(investigator)
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(f"/studies/{study}/imports/")
    page.get_by_label("Choose a folder").set_input_files(folder)

    def row(name):
        return page.locator(f"[data-where='recordings/{name}']")

    expect(row("IMG_0042.mp4")).to_contain_text("its subject is not known")
    expect(row("P10_wakl.txt")).to_contain_text("No video was paired")
    expect(row("p3 Rest ppg.txt").get_by_label("Subject of")).to_have_value("P3")
    assert not investigator.api("GET", f"studies/{study}/subjects/")["count"]
    row("P10_wakl.txt").get_by_label("Session of").fill("walk")
    for name in ("IMG_0042.mp4", "x.txt"):
        row(name).get_by_role("checkbox").uncheck()
    page.get_by_role("button", name="Check my corrections").click()
    expect(page.locator("#import")).to_contain_text(
        "Subjects: 2. Sessions: 3. Rows with a warning: 0."
    )
    page.get_by_role("button", name="Import 6 rows").click()
    expect(page.get_by_text("The import is done")).to_be_visible()
    investigator.settled_runs(study)

    page.get_by_role("link", name="Sessions", exact=True).click()
    expect(page.locator("tbody td:first-child")).to_have_text(
        ["P3 · rest", "P10 · rest", "P10 · walk"]
    )
    page.get_by_role("link", name="P3 · rest").click()
    expect(page.locator("#rates .main-svg").first).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("Beat intervals and their variability")).to_be_visible()
    expect(page.locator("#tachogram")).to_be_hidden()
    page.get_by_role("link", name="Help").click()
    expect(page.get_by_role("heading", name="Check each session")).to_be_in_viewport()
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"/studies/{study}/methods/")
    assert page.evaluate("document.documentElement.scrollHeight") < 2600
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_mistakes_are_found_and_undone(visit, server, member, tmp_path):
    study, investigator = member
    for code, error in (("P1", 1), ("P2", 9), ("p2x", 4)):
        session = investigator.new_session(study, code)
        own = write_windows(tmp_path / f"{code}.csv", [70 + error])
        investigator.upload(study, session, own, kind="estimates")
        investigator.upload(study, session, write_rates(tmp_path / "ref.csv", [70, 60 + error]))
    investigator.settled_runs(study)
    page = visit(investigator)
    codes = page.locator("tbody td:first-child")

    def click(name, role="button"):
        page.get_by_role(role, name=name, exact=True).click()

    page.goto(f"/studies/{study}/subjects/")
    for order in (["P1", "p2x", "P2"], ["P2", "p2x", "P1"]):
        click("MAE (/min)", "link")
        expect(codes).to_have_text(order)
    expect(page.locator("tbody tr").first).to_contain_text("9.00")
    page.get_by_label("Search").fill("2")
    click("Find")
    expect(codes).to_have_text(["P2", "p2x"])

    click("P2", "link")
    click("Delete")
    expect(codes).to_have_text(["P1", "p2x"])
    assert investigator.api("GET", f"studies/{study}/bin/")["count"] == 1
    click("Undo")
    expect(page.get_by_role("heading", level=1)).to_have_text("Subject P2")
    assert investigator.api("GET", f"studies/{study}/report/")["primary"]["agreement"]["n"] == 3

    click("Merge with another", "link")
    page.get_by_label("The subject to keep").select_option(label="p2x")
    click("Merge")
    expect(page.locator("main .list a")).to_have_text(["rest (2)", "rest"])
    click("Undo")
    click("rest", "link")
    page.locator("#files li", has_text="P2.csv").get_by_role("link").click()
    click("Move to another session", "link")
    page.get_by_label("Move it to").select_option(label="P1 · rest")
    click("Move the file")
    expect(page.locator("#files li")).to_have_count(3)
    click("Undo")
    expect(page.get_by_role("heading", level=1)).to_have_text("P2 · rest")

    pi = visit(server.owner)
    pi.goto(f"/studies/{study}/audit/")
    trail = pi.locator("main .list")
    expect(trail).to_contain_text("Session: P1 · rest → P2 · rest")
    expect(trail).to_contain_text("took the subject “P2” back from the bin.")
    expect(trail).not_to_contain_text("analysisrun")
