"""Terms, each of which words how one stored value differs from another."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import UTC, datetime
from typing import Any, NamedTuple

from django.db import models
from django.utils.module_loading import import_string
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from analysis._messages import untemplated
from studies.core.science_words import in_own_language
from studies.core.words.names import Names

BLANK: tuple[Any, ...] = (None, "", [], {})


class Difference(NamedTuple):
    """One thing that differs. With no `before`, such as a list's new members, it is just stated."""

    label: str
    before: str | None
    after: str

    def __str__(self) -> str:
        after = self.after or _("none")
        if self.before is not None:
            after = f"{self.before or _('none')} \N{RIGHTWARDS ARROW} {after}"
        return f"{capfirst(self.label)}: {after}"


Term = Callable[[Any, Any, Names], Iterable[Difference]]
"""From the value before and the value after, either of which may be None."""
Say = Callable[[Any], object]


def plain(stored: Any) -> str:
    """A value that needs no more than its type to be read."""
    if isinstance(stored, bool):
        return _("yes") if stored else _("no")
    if isinstance(stored, list | tuple):
        return ", ".join(map(plain, stored))
    if isinstance(stored, dict):
        known = ((key, each) for key, each in stored.items() if each not in BLANK)
        return "; ".join(f"{quoted(key)} {plain(each)}" for key, each in known)
    return f"{stored:.12g}" if isinstance(stored, float) else str(stored)


def quoted(name: object) -> str:
    return f"\N{LEFT DOUBLE QUOTATION MARK}{name}\N{RIGHT DOUBLE QUOTATION MARK}"


def moment(stored: str | float) -> str:
    """ISO text or Unix seconds, to the minute."""
    if isinstance(stored, str):
        return f"{datetime.fromisoformat(stored).astimezone(UTC):%Y-%m-%d %H:%M} UTC"
    return f"{datetime.fromtimestamp(stored, UTC):%Y-%m-%d %H:%M} UTC"


def message(stored: str) -> str:
    """A sentence that a worker or `analysis` stored in English."""
    return in_own_language(untemplated(_(stored)))


def one_of(choices: Mapping[Any, Any]) -> Say:
    return lambda stored: choices.get(stored) or quoted(stored)


def each_of(say: Say) -> Say:
    return lambda stored: ", ".join(str(say(each)) for each in stored)


def value(label: object, say: Say = plain) -> Term:
    """A value that is said whole."""

    def differences(old: Any, new: Any, names: Names) -> Iterator[Difference]:
        if old != new and not (old in BLANK and new in BLANK):
            before, after = ("" if each in BLANK else str(say(each)) for each in (old, new))
            yield Difference(str(label), before, after)

    return differences


def link(label: object, kind: str) -> Term:
    """The id of another object."""
    return lambda old, new, names: value(label, lambda pk: names.of(kind, pk))(old, new, names)


def parts(terms: Mapping[str, Term], other: Callable[[str], Term] | None = None) -> Term:
    """A mapping, of which only the keys that differ are said. `other` words keys not in `terms`."""

    def differences(old: Any, new: Any, names: Names) -> Iterator[Difference]:
        old, new = old or {}, new or {}
        for key in (*(x for x in terms if x in old or x in new), *sorted({*old, *new} - {*terms})):
            if old.get(key) != new.get(key):
                term = terms.get(key) or (other or unknown)(key)
                yield from term(old.get(key), new.get(key), names)

    return differences


def unknown(key: str) -> Term:
    """For what no term describes, such as a field that Latido no longer has."""
    return value(key.replace("_", " "))


def unsaid(old: Any, new: Any, names: Names) -> Iterable[Difference]:
    """Bookkeeping, or what an entry's sentence says already."""
    return ()


def secret(label: object) -> Term:
    """A value of which the trail has only that it was set."""
    return lambda old, new, names: [Difference(str(label), None, _("not kept in the trail"))]


def elsewhere(path: str) -> Term:
    """A term of an app that builds on this one, by its dotted path."""
    return lambda old, new, names: import_string(path)(old, new, names)


def of_field(field: Any, label: object = "") -> Term:
    """The term that follows from a model's field: its name, and its choices or its type."""
    label = label or field.verbose_name
    if field.is_relation:
        return link(label, field.related_model._meta.model_name)
    if field.choices:
        return value(label, one_of(dict(field.flatchoices)))
    if isinstance(field, models.DateTimeField):
        return value(label, moment)
    if isinstance(field, models.TimeField):
        return value(label, lambda stored: stored[:5])
    return value(label)
