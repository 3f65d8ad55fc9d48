"""Whose labels a member may see, within what `studies.core.access` allows their role."""

from django.core.exceptions import PermissionDenied
from django.utils.translation import gettext as _

from studies.annotation.models import LabelSet, LabelSetQuerySet, Origin, Scheme
from studies.core.models import Study


def own_assignments(study: Study, user_id: int | None) -> LabelSetQuerySet:
    """What a member may label. An annotator reaches no other labels, video or signal."""
    sets = LabelSet.objects.filter(scheme__study=study, user=user_id, is_taken_back=False)
    return sets.exclude(user=None).consenting().select_related("scheme")


def withheld_sessions(scheme: Scheme, user_id: int | None) -> set[int]:
    """Sessions that a PI or investigator has yet to finish, and so sees no other labels of."""
    return withheld_in_study(scheme.study, user_id).get(scheme.pk, set())


def may_see_labels(scheme: Scheme, session_id: int, user_id: int | None) -> bool:
    """Whether a PI or investigator may see others' labels of a session, or what is made of them."""
    return session_id not in withheld_sessions(scheme, user_id)


def withheld_in_study(study: Study, user_id: int | None) -> dict[int, set[int]]:
    """`withheld_sessions` by scheme id, for a page of many schemes. Empty for most members."""
    waiting = own_assignments(study, user_id).filter(finished_at=None, scheme__is_retired=False)
    found: dict[int, set[int]] = {}
    for scheme_id, session_id in waiting.values_list("scheme", "session"):
        found.setdefault(scheme_id, set()).add(session_id)
    return found


def require_sight(label_set: LabelSet, user_id: int | None) -> None:
    """Refuse another's labels to someone who is still rating the same session."""
    if label_set.user_id != user_id:
        require_finished(label_set.scheme, {label_set.session_id}, user_id)


def may_see_settled(study: Study, user_id: int | None) -> bool:
    """False for someone who is still rating a session whose consensus is settled."""
    settled = LabelSet.objects.filter(origin=Origin.CONSENSUS).exclude(finished_at=None)
    withheld = withheld_in_study(study, user_id).items()
    return not any(settled.filter(scheme=pk, session__in=ids).exists() for pk, ids in withheld)


def require_sight_of_settled(study: Study, user_id: int | None) -> None:
    """Refuse a file with every session's settled labels to someone who is still rating one."""
    if not may_see_settled(study, user_id):
        raise PermissionDenied(
            _(
                "This file holds the consensus of a session that you have yet to rate. Finish "
                "your own labels first."
            )
        )


def require_finished(scheme: Scheme, session_ids: set[int], user_id: int | None) -> None:
    """Refuse someone who is still rating any of these sessions."""
    if session_ids & withheld_sessions(scheme, user_id):
        raise PermissionDenied(
            _("You are one of the raters here. Finish your own labels before you see the others'.")
        )
