"""The workspace on a synthetic 8-hour night, in Chromium against a real server.

The night has a 25 fps video, a 250 Hz ECG and a breathing wave, and 900 of its 960 epochs are
labelled. The video is tiny and is not analysed: its length is what is measured, not its decoding.
Run it from the top of a clone, as `python -m benchmarks.annotation_night`.
"""

import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import av
import edfio
import numpy as np
from playwright.sync_api import Page, sync_playwright

from analysis.labels.agreement import RatedSession, agreement
from analysis.labels.spans import Rules, Span
from analysis.labels.votes import Rating
from analysis.simulate.ecg import beat_times, simulate_ecg
from analysis.simulate.respiration import simulate_respiration
from analysis.video.probe import probe
from tests import chromium
from tests.installation import Installation, Person
from tests.numbered_video import write_numbered_video

DURATION_S = 8 * 3600
STAGES = ("wake", "n1", "n2", "n3", "rem")
PAINTED = "() => new Promise((done) => requestAnimationFrame(() => setTimeout(done)))"
IN_STEP = "() => document.getElementById('veil').hidden"
SAVED = "() => document.getElementById('saving').textContent === 'Saved'"


def write_night(folder: Path) -> None:
    """The video repeats two seconds, so that it is written without encoding them again."""
    piece = write_numbered_video(folder / "piece.mp4", np.arange(50) / 25)
    with av.open(str(piece)) as source, av.open(str(folder / "night.mp4"), "w") as night:
        stream = night.add_stream_from_template(source.streams[0])
        coded = [(bytes(x), x.is_keyframe) for x in source.demux() if x.size]
        tick = source.streams[0].time_base
        for n in range(25 * DURATION_S):
            packet = av.Packet(coded[n % 50][0])
            packet.stream, packet.time_base, packet.is_keyframe = stream, tick, coded[n % 50][1]
            packet.pts = packet.dts = n * tick.denominator // 25
            night.mux(packet)
    ecg = simulate_ecg(beat_times(DURATION_S, 62), DURATION_S, 250)
    edfio.Edf([edfio.EdfSignal(ecg, 250, label="ECG", physical_dimension="mV")]).write(
        folder / "ecg.edf"
    )
    breathing = simulate_respiration(beat_times(DURATION_S, 14), DURATION_S, 25)
    edfio.Edf([edfio.EdfSignal(breathing, 25, label="Resp")]).write(folder / "belt.edf")


def stages(seed: int, epochs: int = 960) -> list[Span]:
    """A simulated rater, who differs from one hypnogram in a tenth of the epochs."""
    random = np.random.default_rng(seed)
    found = (np.arange(epochs) // 23 + (random.random(epochs) < 0.1)) % len(STAGES)
    return [Span(30.0 * n, 30.0 * n + 30, STAGES[stage]) for n, stage in enumerate(found)]


def skip_analysis(server: Installation, video: Path) -> None:
    import django

    os.environ.update(server.environment, DJANGO_SETTINGS_MODULE="project.settings")
    django.setup()
    from studies.runs.models import AnalysisRun

    found = {"details": {"video": asdict(probe(video))}, "playback": "original"}
    AnalysisRun.objects.filter(recording__kind="face").update(status="succeeded", **found)


def prepare(server: Installation) -> tuple[Person, Person, str, str]:
    """The PI, an annotator, and the addresses of their pages."""
    pi = Person(server, server.link)
    study = pi.new_study()
    session, api = pi.new_session(study), f"studies/{study}/"
    with server.worker_paused():
        for name, kind in (("night.mp4", "face"), ("ecg.edf", "ecg"), ("belt.edf", "respiration")):
            pi.upload(study, session, server.folder / name, kind=kind)
        skip_analysis(server, server.folder / "night.mp4")
    pi.settled_runs(study)
    raters = [Person(server, pi.invite(study, "annotator")) for _ in range(3)]
    scheme = pi.api("POST", f"{api}schemes/", preset="sleep_stages")["id"]
    members = [each["id"] for each in pi.api("GET", f"{api}members/")["results"][1:]]
    pi.api("POST", f"{api}schemes/{scheme}/assign/", sessions=[session], members=members)
    for seed, rater in enumerate(raters):
        own = f"{api}assignments/{rater.api('GET', f'{api}assignments/')['results'][0]['code']}/"
        edit = {"key": "night", "add": list(map(asdict, stages(seed, 900)))}
        rater.api("POST", f"{own}edits/", edits=[edit], position_s=27_000)
    code = pi.api("GET", f"{api}label-sets/?origin=consensus")["results"][0]["code"]
    return pi, raters[-1], f"/{own}", f"/{api}consensus/{code}/"


def timer(page: Page) -> Callable[..., None]:
    """Prints how long keys take until the page is painted and `until` holds."""
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})

    def page_cpu_s() -> float:
        metrics = tools.send("Performance.getMetrics")["metrics"]
        return float(next(x["value"] for x in metrics if x["name"] == "TaskDuration"))

    def measure(what: str, keys: list[str], until: str = "true") -> None:
        seconds, cpu_s = [], page_cpu_s()
        for key in keys:
            begun = time.perf_counter()
            page.keyboard.press(key)
            page.evaluate(PAINTED)
            if not page.evaluate(until):
                page.wait_for_function(until, polling=5)
            seconds.append(time.perf_counter() - begun)
        print(
            f"{what}: median {1000 * np.median(seconds):.0f} ms, slowest {1000 * max(seconds):.0f} "
            f"ms; page CPU {1000 * (page_cpu_s() - cpu_s) / len(keys):.0f} ms a key"
        )

    return measure


def opened(browser: Any, person: Person, address: str) -> Page:
    context = browser.new_context(viewport={"width": 1440, "height": 900})
    context.add_cookies(
        [{"name": k, "value": v, "url": person.url} for k, v in person.web.cookies.items()]
    )
    page, begun = context.new_page(), time.perf_counter()
    page.goto(person.url + address)
    page.wait_for_selector("#workspace[data-ready]")
    ready_s = time.perf_counter() - begun
    page.wait_for_function(IN_STEP)
    print(f"Open: ready in {ready_s:.1f} s, with the video in {time.perf_counter() - begun:.1f} s")
    return page


def measure_pages(pi: Person, rater: Person, workspace: str, consensus: str) -> None:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium.find(), args=["--no-proxy-server"]
        )
        print("An annotator")
        page = opened(browser, rater, workspace)
        measure = timer(page)
        measure("Label, until it is drawn", list("w123r" * 4))
        measure("Label, until it is saved", list("w123r" * 4), SAVED)
        measure("Jump 5 minutes, until the video shows it", ["Shift+ArrowLeft"] * 20, IN_STEP)
        measure("Step a frame", ["."] * 20, IN_STEP)
        measure("Zoom between 2 minutes and 8 hours", list("-" * 8 + "+" * 8))
        for key in ("Home", *["ArrowUp"] * 5, " "):
            page.keyboard.press(key)
        page.wait_for_timeout(5000)
        played_s = page.evaluate("document.querySelector('video').currentTime")
        print(f"Play at 16 x: reached {played_s / 5:.1f} x")
        page.close()
        print("The PI, with three raters")
        page = opened(browser, pi, consensus)
        timer(page)("Decide a disagreement, until it is saved", list("w123r" * 4), SAVED)
        browser.close()


def measure_agreement() -> None:
    ratings = [Rating(stages(seed)) for seed in range(300)]
    nights = [
        RatedSession(str(n), dict(zip("ABC", ratings[3 * n :], strict=False))) for n in range(100)
    ]
    agreement(nights[:1], rules := Rules("epoch", STAGES, 30))  # for its imports
    begun, cpu_s = time.perf_counter(), time.process_time()
    agreement(nights, rules)
    print(
        f"Agreement of three raters on 100 nights: {time.perf_counter() - begun:.1f} s, "
        f"CPU {time.process_time() - cpu_s:.1f} s"
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_night(Path(folder))
        server = Installation(Path(folder))
        try:
            measure_pages(*prepare(server.start()))
        finally:
            server.stop()
    measure_agreement()


if __name__ == "__main__":
    main()
