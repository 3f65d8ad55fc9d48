"""Follow the manual's tutorial in the demo, and take its pictures.

    python -m benchmarks.tutorial docs/pictures
    python -m benchmarks.tutorial FOLDER --firefox /usr/bin/firefox-esr

It goes from a folder of synthetic recordings to a signed PDF, and then labels a drive. It fails if
a step does, so with `--firefox` it is also a trial of that browser. Firefox 153 needs Playwright
1.58 for that.
"""

import argparse
import io
import tempfile
from collections.abc import Callable
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

from tests import chromium
from tests.installation import PASSWORD, Installation, Person, eventually
from tests.samples import write_session

Shoot = Callable[[str], None]


def write_recordings(folder: Path) -> list[Path]:
    for number in range(6):
        name = f"P{number + 1:02}_rest"
        scene = {"width": 320, "height": 240, "seed": number, "heart_rate": 61 + 7 * number}
        write_session(folder, name, duration_s=61, **scene)
    return sorted(folder.iterdir())


def from_folder_to_signature(page: Page, owner: Person, files: list[Path], shoot: Shoot) -> None:
    def click(name: str, role: str = "button") -> None:
        page.get_by_role(role, name=name).first.click()  # type: ignore[arg-type]

    click("New study", "link")
    page.get_by_label("Name").first.fill("Synthetic pilot")
    page.get_by_label("The data are synthetic").check()
    shoot("new-study")
    click("Create")
    click("Plan", "link")
    study = page.url.split("/")[4]
    page.get_by_label("Lower acceptable limit").fill("-5")
    page.get_by_label("Upper acceptable limit").fill("5")
    click("Review and lock")
    expect(page.get_by_role("heading", name="Lock the plan?")).to_be_visible()
    shoot("plan")
    click("Lock the plan")
    click("Import", "link")
    page.wait_for_url("**/imports/")  # and for its script, which takes the files
    page.locator("input[type=file]:not([webkitdirectory])").set_input_files(files)
    expect(page.get_by_text("Nothing is written yet")).to_be_visible()
    shoot("import")
    click(f"Import {len(files)} rows")
    expect(page.get_by_text("The import is done")).to_be_visible()
    owner.settled_runs(study)
    click("Sessions", "link")
    click("P03", "link")
    expect(page.locator("#rates .main-svg").first).to_be_visible()
    shoot("session")
    page.goto(f"/studies/{study}/report/")
    expect(page.locator("#chart-bland-altman .point")).to_have_count(18)
    shoot("report")
    click("Make a draft for review")
    page.get_by_label("Your password").fill(PASSWORD)
    click("Sign this version")
    expect(page.get_by_text("You have signed").first).to_be_visible()
    shoot("signed")
    address = page.get_by_role("link", name="PDF", exact=True).get_attribute("href")
    assert owner.web.get(f"{owner.url}{address}").content.startswith(b"%PDF")


def label_a_drive(page: Page, shoot: Shoot) -> None:
    page.goto("/studies/demo-drowsiness/labels/")
    page.get_by_role("link", name="Start").first.click()
    page.wait_for_function("() => document.querySelector('video')?.readyState > 1")
    for key in "aad":
        page.keyboard.press(key)
    page.wait_for_function("() => document.querySelector('video').currentTime >= 180")
    expect(page.get_by_text("Saved").first).to_be_visible()
    shoot("labelling")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--firefox", help="the program, to use it in place of Chromium")
    arguments = parser.parse_args()
    expect.set_options(timeout=60_000)

    def shoot(name: str) -> None:
        page.wait_for_timeout(1500)
        picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
        picture.quantize(128, Image.Quantize.FASTOCTREE).save(arguments.folder / f"{name}.png")

    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        server = Installation(Path(scratch)).start("--demo")
        try:
            owner = Person(server, server.link)
            passwords = {"new_password1": PASSWORD, "new_password2": PASSWORD}
            owner.submit(f"{server.url}/account/", form="password", **passwords)
            files = write_recordings(Path(scratch, "recordings"))
            verdict = "studies/demo/report/"
            eventually(lambda: "Met" in owner.api("GET", verdict)["verdict"]["summary"], 300)
            browser = (
                playwright.firefox.launch(channel="moz-firefox", executable_path=arguments.firefox)
                if arguments.firefox
                else playwright.chromium.launch(
                    executable_path=chromium.find(), args=chromium.QUIET
                )
            )
            page = browser.new_page(base_url=server.url, viewport={"width": 1366, "height": 768})
            page.on("pageerror", lambda error: print(f"{page.url}: {error}"))
            cookies = owner.web.cookies.items()
            page.context.add_cookies(
                [{"name": name, "value": value, "url": server.url} for name, value in cookies]
            )
            page.goto("/")
            from_folder_to_signature(page, owner, files, shoot)
            label_a_drive(page, shoot)
            page.goto("/studies/demo/")
            shoot("dashboard")
        finally:
            server.stop()
    print("Every step worked.")


if __name__ == "__main__":
    main()
