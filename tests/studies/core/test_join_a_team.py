from datetime import timedelta

import pytest
from django.utils import timezone

from studies.core.models import Invitation
from tests.installation import PASSWORD

API = "/api/v1/studies/trial/"
ACCOUNT = {"name": "New", "email": "new@example.org", "password1": PASSWORD, "password2": PASSWORD}


def invite(pi, role="investigator"):
    return pi.post(f"{API}invitations/", {"role": role}).json()["link"]


def test_an_invitation_makes_an_account_with_its_role_once(pi, client, study, as_):
    link = invite(pi, "annotator")
    assert client.get(link).status_code == 200
    assert client.post(link, ACCOUNT).url == "/studies/trial/"
    assert study.memberships.get(user__name="New").role == "annotator"
    assert as_("outsider").post(link).status_code == 404


def test_an_existing_account_joins_only_by_choosing_to(pi, as_, study):
    link, outsider = invite(pi), as_("outsider")
    outsider.get(link)
    assert outsider.get(API).status_code == 404
    outsider.post(link)
    assert outsider.get(API).status_code == 200


def test_a_member_does_not_spend_or_gain_from_an_invitation(pi, as_, study):
    as_("annotator").post(invite(pi, "pi"))
    assert study.memberships.get(user__name="annotator").role == "annotator"
    assert pi.get(f"{API}invitations/").json()["count"] == 1


def test_expired_and_revoked_invitations_do_not_work(pi, client):
    expired = invite(pi)
    Invitation.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    revoked = pi.post(f"{API}invitations/", {"role": "pi"}).json()
    pi.delete(f"{API}invitations/{revoked['id']}/")
    assert [client.get(link).status_code for link in (expired, revoked["link"])] == [404, 404]


def test_the_last_pi_cannot_leave_or_step_down(pi, study):
    own, other = (f"{API}members/{each.pk}/" for each in study.memberships.all()[:2])
    assert "needs a principal investigator" in pi.delete(own).json()["detail"]
    assert pi.patch(own, {"role": "annotator"}).status_code == 400
    pi.patch(other, {"role": "pi"})
    assert pi.delete(own).status_code == 204
    assert pi.get(API).status_code == 404


@pytest.mark.parametrize("fate", ["removed", "demoted"])
def test_an_invitation_ends_with_its_makers_right(pi, as_, study, people, fate):
    member = study.memberships.get(user=people["investigator"])
    address, leaver = f"{API}members/{member.pk}/", as_("investigator")
    pi.patch(address, {"role": "pi"})
    theirs, mine = invite(leaver, "pi"), invite(pi)
    assert pi.delete(address) if fate == "removed" else pi.patch(address, {"role": "annotator"})
    assert [x.post(theirs).status_code for x in (leaver, as_("outsider"))] == [404, 404]
    assert pi.get(f"{API}invitations/").json()["count"] == 1
    assert as_("outsider").post(mine).status_code == 302
