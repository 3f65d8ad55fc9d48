"""Invitations and memberships."""

from datetime import timedelta

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from analysis.errors import InputError
from studies.accounts.models import User
from studies.accounts.secrets import digest, new_secret
from studies.audit.actor import current_actor
from studies.core import live
from studies.core.models import Invitation, Membership, Role, Study

INVITATION_LIFETIME = timedelta(days=7)


def invite(study: Study, role: str, note: str = "") -> tuple[Invitation, str]:
    """An invitation and the path of its link, which cannot be shown again."""
    secret = new_secret()
    invitation = Invitation.objects.create(
        study=study,
        role=role,
        note=note,
        digest=digest(secret),
        invited_by=current_actor().user,
        expires_at=timezone.now() + INVITATION_LIFETIME,
    )
    return invitation, reverse("join", args=[secret])


def open_invitations() -> QuerySet[Invitation]:
    """Invitations that are neither used nor expired, and whose maker could still make them."""
    maker = Membership.objects.filter(
        study=OuterRef("study"), user=OuterRef("invited_by"), user__is_active=True, role=Role.PI
    )
    unspent = Invitation.objects.filter(accepted_by=None, expires_at__gt=timezone.now())
    return unspent.filter(Q(invited_by=None) | Exists(maker))


def find_invitation(secret: str) -> Invitation | None:
    """The open invitation with this secret. Call it inside a transaction."""
    return open_invitations().select_for_update().filter(digest=digest(secret)).first()


def joined_by(secret: str, user: User) -> Study | None:
    """The study that `user` joined with this secret, while they are still in it."""
    spent = {"invitations__digest": digest(secret), "invitations__accepted_by": user}
    return Study.objects.filter(memberships__user=user, **spent).first()


@transaction.atomic
def accept(invitation: Invitation, user: User) -> Membership:
    """Spend an invitation on someone who is not yet a member."""
    invitation.accepted_by = user
    invitation.save()
    return Membership.objects.create(study=invitation.study, user=user, role=invitation.role)


@transaction.atomic
def change_role(membership: Membership, role: str) -> None:
    """Give a member another role."""
    if role != Role.PI:
        _keep_a_pi(membership)
    membership.role = role
    membership.save()
    live.recheck_access(membership.study_id)


@transaction.atomic
def remove_member(membership: Membership) -> None:
    """Take someone off a study, and close their sockets."""
    _keep_a_pi(membership)
    membership.delete()
    live.recheck_access(membership.study_id)


def adopt_studies(user: User) -> None:
    """Make `user` the PI of each study that has no team, as one imported before any account."""
    for study in Study.objects.filter(memberships=None):
        Membership.objects.create(study=study, user=user, role=Role.PI)


def _keep_a_pi(leaving: Membership) -> None:
    pis = Membership.objects.select_for_update().filter(study=leaving.study_id, role=Role.PI)
    if [pi.pk for pi in pis] == [leaving.pk]:
        raise InputError(_("A study needs a principal investigator. Appoint another one first."))
