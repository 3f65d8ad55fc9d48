"""The rows in a study's bin, and where their keys lead."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.apps import apps

from studies.audit.models import path_to_subject
from studies.core.models import BinItem, Study, Subject
from studies.privacy import moves

Key = tuple[str, Any]  # a model's label in lower case, and an id


def key_of(row: dict[str, Any]) -> Key:
    """Of a serialised row, or of the row that a move changed."""
    return row["model"], row["pk"]


def needs(item: BinItem) -> set[Key]:
    """The rows outside an item without which it cannot be restored."""
    found = {key_of(move) for move in item.moves[:1]}
    for row in item.rows:
        for field in apps.get_model(row["model"])._meta.fields:
            if field.is_relation and not field.null and field.name in row["fields"]:
                found.add((field.related_model._meta.label_lower, row["fields"][field.name]))
    return found - set(map(key_of, item.rows))


class Contents:
    """A study's bin as it is now."""

    def __init__(self, study: Study) -> None:
        self.items = list(study.bin.all())
        self._rows = {key_of(row): (item, row) for item in self.items for row in item.rows}
        self._became: dict[Key, Key] = {}
        for item in self.items:
            for number, move in enumerate(moves.of(item)):
                if not number:
                    self._became[key_of(item.rows[0])] = key_of(move)
                elif "joined" in move:
                    self._became[move["model"], move["joined"]] = key_of(move)

    def holder(self, key: Key) -> BinItem | None:
        """The item that a row is in."""
        return self._rows[key][0] if key in self._rows else None

    def with_dependants(self, items: Iterable[BinItem]) -> list[BinItem]:
        """Those items, and all that could never be restored without them."""
        found = list(items)
        others = {each: needs(each) for each in self.items if each not in found}
        for item in found:
            held = set(map(key_of, item.rows))
            for other in [each for each, needed in others.items() if needed & held]:
                found.append(other)
                del others[other]
        return found

    def subject_of(self, key: Key) -> Subject | None:
        """Whom a row is about today, be it in the bin or not. The subject may be in the bin too."""
        *_, last = self._way(key)
        if last[0] != "core.subject":
            return None
        if last in self._rows:
            item, row = self._rows[last]
            return Subject(pk=last[1], study_id=item.study_id, code=row["fields"]["code"])
        return Subject.objects.filter(pk=last[1]).first()

    def owner(self, item: BinItem) -> Subject | None:
        """Whom an item is about today. Where its keys lead nowhere, whom it was last about."""
        found = self.subject_of(key_of(item.rows[0]))
        if found is None and item.subject_id:
            return self.subject_of(("core.subject", item.subject_id))
        return found

    def _way(self, key: Key) -> Iterator[Key]:
        seen = set()
        while key not in seen:
            seen.add(key)
            yield key
            model = apps.get_model(key[0])
            if key in self._became:
                key = self._became[key]
            elif path := path_to_subject(model):
                if key in self._rows:
                    pk = self._rows[key][1]["fields"].get(path[0])
                else:
                    pk = model._base_manager.filter(pk=key[1]).values_list(path[0], flat=True)
                    pk = pk.first()
                if pk is not None:
                    key = model._meta.get_field(path[0]).related_model._meta.label_lower, pk
