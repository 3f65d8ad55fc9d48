"""A report that is made of each session's consensus waits for a member who has one yet to rate."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.utils.translation import gettext as _

from studies.annotation.blinding import may_see_settled
from studies.core.models import Membership, Study


def why_withheld(study: Study, user_id: int | None) -> str:
    """Nothing, for nearly everyone."""
    if may_see_settled(study, user_id):
        return ""
    return _(
        "This report shows the consensus of a session that you have yet to rate. Finish your own "
        "labels first."
    )


def require_sight(study: Study, user_id: int | None) -> None:
    if why := why_withheld(study, user_id):
        raise PermissionDenied(why)


def in_sight(page: dict[str, Any], member: Membership) -> dict[str, Any]:
    """A report's page, with the reason in `withheld` if it lacks its `document`."""
    why = why_withheld(member.study, member.user_id)
    return page | {"document": None, "withheld": why} if why else page
