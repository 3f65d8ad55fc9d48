"""A participant's day at phone size, with a synthetic fingertip as Chromium's camera."""

import json
import os

import pytest
from playwright.sync_api import expect
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from analysis.simulate.fingertip import FingertipScene, write_fingertip_video
from tests import chromium

RATE = 72
SMALL_TARGETS = """() => [...document.querySelectorAll("a, button, select, input[type=radio]")]
  .filter((each) => each.offsetParent && Math.min(each.offsetHeight, each.offsetWidth) < 48)
  .map((each) => each.outerHTML)"""


@pytest.fixture(scope="module")
def browser_flags(tmp_path_factory):
    feed = tmp_path_factory.mktemp("camera") / "feed.y4m"
    write_fingertip_video(feed, FingertipScene(duration_s=30, per_min=RATE))
    return chromium.camera(feed)


def enrol(server, study, code):
    subject = server.owner.api("POST", f"studies/{study}/subjects/", code=code)["id"]
    made = server.owner.api("POST", f"studies/{study}/participants/", subject=subject)
    route = f"studies/{study}/participants/{made['id']}/link/"
    return {**made, "route": route, "link": server.owner.api("POST", route)["link"]}


def fits_a_phone(page, name):
    page.wait_for_load_state()  # its stylesheet may still be on its way
    assert page.evaluate("() => document.documentElement.scrollWidth") <= 360
    assert page.evaluate(SMALL_TARGETS) == []
    if folder := os.environ.get("LATIDO_TEST_SCREENSHOTS"):
        page.screenshot(path=f"{folder}/participant-{name}.png", full_page=True)


def is_refused(phone, link):
    with phone.expect_response(lambda answer: answer.request.method == "POST") as traded:
        phone.goto(link, wait_until="commit")
    assert traded.value.status == 403
    expect(phone.get_by_role("heading")).to_have_text("This page is closed")


def test_a_participant_completes_a_day_and_reaches_nobody_elses(server, visit):
    study, team = server.owner.new_study(), visit(server.owner)
    team.goto(f"/studies/{study}/programme/")
    team.get_by_label("Length of a measurement").fill("12")
    team.get_by_role("button", name="Save").click()
    team.get_by_role("button", name="Add the mood scale").click()
    expect(team.locator("#programme")).to_contain_text("6 questions, daily")
    team.get_by_role("button", name="Add everyday activities").click()
    expect(team.locator("#programme")).to_contain_text("Walking")
    team.get_by_role("link", name="People and links").click()
    team.get_by_label("Subject's code").fill("P1")
    team.get_by_role("button", name="Enrol").click()
    team.get_by_role("button", name="Make the link").click()
    link, other = team.locator("#secret").input_value(), enrol(server, study, "P2")
    door, secret = link.split("#")
    home = door.removesuffix("open/")

    phone, seen = visit(), []
    phone.set_viewport_size({"width": 360, "height": 740})
    phone.on(
        "request",
        lambda sent: seen.append(sent.url.split("#")[0] + sent.headers.get("referer", "")),
    )
    phone.goto(link)
    expect(phone.locator("#left")).to_contain_text("things to do")
    fits_a_phone(phone, "today")

    phone.get_by_role("link", name="Answer the questions").click()
    for group in phone.get_by_role("group").all()[:5]:
        group.get_by_label("3", exact=True).check()
    phone.get_by_role("button", name="Save my answers").click()
    phone.locator("fieldset", has_text="Please choose").get_by_label("5", exact=True).check()
    fits_a_phone(phone, "questions")
    phone.get_by_role("button", name="Save my answers").click()

    phone.get_by_role("link", name="Fill in my diary").click()
    phone.get_by_label("Until").select_option(phone.locator("option").last.get_attribute("value"))
    phone.get_by_role("button", name="Sleeping").click()
    expect(phone.locator("#day")).to_contain_text("Sleeping")
    fits_a_phone(phone, "diary")
    phone.get_by_role("link", name="Back to today").click()

    phone.get_by_role("link", name="Measure my pulse").click()
    phone.get_by_role("button", name="Turn on the camera").click()
    expect(phone.locator("#guidance")).to_contain_text("Keep still")
    phone.get_by_role("button", name="Start").click()
    phone.context.set_offline(True)
    fits_a_phone(phone, "pulse")
    expect(phone.locator("#outbox")).to_contain_text("waits in this browser")
    phone.goto("about:blank")
    phone.context.set_offline(False)
    phone.goto(link)
    expect(phone).to_have_url(home)
    phone.get_by_role("link", name="Send it now").click()
    expect(phone.locator("#outbox")).to_contain_text("Your measurement is saved")
    fits_a_phone(phone, "saved")
    assert [run["status"] for run in server.owner.settled_runs(study)] == ["succeeded"]
    phone.get_by_role("link", name="Finish").click()
    expect(phone.locator("#left")).to_contain_text("You have done everything")

    phone.get_by_role("link", name="See my results").click()
    expect(phone.locator("#mood .number")).to_have_text("4.0")
    assert int(phone.locator("#heart_rate .number").inner_text()) == pytest.approx(RATE, abs=4)
    phone.emulate_media(color_scheme="dark")
    fits_a_phone(phone, "results")
    assert not any(secret in each for each in seen) and secret not in phone.url

    for path, status in (
        (f"/api/v1/me/{other['handle']}/trends/", 401),
        (f"/api/v1/studies/{study}/answers/", 401),
        (f"/me/{other['handle']}/results/", 403),
    ):
        assert phone.request.get(path).status == status
    is_refused(phone, f"/me/{other['handle']}/open/#{secret}")

    team.get_by_role("link", name="Adherence").click()
    team.locator("td.day a").first.click()
    expect(team.locator("main")).to_contain_text("version 1, score 4")
    team.get_by_role("link", name="P1").click()
    team.get_by_role("button", name="Revoke the link").click()
    expect(team.locator("main")).to_contain_text("No link")
    assert phone.goto(home).status == 403
    is_refused(phone, link)


def test_their_socket_is_theirs_alone_and_ends_with_their_access(server):
    study = server.owner.new_study()
    one, other = (enrol(server, study, code) for code in ("P1", "P2"))

    def opened(participant, path=None):
        path = path or f"me/{participant['handle']}/pulse/"
        return connect(
            f"{server.url.replace('http', 'ws')}/ws/{path}",
            additional_headers={"Authorization": f"Bearer {participant['link'].split('#')[1]}"},
            proxy=None,
            open_timeout=30,
        )

    for path in (f"me/{other['handle']}/pulse/", f"studies/{study}/"):
        with pytest.raises(InvalidStatus, match="401"):
            opened(one, path)
    withdrawal = f"studies/{study}/subjects/{other['subject']}/"
    for participant, end in (
        (one, lambda: server.owner.request("DELETE", one["route"])),
        (other, lambda: server.owner.api("PATCH", withdrawal, consent="withdrawn")),
    ):
        with opened(participant) as socket:
            assert json.loads(socket.recv(30)) == {"type": "hello"}
            server.owner.new_session(study, f"S{participant['id']}")  # which they must not hear of
            end()
            with pytest.raises(ConnectionClosed, match="4403"):
                socket.recv(30)
