"""Keeping a session's consensus from a member who has yet to rate it, on a page made for all."""

from typing import Any

from studies.annotation.blinding import withheld_in_study
from studies.annotation.models import Scheme
from studies.core.models import Study
from studies.dashboard.summary import Json

_MARK = "from_labels"


def from_labels(part: Json, scheme: Scheme | None, session_id: int, instead: Json) -> Json:
    """Mark a lane or a cell that gives away a session's labels, with what to show in its place."""
    return part | {_MARK: [scheme.pk, session_id, instead]} if scheme else part


def seen_by(study: Study, user_id: int | None, parts: list[Json]) -> list[Json]:
    withheld = withheld_in_study(study, user_id)

    def seen(part: Any) -> Any:
        if isinstance(part, list):
            return [seen(each) for each in part]
        if not isinstance(part, dict):
            return part
        scheme_id, session_id, instead = part.get(_MARK, (0, 0, None))
        if session_id in withheld.get(scheme_id, ()):
            return instead
        return {name: seen(each) for name, each in part.items()}

    return [seen(each) for each in parts] if withheld else parts
