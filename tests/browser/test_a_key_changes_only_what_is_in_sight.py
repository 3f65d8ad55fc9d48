"""A key changes what the page says it will, or the label just behind the playhead, and no other."""

import random

import pytest
from playwright.sync_api import expect

from tests.browser.test_label_and_settle import drive, is_saved, press, ready  # noqa: F401
from tests.installation import eventually

STATES = [{"name": "Awake"}, {"name": "Drowsy"}]


@pytest.fixture
def assigned(drive, request):  # noqa: F811
    def assign(**scheme):
        return drive.assign(name=request.node.name, categories=STATES, **scheme)

    return assign


@pytest.fixture
def rater(visit, drive):  # noqa: F811
    return lambda address: ready(visit(drive.annotators[0]), address)


def letters(labels):
    return "".join(category[0] for _start_s, _end_s, category in labels)


@pytest.mark.parametrize("mode", ["epoch", "interval", "point"])
def test_each_key_during_play_is_a_label(assigned, rater, mode):
    address, saved = assigned(mode=mode, epoch_s=60)
    page = rater(address)
    press(page, " ")
    for key in "aadd":
        expect(page.locator("#time")).not_to_have_text(page.inner_text("#time"))
        press(page, key)
    is_saved(page)
    assert letters(saved()) == "aadd"


def test_in_any_order_of_keys_no_epoch_far_from_the_playhead_changes(assigned, rater):
    address, saved = assigned(epoch_s=60)
    page, chance = rater(address), random.Random(1)
    press(page, "a", "Shift+d", "Shift+ArrowRight", "Shift+a")
    expect(page.locator("#said")).to_contain_text("not at the playhead")
    expected, at, last = {0: "drowsy"}, 11, 0
    moves = {"ArrowLeft": -1, "ArrowRight": 1, "Shift+ArrowLeft": -10}
    for key in chance.choices([*moves, "a", "d", "Shift+a", "Shift+d"], k=60):
        press(page, key)
        category = {"a": "awake", "d": "drowsy"}.get(key[-1])
        if key in moves:
            at = max(0, at + moves[key])
        elif len(key) == 1:
            expected[at], last, at = category, at, at + 1
        elif at - last in (0, 1):
            expected[last] = category
    is_saved(page)
    assert {start_s / 60: category for start_s, _end_s, category in saved()} == expected


@pytest.mark.parametrize("when", ["offline", "after the conflict"])
def test_use_mine_takes_the_last_key_for_each_epoch(assigned, rater, visit, drive, when):  # noqa: F811
    address, saved = assigned(epoch_s=60)
    first = rater(address)
    second = ready(visit(drive.annotators[0]).context.new_page(), address)  # may get a 409
    second.context.set_offline(True)
    press(first, "d", "d")
    is_saved(first)
    press(second, "a", *["Shift+d"] * (when == "offline"), "a")
    second.context.set_offline(False)
    expect(second.locator("#conflict")).to_contain_text("2:00: yours is Awake; saved is Drowsy.")
    if when != "offline":
        press(second, "Home", "u")
    expect(second.locator("#conflict li")).to_have_count(1)
    second.get_by_role("button", name="Use mine").click()
    is_saved(second)
    assert letters(saved()) == ("da" if when == "offline" else "ua")


def test_no_key_changes_a_settled_consensus(assigned, rater, visit, server, drive):  # noqa: F811
    page = rater(assigned(epoch_s=60)[0])
    press(page, *"add")
    is_saved(page)
    sets = drive.api("GET", "label-sets/?origin=consensus")["results"]
    route = f"consensus/{sets[-1]['code']}/"
    tabs = visit(server.owner), visit(server.owner).context.new_page()
    pi, old = (ready(each, f"/studies/{drive.study}/{route}") for each in tabs)
    old.route(f"**/api/**/{route}", lambda asked: asked.abort())  # it hears of nothing more
    press(pi, "u", "Control+Enter")
    expect(pi.locator("#settled")).to_have_text("Settled")
    before = drive.api("GET", route)
    press(pi, "a", "Shift+d", "Home", "Delete", "Control+z", "Control+y")
    expect(pi.locator("#said")).to_contain_text("Reopen it")
    press(old, "ArrowRight", "u")
    expect(old.locator("#conflict")).to_contain_text("Reopen it")
    old.get_by_role("button", name="Keep what is saved").click()
    assert drive.api("GET", route)["revision"] == before["revision"]

    press(page, "ArrowLeft", "a")
    is_saved(page)
    pi.reload()
    expect(ready(pi).locator("#settled")).to_have_text("Settled, out of date")
    pi.get_by_role("button", name="Reopen").click()
    expect(pi.locator("#decided")).to_contain_text("differs from every rater at 0:00")
    pi.get_by_role("button", name="Settle", exact=True).click()
    eventually(lambda: drive.api("GET", route)["is_finished"])
    assert letters(x.values() for x in drive.api("GET", route)["labels"]) == "uda"
