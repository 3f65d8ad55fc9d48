"""What people have entered, as plain values, and what an action or its undo may do to it."""

from functools import cache

from django.apps import apps
from django.db import connection

# Each kind of row, with the key by which it leads to its subject.
_KINDS = {
    "subject": ("core.Subject", None),
    "session": ("core.Session", "subject"),
    "recording": ("recordings.Recording", "session"),
    "labels": ("annotation.LabelSet", "session"),
    "version": ("reports.ReportVersion", None),
    "item": ("core.BinItem", None),
}
ANY = object()


def parent(key, row):
    kind = _KINDS[key[0]][1]
    return (kind, row[f"{kind}_id"]) if kind else None


@cache
def _query(kind):
    """Compiled once, since that takes far longer than to run it."""
    model = apps.get_model(_KINDS[kind][0])
    names = ["id", "name"] if kind == "item" else [x.attname for x in model._meta.concrete_fields]
    compiler = model.objects.order_by("pk").values(*names).query.get_compiler("default")
    return names, compiler.as_sql()[0], compiler


class Rows(dict):
    """Each row's values by its kind and id, the oldest first."""

    @classmethod
    def read(cls):
        found = cls()
        with connection.cursor() as cursor:
            for kind in _KINDS:
                names, sql, compiler = _query(kind)
                cursor.execute(sql)
                for values in compiler.results_iter([cursor.fetchall()]):
                    found[kind, values[0]] = dict(zip(names, values, strict=True))
        return found

    def of(self, kind, /, **values):
        return [
            key
            for key, row in self.items()
            if key[0] == kind and all(row[name] == value for name, value in values.items())
        ]

    def way(self, key):
        """From a row up to its subject, or to the first row that is not here."""
        while key:
            yield key
            key = parent(key, self[key]) if key in self else None

    def under(self, top):
        return [key for key in self if top in self.way(key)]

    def changes_to(self, later):
        """The later values of each row that differs; None for one that is gone."""
        found = {key: None for key in self if key not in later}
        for key, row in later.items():
            if row != (old := self.get(key, {})):
                found[key] = {x: value for x, value in row.items() if old.get(x, ANY) != value}
        return found

    def with_changes(self, changes):
        found = Rows(self)
        for key, values in changes.items():
            if values is None:
                found.pop(key, None)
            else:
                found[key] = found.get(key, {}) | values
        return found


def check(before, after, expected, *, new=(), free=()):
    """Nothing differs but the `expected` values, `new` rows of these kinds, and the `free` rows."""
    wrong = []
    for key, values in before.with_changes(expected).changes_to(after).items():
        if key in free or (key not in before and key not in expected and key[0] in new):
            continue
        wanted = expected.get(key) or {}
        if values is not None:
            values = {name: x for name, x in values.items() if wanted.get(name) is not ANY}
        if values != {}:
            wrong.append(f"{key} is {values or 'gone'}. It was {before.get(key)}; due: {wanted}")
    assert not wrong, "\n".join(["More or less changed than the action names:", *wrong])


def undone(before, after, now, kept=None):
    """What undoing the action that made `after` of `before` must change in `now`.

    Rows come back as they were. A value goes back unless another was entered since. Nothing is
    taken from a row that has left the subject who was `kept`, or the place that it was given.
    """
    expected = {}
    for key, values in before.changes_to(after).items():
        if key[0] == "item":
            continue
        if values is None:
            expected[key] = dict(before[key])
        elif key in now and kept in now.way(key):
            old, given, present = (parent(key, x[key]) for x in (before, after, now))
            if given in (old, present):
                expected[key] = {
                    name: _earlier(before[key][name], value, now[key][name])
                    for name, value in values.items()
                }
    return expected


def _earlier(old, given, present):
    if isinstance(present, dict):
        added = given.items() - old.items()
        return dict(present.items() - added)
    return old if present == given else present


def obstacles(before, after, now, kept=None):
    """The good reasons to refuse that undo: a row that is missing, or one in another's place."""
    then = now.with_changes(undone(before, after, now, kept))
    needed = {parent(key, row) for key, row in then.items()} - {None} | {kept} - {None}
    found = [f"{key} is missing" for key in needed if key not in then]
    for kind, names in {
        "subject": ("code",),
        "session": ("subject_id", "name"),
        "recording": ("session_id", "file_id"),
    }.items():
        places = [tuple(then[key][name] for name in names) for key in then.of(kind)]
        found += [f"{x} is taken" for x in places if places.count(x) > 1]
    return found
