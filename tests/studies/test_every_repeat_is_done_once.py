"""A second click or a reload, on every form and every route of the API."""

import re
import zlib
from copy import deepcopy
from datetime import timedelta

import pytest
from django.conf import settings
from django.db.models import F
from rest_framework.test import APIClient

from studies.accounts.models import User
from studies.audit.models import AuditEntry
from studies.core import repeats, team
from studies.core.models import Invitation, Membership, Submission
from studies.diary.authentication import admitted
from tests.installation import PASSWORD
from tests.studies.browsing import form_to, form_with, forms_in
from tests.studies.diary.people import enrolled
from tests.studies.test_every_edit_carries_its_version import name_of, undone
from tests.studies.test_every_route_checks_membership_and_role import addresses  # noqa: F401

API, TEAM = "/api/v1/studies/trial/", "/studies/trial/team/"
LINK = re.compile(r'id="secret" readonly value="([^"]+)"')


def is_replayed(first, second):
    same = [(x.status_code, x.get("Location"), x.content) for x in (first, second)]
    return repeats.REPLAYED_HEADER in second and same[0] == same[1]


def grow_old(by):
    Submission.objects.update(created_at=F("created_at") - by - timedelta(seconds=1))
    repeats.expire()


def test_every_form_is_done_once(addresses, pi, study):  # noqa: F811
    pages = [x for name, x in addresses("pi", "trial").items() if not name.startswith("api:")]
    visitor, done = enrolled(study, "P1"), set()
    visits = [(pi, x) for x in (*pages, "/new-study/", "/account/")]
    for client, page in (*visits, (visitor.phone, f"{visitor.page}diary/")):
        for form in forms_in(client.get(page)):
            assert len(form.values.get("csrfmiddlewaretoken", [""])[0]) == 64, (page, form)
            if name_of(form) in done:
                continue
            blank = [x for x, kind in form.controls.items() if kind in ("text", "textarea")]
            typed = {x: "new" for x in blank if form.values[x] == [""] and x != "conditions"}
            with undone():
                before = AuditEntry.objects.count()
                first, entries = form.submit(**typed), AuditEntry.objects.count()
                second = form.submit(**typed)
                assert AuditEntry.objects.count() == entries, name_of(form)
            if entries > before:
                assert is_replayed(first, second), name_of(form)
                done.add(name_of(form))
    assert done >= {"team", "restore", "delete-subject", "participant link", "account token"}
    assert len(done) >= 15


def test_every_route_of_the_api_is_done_once(addresses, pi):  # noqa: F811
    done = 0
    for route, address in addresses("pi", "trial").items():
        for method in ("post", "put", "patch", "delete") if route.startswith("api:") else ():
            headers = {"Idempotency-Key": "one", "Tus-Resumable": "1.0.0"}
            with undone():
                first = getattr(pi, method)(address, {}, headers=headers)
                if first.status_code < 400:
                    entries, done = AuditEntry.objects.count(), done + 1
                    second = getattr(pi, method)(address, {}, headers=headers)
                    assert is_replayed(first, second), (route, method)
                    assert AuditEntry.objects.count() == entries, (route, method)
                else:
                    assert not Submission.objects.exists(), (route, method)
    assert done >= 30


def test_every_script_sends_its_changes_with_a_key():
    by_own_means = {"tus.js", "annotation/store.js", "annotation/import.js", "api.js"}
    folder = settings.ASSETS_DIR / "static" / "js"
    found = {
        path.relative_to(folder).as_posix()
        for path in folder.rglob("*.js")
        if re.search(r"\bfetch\(|XMLHttpRequest|sendBeacon", path.read_text())
    }
    assert found <= by_own_means, "Use `send` of api.js."


def test_a_key_belongs_to_one_sender_and_one_request(pi, as_):
    key, other = {"Idempotency-Key": "1"}, as_("investigator")
    other.get("/")
    assert pi.post(f"{API}subjects/", {"code": "A"}, headers=key).status_code == 201
    assert pi.post(f"{API}subjects/", {"code": "B"}, headers=key).json()["code"] == "B"
    assert other.post(f"{API}subjects/", {"code": "A"}, headers=key).status_code == 400
    assert pi.post(f"{API}subjects/", {"code": "A"}).status_code == 400


def test_a_second_invitation_takes_a_second_page(pi):
    first = form_with("note", pi.get(TEAM)).submit()
    second = form_with("note", first).submit()
    assert LINK.search(first.text)[1] != LINK.search(second.text)[1]


def test_a_reload_leaves_a_participants_link_alive(pi, study):
    participant = enrolled(study, "P1")
    form = forms_in(pi.get(participant.get_absolute_url()))[0]
    assert "stops working" in form.attributes["data-confirm"]
    link = LINK.search(form.submit().text)[1]
    assert LINK.search(form.submit().text)[1] == link
    grow_old(repeats.ANSWER_LIFETIME)
    assert Submission.objects.get().answer is None
    late = form.submit().text
    assert "not done a second time" in late and link not in late
    assert admitted(participant.handle, link.partition("#")[2])
    grow_old(repeats.LIFETIME)
    assert not Submission.objects.exists()


@pytest.mark.parametrize("first_answer_arrived", [False, True])
def test_joining_twice_makes_one_account_and_signs_in(study, first_answer_arrived):
    browser, link = APIClient(enforce_csrf_checks=True), team.invite(study, "investigator")[1]
    form, cookies = form_with("email", browser.get(link)), deepcopy(browser.cookies)
    typed = {"name": "New", "email": "new@example.org", "password1": PASSWORD}
    form.submit(**typed, password2=PASSWORD)
    if not first_answer_arrived:
        browser.cookies = cookies
    assert form.submit(**typed, password2=PASSWORD)["Location"] == "/studies/trial/"
    assert browser.get(TEAM).status_code == 200
    assert "already joined" in browser.get(link, follow=True).text
    assert User.objects.filter(name="New").count() == 1
    form.client = APIClient(enforce_csrf_checks=True)
    assert settings.SESSION_COOKIE_NAME not in form.submit(**typed, password2=PASSWORD).cookies


def test_no_secret_is_stored_as_it_was_shown(pi):
    secret = LINK.search(form_with("note", pi.get(TEAM)).submit().text)[1].split("/")[-2]
    row = Submission.objects.get()
    assert secret not in repr(vars(row)) and secret.encode() not in bytes(row.answer)
    for start in range(100):
        with pytest.raises(zlib.error):
            zlib.decompress(bytes(row.answer)[start:])


@pytest.mark.parametrize("since", ["signed out", "removed", "withdrawal"])
def test_an_answer_is_not_given_again_after(since, pi, people, session):
    form = form_with("note", pi.get(TEAM))
    assert LINK.search(form.submit().text)
    if since == "signed out":
        pi.cookies.pop(settings.SESSION_COOKIE_NAME)
    elif since == "removed":
        Membership.objects.filter(user=people["pi"]).delete()
    else:
        pi.patch(f"{API}subjects/{session.subject_id}/", {"consent": "withdrawn"})
        assert Submission.objects.get().answer is None
    assert not LINK.search(form.submit().text) and Invitation.objects.count() == 1


def test_a_withdrawal_that_is_clicked_twice_leads_back_to_the_subject(pi, session):
    page = session.subject.get_absolute_url()
    form = form_with("erase", form_with("age", pi.get(page)).submit(consent="withdrawn"))
    assert form.submit(erase="on").url == form.submit(erase="on").url == page
    assert not Submission.objects.exclude(answer=None).exists()


def test_a_form_that_was_refused_is_looked_at_again(pi, session):
    form = form_with("age", pi.get("/studies/trial/subjects/"))
    assert "already has a subject" in form.submit(code="S01").text
    pi.patch(f"{API}subjects/{session.subject_id}/", {"code": "S02"})
    assert form.submit(code="S01").status_code == 302


def test_an_old_tab_hears_that_its_subject_is_gone(pi, session):
    one, other = (form_to("delete/", pi.get(session.subject.get_absolute_url())) for _ in "12")
    assert one.submit().status_code == 302
    assert "deleted, merged or restored" in other.submit().text
