"""A PI amends the plan of a small study, and reads what changed in the history, trail and PDF."""

import io

from playwright.sync_api import expect
from pypdf import PdfReader

from tests.samples import write_rates, write_windows


def test_an_amendment_reads_the_same_everywhere(visit, server, tmp_path):
    owner, study = server.owner, server.owner.new_study()
    for n, error in enumerate((0.03, 0.05, 1.87, 9)):
        session, truth = owner.new_session(study, f"S{n}"), [60 + 9 * n + k for k in range(4)]
        own = write_windows(tmp_path / "own.csv", [x + error * (-1) ** x for x in truth])
        owner.upload(study, session, own, kind="estimates", device="Own")
        owner.upload(study, session, write_rates(tmp_path / "monitor.csv", truth))
    owner.settled_runs(study)
    plan = f"studies/{study}/plan/"
    owner.api("PATCH", plan, test="estimates:Own", lower_limit=-5, upper_limit=5)
    owner.api("POST", f"{plan}lock/")
    last = owner.api("GET", f"studies/{study}/subjects/")["results"][-1]["id"]
    changes = {"excluded_subjects": {last: "Fainted"}, "least_coverage": 0.9}
    owner.api("POST", f"{plan}amendments/", reason="As the committee asked", **changes)
    said = ("Least coverage (%): 80 → 90", "Excluded by the plan: S3 (Fainted)")

    page = visit(owner)
    for address in ("plan/", "audit/"):
        page.goto(f"/studies/{study}/{address}")
        for text in said:
            expect(page.get_by_text(text, exact=True)).to_be_visible()
    page.goto(f"/studies/{study}/report/")
    expect(page.locator(".tile", has_text="MAE").first).to_contain_text("too wide to say anything")

    pdf = owner.request("GET", f"studies/{study}/report/export/pdf/").content
    printed = "".join("".join(x.extract_text() for x in PdfReader(io.BytesIO(pdf)).pages).split())
    assert all("".join(text.split()) in printed for text in said)
    assert "excluded_subjects" not in printed
