"""The trail, and the base class of the models that write to it."""

import json
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from datetime import timedelta
from functools import cache
from typing import Any, ClassVar

from django.conf import settings
from django.core.serializers.json import DjangoJSONEncoder
from django.db import connection, models, transaction
from django.utils import timezone

from studies.audit.actor import current_actor
from studies.audit.consent import require_consent
from studies.audit.text import storable

_ONE_VIEWING = timedelta(minutes=15)


class AuditEntry(models.Model):
    """One change. Triggers refuse to delete a row, or to do more than blank a subject's data."""

    time = models.DateTimeField(default=timezone.now)
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    actor_name = models.CharField(max_length=400, blank=True)
    via = models.CharField(max_length=20)
    study_id = models.BigIntegerField(null=True)  # no foreign key: the trail outlives its objects
    subject_id = models.BigIntegerField(null=True, db_index=True)
    action = models.CharField(max_length=40)
    object_type = models.CharField(max_length=60)
    object_id = models.CharField(max_length=40)
    object_name = models.CharField(max_length=400)
    changes = models.JSONField(default=dict, help_text="Field name to [before, after].")

    class Meta:
        ordering = ["-id"]
        indexes = [
            models.Index(fields=["study_id", "-id"]),
            models.Index(fields=["study_id", "action"]),
            models.Index(fields=["study_id", "object_type"]),
            models.Index(fields=["object_type", "object_id"]),
        ]


@cache
def path_to_subject(model: type[models.Model]) -> tuple[str, ...] | None:
    """The shortest chain of keys from a model to the subject whom its rows are about."""
    paths: list[tuple[Any, tuple[str, ...]]] = [(model, ())]
    for each, path in paths:
        if each._meta.label == "core.Subject":
            return path
        keys = [field for field in each._meta.fields if field.is_relation and len(path) < 6]
        keys.sort(key=lambda field: field.null)
        paths += [(field.related_model, (*path, field.name)) for field in keys]
    return None


def subject_id_of(row: models.Model) -> int | None:
    """The subject to whom a row's keys lead, if any."""
    found: Any = row
    path = path_to_subject(type(row))
    if not path:
        return None if path is None else row.pk
    for name in path[:-1]:
        found = found and getattr(found, name)
    return found and getattr(found, f"{path[-1]}_id")


class Audited(models.Model):
    """A model whose `save` and `delete` write to the trail in the same transaction.

    Bulk updates and cascades bypass both, so audited rows are protected and changed one by one.
    """

    unaudited: ClassVar[tuple[str, ...]] = ()  # bookkeeping that nobody decided
    secret: ClassVar[tuple[str, ...]] = ()  # recorded as changed, without the values

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        with transaction.atomic():
            before = {} if self._state.adding else self._stored_values()
            super().save(*args, **kwargs)
            changes = self._difference(before, self._stored_values())
            if changes:
                self.record("changed" if before else "created", changes)

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        with transaction.atomic():
            self.record("deleted", self._difference(self._stored_values(), {}))
            return super().delete(*args, **kwargs)

    def audit_study_id(self) -> int | None:
        """The study in whose trail this object's changes belong."""
        return getattr(self, "study_id", None)

    def record(self, action: str, changes: Mapping[str, Iterable[Any]] | None = None) -> None:
        """Add an entry about this object. Raises `Withdrawn` if its subject has withdrawn."""
        subject_id = self.audit_subject_id()
        with nullcontext() if connection.in_atomic_block else transaction.atomic():
            if subject_id and path_to_subject(type(self)) != ():
                require_consent(subject_id)
            self._write_entry(action, changes, subject_id)

    def _write_entry(
        self, action: str, changes: Mapping[str, Iterable[Any]] | None, subject_id: int | None
    ) -> None:
        actor = current_actor()
        if actor.reason:
            changes = {"reason": [None, actor.reason], **(changes or {})}
        AuditEntry.objects.create(
            actor=actor.user,
            actor_name=f"{actor.user} ({actor.user.get_username()})" if actor.user else "",
            via=actor.via,
            study_id=self.audit_study_id(),
            subject_id=subject_id,
            action=action,
            object_type=self._audit_type(),
            object_id=str(self.pk),
            object_name=str(self)[:400],
            changes=storable(json.loads(json.dumps(changes or {}, cls=DjangoJSONEncoder))),
        )

    def lately(self, action: str, within: timedelta) -> models.QuerySet[AuditEntry]:
        """The recent entries of one action on this object."""
        return AuditEntry.objects.filter(
            object_type=self._audit_type(),
            object_id=str(self.pk),
            action=action,
            time__gt=timezone.now() - within,
        )

    def record_viewing(self, action: str = "viewed") -> None:
        """Note who watches this. A player asks for many pieces, so an entry stands for a while."""
        if not self.lately(action, _ONE_VIEWING).filter(actor=current_actor().user).exists():
            self.record(action)

    def _audit_type(self) -> str:
        return str(self._meta.concrete_model._meta.model_name)  # type: ignore[union-attr]

    def audit_subject_id(self) -> int | None:
        """The subject whom this object is about, if any."""
        return subject_id_of(self)

    def _stored_values(self) -> dict[str, Any]:
        names = [
            field.name
            for field in self._meta.fields
            if not field.primary_key and field.name not in (*self.unaudited, "created_at")
        ]
        return dict(type(self)._base_manager.filter(pk=self.pk).values(*names).first() or {})

    def _difference(
        self, before: Mapping[str, Any], after: Mapping[str, Any]
    ) -> dict[str, list[Any]]:
        changes = {}
        for name in {**before, **after}:
            old, new = before.get(name), after.get(name)
            if old != new and ((before and after) or (old or new) not in (None, "", {}, [])):
                changes[name] = ["hidden", "hidden"] if name in self.secret else [old, new]
        return changes
