"""A listed change, and the trail's word on who made it, when and why."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from django.utils.translation import gettext as _

from studies.audit.models import AuditEntry
from studies.core.in_turn import in_turn
from studies.jobs.following import CHANGES_NOTHING


@dataclass(frozen=True)
class Change:
    """`where` starts with the subject's code, and is empty for the whole study.

    `detail` depends on `kind`. `is_put_back` is false where the earlier data is gone, and
    `is_explained` where the trail holds nothing that accounts for the change.
    """

    kind: str
    where: str
    detail: dict[str, Any] = field(default_factory=dict)
    by: str = ""
    date: str = ""
    reasons: tuple[str, ...] = ()
    is_put_back: bool = True
    is_explained: bool = True
    sessions: int | None = None  # how many a change to the whole study reached
    subjects: tuple[int, ...] = ()  # whom it names, so that a withdrawal finds it in a draft


def credited(change: Change, entries: Iterable[AuditEntry]) -> Change:
    """With the people, the last day and the reasons of these entries."""
    if not (own := sorted(entries, key=lambda each: each.pk)):
        return replace(change, is_explained=False)
    reasons = (each.changes.get("reason", [None, ""])[1] for each in own)
    named = (each.subject_id for each in own if each.object_name and change.where)
    return replace(
        change,
        by=", ".join(dict.fromkeys(map(_actor, own))),
        subjects=tuple(sorted(set(filter(None, named)))),
        date=f"{own[-1].time:%Y-%m-%d}",
        reasons=tuple(dict.fromkeys(filter(None, reasons))),
    )


def _actor(entry: AuditEntry) -> str:
    """A member's name without their address."""
    if entry.actor_name:
        return entry.actor_name.rpartition(" (")[0]
    return _("An administrator") if entry.via in ("command", "import") else "Latido"


class Trail:
    """The entries about some rows, oldest first. Those of a subject who withdrew are blank."""

    def __init__(self, **ids: Collection[Any]) -> None:
        self._entries: dict[tuple[str, str], list[AuditEntry]] = defaultdict(list)
        every = AuditEntry.objects.exclude(CHANGES_NOTHING).order_by("id")
        for object_type, own in ids.items():
            for some in in_turn(sorted(set(map(str, own)))):
                for entry in every.filter(object_type=object_type, object_id__in=some):
                    self._entries[object_type, entry.object_id].append(entry)

    def about(
        self, object_type: str, pk: Any, since: float = 0, fields: Collection[str] = ()
    ) -> list[AuditEntry]:
        """With `fields`, only the entries that change one of them."""
        later = (
            x for x in self._entries.get((object_type, str(pk)), ()) if x.time.timestamp() > since
        )
        return [x for x in later if not fields or not x.changes.keys().isdisjoint(fields)]

    def name(self, object_type: str, pk: Any) -> str:
        """As it was last written, which is known also for what has been merged or deleted."""
        names = [each.object_name for each in self.about(object_type, pk)]
        return next(filter(None, reversed(names)), "?")
