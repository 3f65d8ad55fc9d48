"""Reading a study's trail for which of its sessions or subjects have changed since a mark."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache
from typing import Any

from django.db.models import Count, Model, Q, QuerySet, Sum

from studies.audit.models import Audited, AuditEntry
from studies.core.models import Session, Study, Subject
from studies.core.words.names import audited_models

CHANGES_NOTHING = Q(action__in=["viewed", "downloaded", "exported"]) | Q(
    object_type__in=["comment", "reportversion", "signature", "invitation"]
)

_REMEMBERED = 500  # entries, among which one that commits late is found without starting afresh
_MOST_FOLLOWED = 20_000  # entries, past which it is as quick to start afresh
_LONGEST_PATH = 5


@dataclass(frozen=True)
class Mark:
    """Which entries were committed at some moment: `count` up to the id `floor`, then `recent`.

    An entry gets its id before it commits, so a lower id can appear after a higher one.
    """

    floor: int
    count: int
    recent: list[int]


def mark_now(study: Study) -> Mark:
    ids = sorted(_trail(study).values_list("pk", flat=True)[: _REMEMBERED + 1])
    floor = ids.pop(0) if len(ids) > _REMEMBERED else 0
    return Mark(floor, _trail(study).filter(pk__lte=floor).count(), ids)


def changed_since(
    study: Study, mark: Mark, unit: type[Session | Subject]
) -> tuple[set[int] | None, Mark]:
    """The ids of those that may have changed, or None for all, and the mark of this moment."""
    above = _trail(study).filter(pk__gt=mark.floor)
    ids = sorted(above.values_list("pk", flat=True)[:_MOST_FOLLOWED])
    if len(ids) == _MOST_FOLLOWED or _trail(study).filter(pk__lte=mark.floor).count() != mark.count:
        return None, mark_now(study)
    if not (new := set(ids).difference(mark.recent)):
        return set(), mark
    entries = above.filter(pk__gte=min(new), subject_id__isnull=False).exclude(CHANGES_NOTHING)
    settled, recent = ids[:-_REMEMBERED], ids[-_REMEMBERED:]
    now = Mark(max([mark.floor, *settled]), mark.count + len(settled), recent)
    return _touched([each for each in entries if each.pk in new], unit), now


def history_of(study: Study, *models: type[Audited]) -> list[int]:
    """A value that changes whenever any of the study's rows of these models does."""
    entries = _trail(study).filter(object_type__in=[each._meta.model_name for each in models])
    found = entries.exclude(CHANGES_NOTHING).aggregate(count=Count("pk"), total=Sum("pk"))
    return [found["count"], int(found["total"] or 0)]


def _trail(study: Study) -> QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(study_id=study.pk)


def _touched(entries: list[AuditEntry], unit: type[Session | Subject]) -> set[int]:
    """Where each entry's row belongs now, and where it was before it was moved or deleted.

    An entry that leads to no one session stands for all the sessions of its subject.
    """
    found: set[int] = set()
    subjects: set[Any] = set()
    by_type = defaultdict(list)
    for entry in entries:
        by_type[entry.object_type].append(entry)
    for name, alike in by_type.items():
        model = audited_models().get(name)
        path = None if model is None else _path(model, unit)
        if model is None or path is None:
            subjects |= {each.subject_id for each in alike}
            subjects |= _touched(alike, Subject) if model else set()
        elif not path:
            found |= {int(each.object_id) for each in alike}
        else:
            now = _owners(model, path, {each.object_id for each in alike})
            keys = [[str(x) for x in each.changes.get(path[0], ()) if x] for each in alike]
            parent: Any = model._meta.get_field(path[0]).related_model
            then = _owners(parent, path[1:], {key for own in keys for key in own})
            for entry, own in zip(alike, keys, strict=True):
                owners: set[Any] = {now.get(entry.object_id), *map(then.get, own)} - {None}
                found |= owners
                if not owners or unit is Subject:
                    subjects.add(entry.subject_id)
    if unit is Subject:
        return found | subjects
    return found.union(Session.objects.filter(subject__in=subjects).values_list("pk", flat=True))


def _owners(model: type[Model], path: tuple[str, ...], ids: set[str]) -> dict[str, Any]:
    if not path:
        return {pk: int(pk) for pk in ids}
    rows = model._base_manager.filter(pk__in=ids).order_by().values_list("pk", "__".join(path))
    return {str(pk): owner for pk, owner in rows}


@cache
def _path(model: type[Model], unit: type[Model]) -> tuple[str, ...] | None:
    """The shortest chain of keys from one model to the other."""
    paths: list[tuple[Any, tuple[str, ...]]] = [(model, ())]
    for each, path in paths:
        if each is unit:
            return path
        keys = [x for x in each._meta.fields if x.is_relation and len(path) < _LONGEST_PATH]
        paths += [(x.related_model, (*path, x.name)) for x in sorted(keys, key=lambda x: x.null)]
    return None
