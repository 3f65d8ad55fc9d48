"""Time the whole report of 500 subjects and 500,000 synthetic pairs, and its page in Chromium.

The yardstick is reading the same pairs from CSV with pandas. The report is built from the database
and the stored results with every cache empty, as far as its finished text, tables and charts.

    python -m benchmarks.report_speed [--no-browser]
"""

import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.stats import spread_model
from benchmarks.large_study import large_study, open_empty_installation

SUBJECTS, WINDOWS, ROUNDS = 500, 1000, 5


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        open_empty_installation(folder)
        study, pairs = large_study(SUBJECTS, 1, WINDOWS)
        pairs.to_csv(folder / "pairs.csv", index=False)
        _time_building(study, folder / "pairs.csv")
        if "--no-browser" not in sys.argv:
            _time_page(folder, study.slug)


def _time_building(study: Any, csv: Path) -> None:
    from studies.reports import report
    from studies.reports.inputs import Inputs
    from studies.runs import outputs

    def build() -> None:
        outputs._stored_windows.cache_clear()
        report._shared.cache_clear()
        spread_model._intervals.cache_clear()
        inputs = Inputs(study)
        built = report.Report(inputs, replace(inputs.plan, lower_limit=-5, upper_limit=5))
        assert built.document and built.numbers["primary"]["agreement"]["n"] == SUBJECTS * WINDOWS

    print(f"{SUBJECTS} subjects, {SUBJECTS * WINDOWS:,} pairs, best of {ROUNDS} rounds")
    for name, clock in (("Wall", time.perf_counter), ("Processor", time.process_time)):
        jobs = (lambda: pd.read_csv(csv), build)
        rounds = np.array([[_seconds(job, clock) for job in jobs] for _ in range(ROUNDS)])
        read_s, build_s = rounds.min(axis=0)
        print(f"{name} time: pandas.read_csv {read_s:.2f} s; the report {build_s:.2f} s", end="")
        print(f"; {build_s / read_s:.1f} x. Target: at most 20 x.")


def _time_page(folder: Path, slug: str) -> None:
    from playwright.sync_api import sync_playwright

    from tests import chromium
    from tests.installation import Installation

    server, path = Installation(folder), chromium.find()
    try:
        server.start()
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=path, args=chromium.QUIET)
            page = browser.new_page()
            page.goto(server.link)

            def load() -> None:
                page.goto(f"{server.url}/studies/{slug}/report/", timeout=120_000)
                page.wait_for_selector(".chart .main-svg", timeout=120_000)

            first_s, again_s = _seconds(load), _seconds(load)
            page.wait_for_timeout(3000)
            zoom = """() => Plotly
                .relayout(document.querySelector(".chart"), "xaxis.range", [60, 90])
                .then(() => new Promise(requestAnimationFrame)).then(() => 0)"""
            zoom_s = _seconds(lambda: page.evaluate(zoom))
    finally:
        server.stop()
    print(f"The page draws its first chart in {first_s:.1f} s, and in {again_s:.1f} s on a reload.")
    print(f"Zooming the Bland-Altman plot takes {zoom_s:.2f} s.")


def _seconds(job: Callable[[], object], clock: Callable[[], float] = time.perf_counter) -> float:
    began = clock()
    job()
    return clock() - began


if __name__ == "__main__":
    main()
