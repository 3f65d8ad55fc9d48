"""A part of a page is fetched again whenever the study changes, whatever its user is doing."""

import pytest
from playwright.sync_api import expect

from tests.installation import Person

AFTER_A_SWAP = """(id) => new Promise((done) => {
  const hear = ({ target }) => {
    if (target.id !== id) return;
    document.removeEventListener("htmx:afterSwap", hear);
    done(ACT);
  };
  document.addEventListener("htmx:afterSwap", hear);
  document.body.dispatchEvent(new CustomEvent("latido:changed"));
})"""


def refresh(page, part, then="null"):
    page.evaluate(AFTER_A_SWAP.replace("ACT", then), part)


@pytest.fixture
def labelled(server):
    """The API's path of a scheme under which one of two sessions is settled."""
    owner = server.owner
    study = owner.new_study()
    session, _other = owner.new_session(study, "A"), owner.new_session(study, "B")
    rater, api = Person(server, owner.invite(study, "annotator")), f"studies/{study}/"
    scheme = f"{api}schemes/{owner.api('POST', f'{api}schemes/', preset='drowsy')['id']}/"
    member = owner.api("GET", f"{api}members/")["results"][1]["id"]
    code = owner.api("POST", f"{scheme}assign/", sessions=[session], members=[member])[0]["code"]
    edit = {"key": "1", "add": [{"start_s": 0, "end_s": 60, "category": "awake"}]}
    rater.api("POST", f"{api}assignments/{code}/edits/", edits=[edit])
    rater.api("PATCH", f"{api}assignments/{code}/", is_finished=True)
    owner.api("POST", f"{scheme}majority/")
    return scheme


def test_a_click_right_after_a_refresh_opens_the_form_in_every_tab(visit, server, labelled):
    page, other = visit(server.owner), visit(server.owner)
    for each in (page, other):
        each.goto(f"/{labelled}")
        each.get_by_label("B · rest").check()
    refresh(page, "statuses", "setTimeout(() => target.querySelector('[hx-post]').click())")
    for each in (page, other):
        expect(each.locator("#train")).to_be_visible()
        expect(each.get_by_label("B · rest")).to_be_checked()
    page.locator("#train").get_by_role("checkbox").last.check()
    refresh(page, "training")
    expect(page.locator("#train").get_by_role("checkbox").last).to_be_checked()

    other.get_by_role("button", name="Stop").click()
    expect(other.locator("#train")).to_have_count(0)
    expect(page.locator("#training")).to_contain_text("What you entered is kept")
    expect(page.locator("#train").get_by_role("checkbox").last).to_be_checked()
    page.get_by_role("button", name="Discard it and refresh").click()
    expect(page.locator("#train")).to_have_count(0)


def test_what_is_open_typed_or_in_focus_outlasts_it_in_any_part(visit, server, labelled):
    page, fetches = visit(server.owner), []

    def with_a_form(route):
        fetches.append(route.request)
        more = (
            f"<p id='fetch'>{len(fetches)}</p><details><summary>More</summary><form>"
            "<input name='why' aria-label='Why'></form></details><input aria-label='Alone'>"
        )
        route.fulfill(
            content_type="text/html", body=answer.replace("</table>", f"</table>{more}", 1)
        )

    answer = page.goto(f"/{labelled}").text()
    page.route(f"**/{labelled}", with_a_form)
    refresh(page, "statuses")
    page.get_by_text("More").click()
    for name in ("Why", "Alone"):
        page.get_by_label(name, exact=True).click()
        for letter in "text":
            seen = page.inner_text("#fetch")
            refresh(page, "statuses")
            page.keyboard.type(letter)
            assert page.inner_text("#fetch") != seen
    for name in ("Why", "Alone"):
        expect(page.get_by_label(name, exact=True)).to_have_value("text")
    expect(page.get_by_label("Why", exact=True)).to_be_visible()


def test_a_refresh_is_not_lost_while_a_slow_script_loads(visit, server):
    page, held = visit(server.owner), []
    page.route("**/plotly.min*.js*", lambda route: held.append(route))
    page.goto(f"/studies/{server.owner.new_study()}/report/", wait_until="commit")
    page.wait_for_selector("body[data-connected]")
    page.wait_for_timeout(1000)  # longer than changes are gathered for
    with page.expect_request(lambda sent: "hx-request" in sent.headers):
        held[0].continue_()
