import pytest
from playwright.sync_api import expect


@pytest.fixture(scope="module")
def browser_flags():
    return ["--use-fake-device-for-media-stream", "--host-resolver-rules=MAP plain.test 127.0.0.1"]


def test_a_refused_camera_and_plain_http_are_explained(server, visit):
    study = server.owner.new_study()
    address = f"/studies/{study}/sessions/{server.owner.new_session(study)}/capture/"
    page = visit(server.owner)
    page.goto(address)
    page.get_by_role("button", name="Turn on the camera").click()
    expect(page.locator("#problem")).to_contain_text("The camera was refused")

    def from_the_server(route):
        url = route.request.url.replace("plain.test", "127.0.0.1")
        reply = server.owner.web.get(url)
        route.fulfill(body=reply.content, content_type=reply.headers["Content-Type"])

    plain = page.context.new_page()
    plain.route("http://plain.test:*/**", from_the_server)
    plain.goto(f"http://plain.test:{server.port}{address}")
    expect(plain.locator("#problem")).to_contain_text("only on HTTPS")
    expect(plain.get_by_role("button", name="Turn on the camera")).to_be_disabled()
