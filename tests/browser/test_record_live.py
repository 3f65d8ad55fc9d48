"""Live capture, with a synthetic video as Chromium's camera."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from analysis.simulate.face import Encoding, FaceScene, write_face_video
from analysis.simulate.fingertip import FingertipScene, write_fingertip_video
from tests import chromium
from tests.installation import Person, eventually

RATE = 78


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    """The file that the camera plays. It is read each time that the camera opens."""
    return tmp_path_factory.mktemp("camera") / "feed.y4m"


@pytest.fixture(scope="module")
def browser_flags(feed):
    write_fingertip_video(feed, FingertipScene(duration_s=1))
    return chromium.camera(feed)


@pytest.fixture
def place(server):
    study = server.owner.new_study()
    session = server.owner.new_session(study)
    return study, f"/studies/{study}/sessions/{session}/"


def ready(page, address, kind, seconds):
    page.goto(address)
    page.get_by_role("link", name="Record").click()
    page.get_by_label("What to record").select_option(kind)
    page.get_by_label("Length in seconds").fill(str(seconds))
    page.get_by_label("Device, for the report").fill("<b>Phone</b>")
    page.get_by_role("button", name="Turn on the camera").click()
    return page


def only_run(server, study):
    eventually(lambda: server.owner.runs(study))
    (run,) = server.owner.settled_runs(study)
    assert run["status"] == "succeeded", run["error"]
    return run


@pytest.mark.parametrize(("vendor", "kind"), [("Apple Computer, Inc.", "mp4"), ("Google", "webm")])
def test_safari_records_mp4_since_its_webm_may_lie_sideways(server, visit, place, vendor, kind):
    page = visit(server.owner)
    page.goto(place[1])
    chosen = page.evaluate(
        """async (vendor) => {
          Object.defineProperty(navigator, "vendor", { value: vendor });
          window.MediaRecorder = class { static isTypeSupported = () => true; start() {} };
          const take = {};
          (await import("/static/js/capture/recorder.js")).record(null, take, 1);
          return take.type;
        }""",
        vendor,
    )
    assert chosen.startswith(f"video/{kind}")


def test_a_fingertip_is_watched_live_and_survives_a_dropped_connection(server, visit, feed, place):
    study, address = place
    write_fingertip_video(feed, FingertipScene(duration_s=60, per_min=RATE, variability=0.01))
    watcher = visit(Person(server, server.owner.invite(study, "investigator")))
    watcher.goto(address)
    page = ready(visit(server.owner), address, "fingertip", 21)
    page.get_by_role("button", name="Start recording").click()
    expect(page.locator("[data-left]")).to_contain_text("0:")
    expect(watcher.locator("#live-capture")).to_contain_text("Recording")
    for each in (watcher, page):
        shown = eventually(
            lambda each=each: each.locator("[data-rate]").inner_text().strip("\u2013")
        )
        assert int(shown) == pytest.approx(RATE, abs=4)
        assert each.evaluate("document.querySelector('[data-waveform]').data[0].x.length") > 100

    page.context.set_offline(True)
    expect(page.locator("#outbox")).to_contain_text("waits in this browser")
    assert server.owner.runs(study) == []
    page.context.set_offline(False)
    expect(page.locator("#outbox")).to_contain_text("Stored.")

    run = only_run(server, study)
    assert run["kind"] == "fingertip"
    assert run["details"]["duration_s"] == pytest.approx(21, abs=1.5)
    windows = server.owner.api("GET", f"studies/{study}/runs/{run['id']}/estimates/")["results"]
    assert np.array(windows[0]["value"], float) == pytest.approx(RATE, abs=2)
    expect(watcher.locator("#files")).to_contain_text("<b>Phone</b>")


def test_a_face_is_placed_and_a_closed_tab_loses_nothing(server, visit, feed, place):
    study, address = place
    scene = FaceScene(duration_s=9, absent=((0, 4),))
    write_face_video(feed, scene, Encoding("wrapped_avframe", options={}))
    page = ready(visit(server.owner), address, "face", 600)
    expect(page.locator("[data-guidance]")).to_contain_text("No face is in view")
    expect(page.locator("#camera-facts")).to_contain_text(re.compile(r", \d\d? fps"))
    expect(page.locator("[data-guidance]")).to_contain_text("Keep still")
    page.get_by_role("button", name="Start recording").click()
    eventually(lambda: "9:00" < page.locator("[data-left]").inner_text() <= "9:55")
    again = page.context.new_page()
    again.goto(address)
    expect(again.locator("#live-capture")).to_be_visible()
    expect(again.locator("#unsent")).to_be_hidden()  # it is still being made
    page.close()

    again.reload()
    again.get_by_role("link", name="Send it now").click()
    expect(again.locator("#outbox")).to_contain_text("Stored.")
    details = only_run(server, study)["details"]
    assert details["duration_s"] > 2.5
    assert 1 < details["video"]["rate_hz"] < 32  # a busy machine drops some of the 30
    again.goto(address)
    expect(again.locator("#files")).to_contain_text("face-")
    expect(again.locator("#unsent")).to_be_hidden()
