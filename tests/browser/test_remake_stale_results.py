import os

import pytest
from playwright.sync_api import expect

from tests.installation import Person
from tests.plug_ins import Site, write_colours
from tests.samples import write_rates


@pytest.fixture
def server(installation):
    """A server of its own, with a plug-in that can be edited."""
    installation.site = Site(installation.folder / "site")
    installation.site.install(70)
    installation.environment["PYTHONPATH"] += f"{os.pathsep}{installation.site.folder}"
    return installation.start()


def test_an_edited_plug_in_shows_as_stale_then_mixed_then_old_beside_new(server, visit):
    owner = Person(server, server.link)
    study = owner.new_study()
    api, pages = f"studies/{study}", f"/studies/{study}"
    owner.api("PATCH", f"{api}/analysis/", methods=[{"method": "guess"}], vitals=["heart_rate"])
    owner.api("PATCH", f"{api}/plan/", test="face:guess", lower_limit=-5, upper_limit=5)
    owner.api("POST", f"{api}/plan/lock/")
    for n in range(3):
        session, folder = owner.new_session(study, f"S{n}"), server.folder
        owner.upload(study, session, write_rates(folder / "monitor.csv", [72, 72.1 + n / 10]))
        owner.upload(study, session, write_colours(folder / "face.csv", n), kind="face")
    latest = owner.settled_runs(study)[0]
    server.stop()
    server.site.install(73)
    server.start(port=server.port)

    dashboard, report, page = (visit(owner) for _ in range(3))
    page.goto(f"{pages}/sessions/{session}/")
    expect(page.locator("#files")).to_contain_text("Stale: the code that made these results")
    dashboard.goto(f"{pages}/")
    expect(dashboard.locator("#stale")).to_contain_text("The results of 3 recordings are stale")
    owner.api("POST", f"{api}/runs/{latest['id']}/retry/")
    expect(dashboard.locator("#stale")).to_contain_text("a mixture of versions")
    expect(page.locator("#files")).not_to_contain_text("Stale")
    report.goto(f"{pages}/report/")
    expect(report.locator("#verdict")).to_contain_text("a mixture of versions")
    expect(report.locator("#verdict")).to_contain_text("which is not installed")

    page.goto(f"{pages}/")
    page.get_by_role("button", name="Analyse again").click()
    expect(page.get_by_role("cell", name="70.00 → 73.00")).to_have_count(3)
    expect(page.locator("#code")).to_contain_text("No result is stale.")
    expect(report.locator("#verdict")).not_to_contain_text("a mixture of versions")
    page.get_by_label("Reason for the amendment").fill("The first version had a fault.")
    page.get_by_role("button", name="Lock the newest versions").click()
    expect(page.locator("#newest")).to_have_count(0)
    expect(dashboard.locator("#stale")).to_have_count(0)
