from playwright.sync_api import expect

from tests.installation import eventually
from tests.night_files import write_night


def traces(page, chart):
    return page.evaluate(f"document.getElementById('{chart}').data?.map(t => t.name) ?? []")


def test_a_night_is_reviewed_adjusted_magnified_and_swept(visit, server, tmp_path_factory):
    video, monitor = write_night(tmp_path_factory.getbasetemp())
    owner, study = server.owner, server.owner.new_study()
    methods = [{"kind": "breathing", "method": "recommended"}]
    owner.api("PATCH", f"studies/{study}/analysis/", population="neonate", methods=methods)
    page = visit(owner)
    page.goto(f"/studies/{study}/sessions/{owner.new_session(study)}/")
    page.get_by_label("A dropped video is a").select_option("breathing")
    page.locator("#uploads input[type=file]").set_input_files([video, monitor])
    expect(page.locator("#night-tiles")).to_contain_text("To review: 1")
    eventually(
        lambda: traces(page, "night-rates") == ["Breathing waveform", "Camera (recommended)"]
    )
    expect(page.locator("#night-maps rect").first).to_be_visible()

    page.locator("#night-pauses button").click()
    eventually(lambda: 118 < page.evaluate("document.querySelector('video').currentTime") < 122)
    count = page.locator("#night-tiles .value").last
    expect(count).to_have_text("1")
    page.locator("#night-pauses select").select_option("artefact")
    expect(count).to_have_text("0")
    page.locator("#night-pauses select").select_option("pause")
    expect(count).to_have_text("1")
    expect(page.locator("#night-tiles")).to_contain_text("To review: 0")

    page.get_by_text("Adjust the calm periods").click()
    page.get_by_label("Period to").fill("0:30")
    page.get_by_role("button", name="Save the periods").click()
    expect(page.locator(".toasts")).to_contain_text("under 60 s")
    page.get_by_label("Period to").fill("1:35")
    page.get_by_role("button", name="Save the periods").click()
    expect(page.locator("#night-note")).to_contain_text("adjusted by an investigator")

    page.get_by_text("Magnified clip").click()
    page.locator("#clip-start").fill("0:20")
    page.get_by_label("Length (s)").fill("4")
    page.get_by_role("button", name="Make the clip").click()
    expect(page.locator("#night-clip figcaption")).to_contain_text("0:20 to 0:24")
    eventually(lambda: page.evaluate("document.querySelector('.night-clip').videoWidth") == 256)

    sweep = visit(owner)
    sweep.goto(page.get_by_role("link", name="Sweep the methods").get_attribute("href"))
    sweep.get_by_label("Alphas").fill("30")
    sweep.get_by_label("Windows (s)").fill("25")
    sweep.get_by_role("button", name="Run the sweep").click()
    expect(sweep.locator("#overall tbody tr")).to_have_count(5)
    expect(sweep.locator("#nights")).to_contain_text("Adjusted by an investigator")
