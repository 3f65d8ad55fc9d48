"""On a slow network a page can be used for seconds before its scripts arrive."""

from contextlib import contextmanager

from playwright.sync_api import expect

from tests.installation import eventually


@contextmanager
def before_its_scripts(page, address):
    held = []
    page.route("**/js/app*.js", lambda route: held.append(route))
    page.goto(address, wait_until="commit")
    expect(page.locator("footer")).to_be_visible()
    yield
    assert (
        page.evaluate("performance.getEntriesByType('navigation')[0].domContentLoadedEventEnd") == 0
    )
    for route in held:
        route.continue_()
    page.unroute("**/js/app*.js")


def test_a_file_and_a_double_click_count_once(visit, server, session_files):
    owner, page = server.owner, visit(server.owner)
    study = owner.new_study()
    session = owner.new_session(study)
    with before_its_scripts(page, f"/studies/{study}/sessions/{session}/"):
        page.locator("#uploads input[type=file]").first.set_input_files(session_files[1])
    recordings = eventually(lambda: owner.api("GET", f"studies/{study}/recordings/")["results"])
    assert len(recordings) == 1

    (subject,) = owner.api("GET", f"studies/{study}/subjects/")["results"]
    with before_its_scripts(page, f"/studies/{study}/subjects/{subject['id']}/"):
        sent = []
        page.on("request", lambda request: request.method != "GET" and sent.append(request))
        page.get_by_role("button", name="Delete", exact=True).dblclick()
        assert not sent
    expect(page.get_by_role("button", name="Undo")).to_be_visible()
    assert len(sent) == 1 and not owner.api("GET", f"studies/{study}/subjects/")["results"]


def test_a_choice_is_kept_and_a_question_is_still_asked(visit, server):
    owner, page, asked = server.owner, visit(server.owner), []
    study = owner.api("POST", "studies/", name="Early", design="lifestyle")["slug"]
    page.on("dialog", lambda dialog: asked.append(dialog.message))
    with before_its_scripts(page, f"/studies/{study}/participants/"):
        page.get_by_label("Time zone").select_option("Asia/Tokyo")
    page.wait_for_load_state()
    expect(page.get_by_label("Time zone")).to_have_value("Asia/Tokyo")

    subject = owner.api("POST", f"studies/{study}/subjects/", code="P1")["id"]
    made = owner.api("POST", f"studies/{study}/participants/", subject=subject, time_zone="UTC")[
        "id"
    ]
    owner.api("POST", f"studies/{study}/participants/{made}/link/")
    with before_its_scripts(page, f"/studies/{study}/participants/{made}/"):
        page.get_by_role("button", name="Make a new link").click()
    expect(page.get_by_role("button", name="Copy")).to_be_visible()
    assert len(asked) == 1 and "stops working" in asked[0]
