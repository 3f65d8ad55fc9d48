import shutil
import zipfile

import pytest
from playwright.sync_api import expect

from tests.browser.charts import drag, place
from tests.installation import eventually
from tests.samples import write_rates


@pytest.fixture
def opened(visit, server, session_files):
    """Open the page of the video (0) or the pulse (1) of an analysed session."""
    owner, study = server.owner, server.owner.new_study()
    session = owner.new_session(study)

    def open_page(which):
        ids = [owner.upload(study, session, path) for path in session_files]
        owner.settled_runs(study)
        page = visit(owner)
        page.goto(f"/studies/{study}/recordings/{ids[which]}/")
        return page, lambda: owner.api("GET", f"studies/{study}/recordings/{ids[which]}/")

    return open_page


def beats(page, name):
    return page.evaluate(
        "name => document.getElementById('signal').data?.find(t => t.name === name)?.x ?? []", name
    )


def test_beats_are_edited_on_the_chart_and_a_clock_is_proposed(opened):
    page, recording = opened(1)
    found = eventually(lambda: beats(page, "Found"))
    expect(page.locator("#found")).to_contain_text("125 Hz")
    page.get_by_role("button", name="Delete", exact=True).click()
    page.mouse.click(*place(page, "signal", found[5]))
    expect(page.locator("#edits")).to_contain_text("Removed: 1")
    page.get_by_role("button", name="Add", exact=True).click()
    page.mouse.click(*place(page, "signal", found[5] + 0.1))
    assert eventually(lambda: beats(page, "Added")) == [pytest.approx(found[5] + 0.1, abs=0.05)]
    page.get_by_role("button", name="Move", exact=True).click()
    page.mouse.click(*place(page, "signal", found[9]))
    eventually(lambda: beats(page, "Moving"))
    page.wait_for_timeout(400)  # or Plotly takes the next click for a double one
    page.mouse.click(*place(page, "signal", found[9] + 0.15))
    expect(page.locator("#edits")).to_contain_text("Added: 2. Removed: 2")
    page.get_by_role("button", name="Exclude a span").click()
    drag(page, place(page, "signal", 15), place(page, "signal", 20))
    expect(page.locator("#unusable")).to_contain_text("Excluded by an investigator")
    assert recording()["edits"]["excluded"] == [pytest.approx([15, 20], abs=0.1)]

    page.get_by_label("Way", exact=True).select_option("event")
    page.get_by_label("Event 1 in the session").fill("12")
    page.get_by_role("button", name="Mark on the chart").first.click()
    page.mouse.click(*place(page, "signal", 10))
    expect(page.get_by_label("Event 1 in this file")).not_to_have_value("")
    page.get_by_role("button", name="Propose a clock").click()
    expect(page.locator("#proposal")).to_contain_text("Offset")
    assert recording()["offset_s"] == 0
    page.get_by_role("button", name="Use this clock").click()
    expect(page.locator("#clock")).to_contain_text("From a marked common event")
    assert recording()["offset_s"] == pytest.approx(2, abs=0.1)


def test_a_box_is_drawn_on_the_video(opened):
    page, recording = opened(0)
    page.get_by_role("button", name="Draw an ROI").click()
    frame = page.locator("#region .screen svg").bounding_box()
    scale = frame["height"] / 240
    left = frame["x"] + (frame["width"] - 320 * scale) / 2
    drag(page, *((left + x * scale, frame["y"] + y * scale) for x, y in ((140, 60), (180, 82))))
    page.get_by_role("button", name="Measure in this ROI").click()
    expect(page.get_by_role("button", name="Follow the face again")).to_be_visible()
    assert recording()["roi"] == pytest.approx([140, 60, 40, 22], abs=1)


@pytest.mark.parametrize("way", ["folder", "zip"])
def test_a_folder_or_zip_is_previewed_and_then_imported(way, visit, server, tmp_path):
    owner, study, lab = server.owner, server.owner.new_study(), tmp_path / "lab"
    shutil.copy(
        write_rates(lab / "S1" / "rates.csv", [60]), write_rates(lab / "S2" / "rates.csv", [0])
    )
    (lab / "S2" / "broken.mp4").write_text("This is no video.")
    page = visit(owner)
    page.goto(f"/studies/{study}/imports/")
    if way == "folder":
        page.get_by_label("Choose a folder").set_input_files(lab)
    else:
        with zipfile.ZipFile(tmp_path / "lab.zip", "w") as archive:
            for path in lab.rglob("*"):
                archive.write(path, path.relative_to(tmp_path))
        page.get_by_label("Choose files").set_input_files(tmp_path / "lab.zip")
    expect(page.locator("tr", has_text="S2/broken.mp4").locator(".error")).to_be_visible()
    expect(page.get_by_text("Check for a mix-up")).to_have_count(2)
    assert owner.api("GET", f"studies/{study}/subjects/")["count"] == 0
    page.get_by_role("button", name="Import 2 rows").click()
    expect(page.get_by_text("The import is done")).to_be_visible()
    assert [run["status"] for run in owner.settled_runs(study)] == ["succeeded"] * 2
