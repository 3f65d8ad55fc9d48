"""Deleting by way of the bin. The rows really leave their tables, so no query has to skip them."""

import json
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.core import serializers
from django.core.serializers.json import DjangoJSONEncoder
from django.db import router, transaction
from django.db.models.deletion import PROTECT, Collector

from studies.audit.actor import current_actor
from studies.audit.models import Audited
from studies.core.models import BinItem


class _Exact(DjangoJSONEncoder):
    """Django's own rounds times to the millisecond."""

    def default(self, o: Any) -> Any:
        return o.isoformat() if isinstance(o, datetime) else super().default(o)


@transaction.atomic
def put_in_bin(thing: Audited, parts: Sequence[Audited] = ()) -> BinItem:
    """Delete `parts`, then `thing`, with all that cascades. Raises `ProtectedError` as usual.

    The rows of a model whose `is_binned` is false are not kept.
    """
    item = BinItem(
        study_id=thing.audit_study_id(),
        subject_id=thing.audit_subject_id(),
        what=str(thing._meta.verbose_name),
        name=str(thing)[:400],
        deleted_by=str(current_actor().user or ""),
        rows=[],
    )
    for each in (*parts, thing):
        if not type(each)._base_manager.filter(pk=each.pk).exists():
            continue  # it went with an earlier part
        item.rows[:0] = json.loads(serializers.serialize("json", _cascade(each), cls=_Exact))
        each.delete()
    item.save()
    return item


def _cascade(thing: Audited) -> list[Any]:
    collector = Collector(router.db_for_write(type(thing)))
    collector.collect([thing])
    found = {(model, row.pk) for model, rows in collector.data.items() for row in rows}
    found |= {(rows.model, row.pk) for rows in collector.fast_deletes for row in rows}
    others = found - {(type(thing), thing.pk)}
    fresh: list[Any] = [type(thing)._base_manager.get(pk=thing.pk)]
    for model in {model for model, _pk in others if getattr(model, "is_binned", True)}:
        fresh += model._base_manager.filter(pk__in=[pk for each, pk in others if each is model])
    return fresh


def held_by(thing: Any) -> list[Any]:
    """All that keeps `thing` from being deleted, each after what keeps it in turn."""
    found: list[Any] = []
    for key in thing._meta.related_objects:
        if key.on_delete is PROTECT:
            for row in key.related_model._base_manager.filter(**{key.field.name: thing}):
                found += [*held_by(row), row]
    return found
