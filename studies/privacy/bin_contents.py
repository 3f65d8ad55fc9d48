"""The rows in a study's bin, and where their keys lead."""

from collections.abc import Iterable, Iterator
from typing import Any

from django.apps import apps

from studies.audit.models import path_to_subject
from studies.core.models import BinItem, Study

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

    def way_up(self, key: Key) -> Iterator[Key]:
        """A row and all that it belongs to, up to its subject, be they in the bin or not."""
        while True:
            model: Any = apps.get_model(key[0])
            if not (path := path_to_subject(model)):
                break
            yield key
            if key in self._rows:
                pk = self._rows[key][1]["fields"].get(path[0])
            else:
                pk = model._base_manager.filter(pk=key[1]).values_list(path[0], flat=True).first()
            if pk is None:
                return
            key = model._meta.get_field(path[0]).related_model._meta.label_lower, pk
        yield key
