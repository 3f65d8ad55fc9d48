"""Which rows are one person's, be they in their tables, in the bin, or known only to the trail."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache, cached_property
from graphlib import TopologicalSorter
from typing import Any

from django.apps import apps
from django.db.models import Model
from django.utils import timezone

from studies.audit.consent import WITHDRAWN
from studies.audit.models import Audited, AuditEntry, path_to_subject
from studies.core.in_turn import in_turn
from studies.core.models import Session, Study, Subject
from studies.privacy import moves
from studies.privacy.bin_contents import Contents
from studies.privacy.rearranging import JOINED, MERGED
from studies.recordings.models import Companion, Recording

ERASED = "erased"
Row = tuple[type[Model], Any]
_KEPT_OF_A_SUBJECT = {"code", "consent", "study", "reason"}
_NAMING_FILES = ("remembered_from", "alignment_note")


@cache
def subject_models() -> dict[type[Model], list[Any]]:
    """Each model whose keys lead to a subject, with those keys, after the models they point to."""
    keys = {
        model: [
            key
            for key in model._meta.fields
            if key.is_relation
            and key.related_model is not model
            and path_to_subject(key.related_model) is not None
        ]
        for model in apps.get_models(include_auto_created=True)
        if path_to_subject(model) and not model._meta.proxy
    }
    order = TopologicalSorter({x: [key.related_model for key in own] for x, own in keys.items()})
    return {model: keys[model] for model in order.static_order() if model in keys}


@cache
def _parent_key(model: type[Model]) -> Any:
    return model._meta.get_field((path_to_subject(model) or ())[0])


@dataclass(frozen=True)
class Withdrawal:
    """Its entry in the trail, its time, and the code then. No time if they were enrolled so."""

    entry: float
    time: datetime | None
    code: str


class History:
    """Where each row of a study last belonged, by its trail and its bin."""

    def __init__(self, study: Study) -> None:
        self.study, self.bin = study, Contents(study)
        self.parents: dict[Row, Row] = {}  # a merged subject's is the one who was kept
        self.files: dict[Row, set[int]] = defaultdict(set)
        self.names: dict[Row, set[str]] = defaultdict(set)
        self.named_under: dict[Row, set[int | None]] = defaultdict(set)  # subjects; None, the bin
        self.codes: dict[int, list[str]] = defaultdict(list)
        self.last_bearer: dict[str, int] = {}  # of each code
        self.deleted: dict[int, float] = {}  # subjects, with the entry that says so
        self.withdrawals: dict[int, Withdrawal] = {}
        self.entries: dict[Row, list[int]] = defaultdict(list)  # those that are not blank
        self.bare: set[int] = set()  # entries that say no more than a code and the fact
        self.mentions: list[tuple[int, str, str]] = []  # an entry, a field and its text
        self._joined: dict[int, list[list[int]]] = {}  # by the subject who was merged
        self._inferred: set[Row] = set()  # whose parent no entry tells, but only their subject
        self._joins: list[tuple[int, int, int]] = []  # also undone: subject, session and namesake
        self._lent: dict[tuple[int, int], list[int]] = defaultdict(list)  # by subject and namesake
        self._read_trail()
        for gone, pk, namesake in self._joins:
            self.entries[Session, pk] += self._lent[gone, namesake]
        for pairs in self._joined.values():
            self.parents |= {(Session, pk): (Session, namesake) for pk, namesake in pairs}
        self._read_bin()
        self.children: dict[Row, list[Row]] = defaultdict(list)
        for row, parent in self.parents.items():
            self.children[parent].append(row)

    def _read_trail(self) -> None:
        every: list[type[Model]] = [Subject, *subject_models()]
        audited = (x for x in every if issubclass(x, Audited))
        models: dict[Any, type[Model]] = {x._meta.model_name: x for x in audited}
        trail = AuditEntry.objects.filter(study_id=self.study.pk, subject_id__isnull=False)
        columns = ("pk", "time", "action", "object_type", "object_id", "object_name", "changes")
        for entry in trail.order_by("pk").values_list(*columns, "subject_id", named=True):
            is_blank = not (entry.object_name or entry.changes)
            if not is_blank:
                self.entries[Subject, entry.subject_id].append(entry.pk)
            model = models.get(entry.object_type)
            if model is Subject:
                self._read_subject(entry)
            elif model:
                row = model, model._meta.pk.to_python(entry.object_id)
                if (is_blank or row in self._inferred) and (
                    self._subject_above(row) != entry.subject_id  # so it must have been a move
                ):
                    self.parents[row] = Subject, entry.subject_id
                    self._inferred.add(row)
                if not is_blank:
                    self.entries[row].append(entry.pk)
                    self._read_changes(row, entry)
                    if model is Session and self._subject_above(row) != entry.subject_id:
                        self._lent[entry.subject_id, row[1]].append(entry.pk)

    def _subject_above(self, row: Row) -> int | None:
        """Whose a row is, as far as the trail has been read."""
        while row[0] is not Subject:
            if row not in self.parents:
                return None
            row = self.parents[row]
        return int(row[1])

    def _read_subject(self, entry: Any) -> None:
        pk = entry.subject_id
        if entry.object_name and entry.object_id == str(pk):  # not what a merge lent another
            self.codes[pk].append(entry.object_name)
            self.last_bearer[entry.object_name] = pk
        if entry.action == ERASED or entry.changes.keys() <= _KEPT_OF_A_SUBJECT:
            self.bare.add(entry.pk)
        if entry.action == ERASED:
            self.withdrawals[pk] = Withdrawal(entry.pk, entry.time, entry.object_name)
        elif entry.action == "created" and entry.changes.get("consent") == [None, WITHDRAWN]:
            self.withdrawals[pk] = Withdrawal(entry.pk, None, entry.object_name)
        elif entry.action == "deleted":
            self.deleted[pk] = entry.pk
        elif entry.action == "restored":
            self.deleted.pop(pk, None)
            self._joined.pop(pk, None)
            self.parents.pop((Subject, pk), None)
        elif entry.action == MERGED and "subject" in entry.changes:
            gone = entry.changes["subject"][0]
            self.parents[Subject, gone] = Subject, pk
            self._joined[gone] = entry.changes.get(JOINED, [[]])[-1]
            self._joins += [(gone, session, namesake) for session, namesake in self._joined[gone]]

    def _read_changes(self, row: Row, entry: Any) -> None:
        key = _parent_key(row[0])
        before, after = entry.changes.get(key.name, (None, None))
        if parent := after or before:
            self.parents[row] = key.related_model, parent
            self._inferred.discard(row)
        if row[0] in (Recording, Companion):
            self.files[row].update(x for x in entry.changes.get("file", ()) if isinstance(x, int))
            for name in filter(None, entry.changes.get("name", ())):
                self.names[row].add(name)
                self.named_under[row].add(entry.subject_id)
            for name in _NAMING_FILES:
                self.mentions += [(entry.pk, name, x) for x in entry.changes.get(name, ()) if x]

    def _read_bin(self) -> None:
        for item in self.bin.items:
            for each in item.rows:
                row, fields = row_of(each), each["fields"]
                if row[0] in subject_models():
                    key = _parent_key(row[0])
                    self.parents[row] = key.related_model, fields.get(key.name)
                if row[0] in (Recording, Companion):
                    self.files[row].add(fields["file"])
                    self.names[row].add(fields["name"])
                    self.named_under[row].add(None)
            for move in moves.of(item):
                if "joined" in move:
                    self.parents[row_of({**move, "pk": move["joined"]})] = row_of(move)

    @cached_property
    def live_names(self) -> dict[Row, str]:
        return {
            (model, pk): name
            for model in (Recording, Companion)
            for pk, name in model._base_manager.filter(file__study=self.study).values_list(
                "pk", "name"
            )
        }


def row_of(serialised: dict[str, Any]) -> Row:
    """Of a row in the bin, or of one that a merge changed."""
    model = apps.get_model(serialised["model"])
    return model, model._meta.pk.to_python(serialised["pk"])


class Holdings:
    """All that is one subject's today.

    They are one person with whoever was merged into them, and with a deleted subject whose code
    they took. A row is theirs if any of its keys leads to one of those.
    """

    def __init__(self, subject: Subject, history: History, *, is_withdrawing: bool = False) -> None:
        self.subject, self.study, self.history = subject, history.study, history
        self.withdrawal = history.withdrawals.get(
            subject.pk, Withdrawal(math.inf, None, subject.code)
        )
        if is_withdrawing:
            self.withdrawal = Withdrawal(math.inf, timezone.now() + timedelta(days=1), subject.code)
        self.rows: set[Row] = set()
        self.live: dict[type[Model], set[Any]] = {}
        self.ids = self._identities()
        self._take((Subject, pk) for pk in self.ids)
        for model, keys in subject_models().items():
            found = set()
            for key in keys:
                parents = [pk for each, pk in self.rows if each is key.related_model]
                found |= _those(model, key.name, parents)
            if found:
                self.live[model] = found
                self._take((model, pk) for pk in found)
        self.file_ids = self._file_ids()
        self.hashes: dict[int, str] = {}  # of those that are still stored
        for some in in_turn(self.file_ids):
            self.hashes |= dict(self.study.files.filter(pk__in=some).values_list("pk", "sha256"))
        self.own_names, self.others_names = self._names()

    def _identities(self) -> set[int]:
        history, ids = self.history, [self.subject.pk]
        for pk in ids:
            found = [each for model, each in history.children[Subject, pk] if model is Subject]
            code, until = history.codes[pk][-1:], history.deleted.get(pk, 0)
            if pk == self.subject.pk:
                code, until = [self.withdrawal.code], self.withdrawal.entry
            found += [
                other
                for other, when in history.deleted.items()
                if code
                and history.codes[other][-1:] == code
                and when < until
                and (Subject, other) not in history.parents
            ]
            ids += set(found).difference(ids)
        return set(ids)

    def _take(self, rows: Iterable[Row]) -> None:
        """Add rows, and all that belonged to them when it was deleted."""
        while rows := set(rows) - self.rows:
            self.rows |= rows
            below = defaultdict(list)
            for row in rows:
                for model, pk in self.history.children.get(row, ()):
                    below[model].append(pk)
            rows = [
                (model, pk)
                for model, ids in below.items()
                for pk in set(ids) - _those(model, "pk", ids)
            ]

    def came_before(self, moment: datetime) -> bool:
        """Whether something dates from when they still took part."""
        return self.withdrawal.time is not None and moment < self.withdrawal.time

    @cached_property
    def codes(self) -> set[str]:
        """Their code, and former ones that nobody else has now or has since taken to the bin."""
        former = {code for pk in self.ids for code in self.history.codes[pk]} - {self.subject.code}
        if former:
            former -= set(self.study.subjects.values_list("code", flat=True))
            deleted = self.history.deleted.keys() - self.ids
            last = {code for pk in deleted for code in self.history.codes[pk][-1:]}
            former -= {code for code in last if self.history.last_bearer[code] not in self.ids}
        return former | {self.subject.code}

    def _file_ids(self) -> set[int]:
        """The stored files that their recordings use or used. Others' may use them too."""
        found = {pk for row in self.rows for pk in self.history.files.get(row, ())}
        for model in (Recording, Companion):
            for some in in_turn(self.live.get(model, ())):
                found.update(model._base_manager.filter(pk__in=some).values_list("file", flat=True))
        return found

    def _names(self) -> tuple[set[str], set[str]]:
        """The names that only their files have had, and those that others' files have had.

        A file that is gone for good, and that only their part of the trail names, counts as theirs.
        """
        own: set[str] = set()
        others: set[str] = set()
        for row, names in self.history.names.items():
            is_theirs = row in self.rows or self.history.named_under[row] <= self.ids
            (own if is_theirs else others).update(names)
        for row, name in self.history.live_names.items():
            (own if row in self.rows else others).add(name)
        return own - others, others


def _those(model: type[Model], field: str, values: Iterable[Any]) -> set[Any]:
    rows = model._base_manager.order_by().values_list("pk", flat=True)
    return {pk for some in in_turn(values) for pk in rows.filter(**{f"{field}__in": some})}
