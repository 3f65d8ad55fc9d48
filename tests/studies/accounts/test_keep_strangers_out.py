import re
from base64 import b32decode
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_static.models import StaticDevice
from django_otp.plugins.otp_totp.models import TOTPDevice

from studies.accounts import second_step
from studies.accounts.models import ApiToken
from studies.accounts.services import new_token
from studies.audit.models import AuditEntry
from tests.installation import PASSWORD

EMAIL = "pi@example.org"


@pytest.fixture
def sign_in(as_, people):
    def attempt(email=EMAIL, password=PASSWORD, code=""):
        for model in (TOTPDevice, StaticDevice):  # as if the delay after a wrong code had passed
            model.objects.update(throttling_failure_count=0)
        fields = {"username": email, "password": password, "code": code}
        return as_(None).post("/sign-in/", fields, format="multipart").status_code

    return attempt


def post(client, address, **fields):
    return client.post(address, fields, format="multipart")


def test_ten_wrong_passwords_pause_that_account_only(sign_in):
    statuses = [sign_in(EMAIL.upper() if n % 2 else EMAIL, "wrong") for n in range(10)]
    assert statuses == [200] * 9 + [429]
    assert (sign_in(), sign_in("annotator@example.org")) == (429, 302)
    AccessAttempt.objects.update(attempt_time=timezone.now() - timedelta(minutes=16))
    assert sign_in() == 302


def test_two_step_needs_a_fresh_code_or_an_unused_recovery_code(sign_in, as_):
    client = as_("pi")
    key = b32decode(re.search(r'id="key">(\w+)', client.get("/account/two-step/").text)[1])
    now, soon = (f"{totp(key, drift=n):06}" for n in (0, 1))
    assert "not your password" in post(client, "/account/two-step/", password="x", code=now).text
    assert sign_in() == 302
    page = post(client, "/account/two-step/", password=PASSWORD, code=now).text
    first, second, *_ = re.search(r"<pre>(.*?)</pre>", page, re.DOTALL)[1].split()

    assert [sign_in(code=x) for x in ("", "000000x", now, soon, soon)] == [200, 200, 200, 302, 200]
    assert [sign_in(password="wrong", code=first), sign_in(code=first)] == [200, 302]
    assert sign_in(code=first) == 200
    StaticDevice.objects.update(throttling_failure_count=0)
    post(client, "/account/two-step/", password=PASSWORD, code=second)
    assert sign_in() == 302


def test_a_reset_link_works_once_and_signs_nobody_in(sign_in, as_, mailoutbox, settings):
    client = as_(None)
    assert "latido link" in client.get("/reset/").text
    post(client, "/reset/", email=EMAIL)
    assert mailoutbox == []

    settings.SENDS_EMAIL = True
    answers = {post(client, "/reset/", email=x).url for x in ["no@example.org", *[EMAIL] * 5]}
    assert (answers, len(mailoutbox)) == ({"/sign-in/"}, 3)
    link = re.search(r"/reset/\S+", mailoutbox[0].body)[0]
    new = "another long password"
    post(client, client.get(link).url, new_password1=new, new_password2=new)
    assert client.get("/account/").status_code == 302
    assert "has been used" in client.get(link).text
    assert (sign_in(), sign_in(password=new)) == (200, 302)


def test_a_token_expires_and_cannot_make_one_that_outlives_it(as_, people):
    client = as_(None)
    token, secret = new_token(people["pi"], "short", days=2)
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {secret}")
    child = client.post("/api/v1/tokens/", {"name": "longer", "days": 300}).json()
    assert ApiToken.objects.get(pk=child["id"]).expires_at < token.expires_at + timedelta(hours=1)
    ApiToken.objects.update(expires_at=timezone.now())
    assert "expired" in client.get("/api/v1/studies/").json()["detail"]


def test_pages_may_run_only_this_servers_scripts(pi):
    policy = pi.get("/studies/trial/").headers["Content-Security-Policy"]
    assert "default-src 'self';" in policy and "script-src" not in policy


def test_watching_and_downloading_a_video_are_in_the_trail(as_, session, add, work, session_files):
    video = add(session, session_files[0], "face")
    work()
    for role in ("pi", "pi", "investigator"):
        as_(role).get(f"/api/v1/studies/trial/runs/{video.runs.get().pk}/video/")
    as_("pi").get(f"/api/v1/studies/trial/recordings/{video.pk}/file/")
    entries = AuditEntry.objects.filter(action__in=["viewed", "downloaded"]).order_by("pk")
    assert [(x.action, x.actor.name, x.subject_id) for x in entries] == [
        (action, name, session.subject_id)
        for action, name in (("viewed", "pi"), ("viewed", "investigator"), ("downloaded", "pi"))
    ]


def test_signing_in_with_the_app_never_locks_the_recovery_codes(as_, people):
    user = people["pi"]
    key = b32decode(second_step.offer(user)["key"])
    first, second, *_ = second_step.turn_on(user, f"{totp(key):06}")
    for _ in range(20):
        TOTPDevice.objects.update(last_t=-1)  # as if half a minute had passed
        assert second_step.accepts(user, f"{totp(key):06}")
    assert second_step.accepts(user, first)
    assert TOTPDevice.objects.get().throttling_failure_count == 0
    assert not second_step.accepts(user, "wrongone") and not second_step.accepts(user, second)
