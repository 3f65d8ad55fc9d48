"""The names behind database ids, found in a few queries however many are asked for."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from django.apps import apps
from django.db.models import Max
from django.utils.translation import gettext as _

from studies.audit.models import Audited, AuditEntry
from studies.core.models import Subject

Worded = TypeVar("Worded")


@cache
def audited_models() -> dict[str, Any]:
    """By the trail's name for each."""
    return {str(x._meta.model_name): x for x in apps.get_models() if issubclass(x, Audited)}


class Names:
    """What objects are called now, or were last called. Nothing of a withdrawn subject is named."""

    def __init__(self) -> None:
        self._asked: dict[str, set[str]] = defaultdict(set)
        self._found: dict[tuple[str, str], tuple[str, int | None]] = {}
        self._withdrawn: set[int] = set()

    def of(self, kind: str, pk: object) -> str:
        """The name of an object, whose `kind` is the trail's name for its model."""
        if self.is_withdrawn(kind, pk):
            return _("a subject who has withdrawn") if kind == "subject" else _("erased")
        return self._find(kind, pk)[0] or _("erased")

    def is_withdrawn(self, kind: str, pk: object) -> bool:
        """Whether the object is a subject who has withdrawn, or was about one."""
        return self._find(kind, pk)[1] in self._withdrawn

    def _find(self, kind: str, pk: object) -> tuple[str, int | None]:
        self._asked[kind].add(str(pk))
        return self._found.get((kind, str(pk)), ("", None))

    def _load(self) -> None:
        for kind, ids in self._asked.items():
            rows = audited_models()[kind]._base_manager.select_related()
            for pk, row in rows.in_bulk([int(x) for x in ids if x.isdecimal()]).items():
                self._found[kind, str(pk)] = str(row), row.audit_subject_id()
            gone = [pk for pk in ids if (kind, pk) not in self._found]
            entries = AuditEntry.objects.filter(object_type=kind, object_id__in=gone).order_by()
            last = entries.values("object_id").annotate(last=Max("id")).values("last")
            for entry in AuditEntry.objects.filter(id__in=last).defer("changes") if gone else ():
                self._found[kind, entry.object_id] = entry.object_name, entry.subject_id
        about = {subject for _name, subject in self._found.values() if subject}
        withdrawn = Subject.objects.filter(pk__in=about, consent=Subject.Consent.WITHDRAWN)
        self._withdrawn = set(withdrawn.values_list("pk", flat=True))


def with_names(word: Callable[[Names], Worded]) -> Worded:
    """What `word` makes with the names. It is first run without any, to learn which it needs."""
    names = Names()
    worded = word(names)
    if not names._asked:
        return worded
    names._load()
    return word(names)
