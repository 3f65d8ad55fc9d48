import zipfile

from playwright.sync_api import expect

from tests.samples import write_rates


def test_left_out_files_have_reasons_and_an_open_subject_is_asked(visit, server, tmp_path):
    study, rates = server.owner.new_study(), write_rates(tmp_path / "rates.csv", [60])
    with zipfile.ZipFile(tmp_path / "frames.zip", "w") as frames:
        for name in (*(f"{n:02}.png" for n in range(12)), "ecg.csv"):
            frames.writestr(name, "x")
    with zipfile.ZipFile(tmp_path / "given.zip", "w") as archive:
        archive.write(rates, "S01/P13_rest.csv")
        archive.write(tmp_path / "frames.zip", "S01/P13_rest.zip")
        archive.writestr("S01/.DS_Store", "x")
    page = visit(server.owner)
    page.goto(f"/studies/{study}/imports/")
    page.locator("input[type=file]:not([webkitdirectory])").set_input_files(tmp_path / "given.zip")
    expect(page.get_by_text("S01/P13_rest.zip/ecg.csv")).to_be_visible()
    page.get_by_text("Hidden, or the system's own.").click()
    expect(page.get_by_text("S01/.DS_Store")).to_be_visible()
    row = page.locator("[data-where='S01/P13_rest.csv']")
    expect(row).to_contain_text("Its folder says S01, but its name says P13")
    row.get_by_label("Subject of").fill("P13")
    page.get_by_role("button", name="Check my corrections").click()
    expect(page.get_by_role("button", name="Import 1 row")).to_be_visible()
