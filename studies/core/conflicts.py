"""Edit forms carry the values that they showed, so that an old one overwrites nothing unseen.

A model form of a stored row, or of a study's settings, does so by itself. Any other edit form is
passed to `edits`. `saved` and `show` do the rest, and `forms/field.html` holds the hidden field.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from django import forms
from django.core import signing
from django.db.models import Max, Model, Q
from django.forms.formsets import BaseFormSet
from django.utils import translation
from django.utils.translation import gettext as _

from studies.audit.models import Audited, AuditEntry
from studies.core.trail_words import in_words

VERSION_FIELD = "edit_version"
_MOST_CHANGES_TOLD = 10


@dataclass
class Conflict:
    """What changed behind a form: the trail's entries in words, and the labels of the fields."""

    changes: list[dict[str, Any]]
    updated: list[str] = field(default_factory=list)  # they now show what is stored
    contested: list[str] = field(default_factory=list)  # they still show what the user entered
    keeps_entries: bool = True  # not if a field that the user changed now takes no entry


@dataclass
class EditVersion:
    """The stored values behind one HTML form."""

    form: forms.BaseForm
    rows: list[Audited]
    parts: dict[str, Any]

    name = VERSION_FIELD

    def token(self) -> str:
        """The value of the hidden field."""
        shown = {
            "values": self._stored(),
            "language": translation.get_language(),
            "entry": AuditEntry.objects.aggregate(last=Max("id"))["last"] or 0,
        }
        return signing.dumps(shown, salt=VERSION_FIELD, compress=True)

    def first_field(self) -> str:
        return next((each.name for each in self.form.visible_fields()), "")

    def shown(self, part: str) -> Any:
        """A plain part as the user saw it, if the form is in conflict."""
        return self._shown["values"].get(part) if self.conflict else None

    @cached_property
    def conflict(self) -> Conflict | None:
        """Compare what was shown with what is stored. A conflict makes the form invalid.

        The form then holds the stored value wherever the user changed nothing, so that sending it
        again saves the user's own changes and no others.
        """
        if not self.form.is_bound or VERSION_FIELD not in self.form.data:
            return None
        with translation.override(self._shown["language"]):
            stored, shown = self._stored(), self._shown["values"]
        changed = {name for name, value in stored.items() if value != shown.get(name, [])}
        fields = [x for x in self._fields() if x.html_name in changed]
        fields = [x for x in fields if _as_text(x, x.data) != stored[x.html_name]]
        parts = [(name, part) for name, part in self.parts.items() if name in changed]
        if not fields and not parts:
            return None
        found = Conflict(self._changes())
        self.form.add_error(None, _("Nothing is saved yet. Check the changes, and save again."))
        for each in fields:
            is_own = _as_text(each, each.data) != shown.get(each.html_name, [])
            if is_own and each.field.disabled:
                is_own = found.keeps_entries = False
            (found.contested if is_own else found.updated).append(str(each.label))
            if not is_own:
                _show_stored(each)
        for name, part in parts:
            if isinstance(part, BaseFormSet) and _entered(part) == shown.get(name):
                _unbind(part)
        return found

    @cached_property
    def _shown(self) -> dict[str, Any]:
        try:
            return dict(signing.loads(self.form.data[VERSION_FIELD], salt=VERSION_FIELD))
        except signing.BadSignature:  # such as after a change of the secret key
            return {"values": {}, "language": translation.get_language(), "entry": 0}

    def _fields(self) -> Iterator[forms.BoundField]:
        for form in (self.form, *self.parts.values()):
            if isinstance(form, forms.BaseForm):
                yield from form

    def _stored(self) -> dict[str, Any]:
        values: dict[str, Any] = {x.html_name: _as_text(x, x.initial) for x in self._fields()}
        for name, part in self.parts.items():
            if isinstance(part, BaseFormSet):
                stored = type(part)(initial=part.initial, prefix=part.prefix)
                values[name] = [[_as_text(x, x.initial) for x in row] for row in stored]
            elif not isinstance(part, forms.BaseForm):
                values[name] = part
        return values

    def _changes(self) -> list[dict[str, Any]]:
        wanted = Q(pk__in=[])
        for row in self.rows:
            wanted |= entries_of(row)
        since = AuditEntry.objects.filter(wanted, id__gt=self._shown["entry"])
        return in_words(list(since[:_MOST_CHANGES_TOLD])[::-1])


def edits(form: forms.BaseForm, *rows: Audited | None, **parts: Any) -> EditVersion:
    """Have `form` carry the version that it shows.

    `rows` are what it changes, for the trail to say who else did. `parts` are what is saved with
    it: further forms, formsets, or lists and dictionaries as JSON holds them.
    """
    version = EditVersion(form, [row for row in rows if row is not None], parts)
    vars(form)["edit_version"] = version
    for part in parts.values():
        if isinstance(part, forms.BaseForm):
            vars(part)["edit_version"] = None
    return version


def conflict_in(form: forms.BaseForm) -> Conflict | None:
    """The conflict that keeps a form from being saved, if any. It also gives a form its version."""
    if "edit_version" not in vars(form) and isinstance(form, forms.BaseModelForm):
        row = form.instance
        if isinstance(row, Audited) and (row.pk is not None or _is_a_studys_settings(row)):
            edits(form, row)
    version: EditVersion | None = vars(form).get("edit_version")
    return version.conflict if version else None


def entries_of(row: Model) -> Q:
    """Picks the trail's entries that wrote to a row, but for those that were erased."""
    kind = (row._meta.concrete_model or type(row))._meta.model_name
    wrote = ("created", "changed", "edited", "erased", "merged", "restored")
    return Q(object_type=kind, object_id=str(row.pk), action__in=wrote) & ~Q(object_name="")


def _is_a_studys_settings(row: Model) -> bool:
    """Their defaults are edited before there is a row."""
    return any(key.one_to_one and key.name == "study" for key in row._meta.fields)


def _as_text(bound: forms.BoundField, value: Any) -> list[str]:
    """A value as its widget sends it, so that what is stored and what is sent can be compared."""
    widget = bound.field.widget
    if isinstance(widget, forms.CheckboxInput):
        return ["on"] if value else []
    value = bound.field.prepare_value(value)
    if isinstance(value, dict):
        return sorted(f"{key}: {text}" for key, text in value.items())
    texts = widget.format_value(value) or []
    texts = [texts] if isinstance(texts, str) else texts
    return sorted(filter(None, (text.replace("\r\n", "\n").strip() for text in texts)))


def _entered(rows: "BaseFormSet[Any]") -> list[list[list[str]]]:
    return [[_as_text(each, each.data) for each in row] for row in rows]


def _show_stored(bound: forms.BoundField) -> None:
    vars(bound)["value"] = lambda: bound.field.prepare_value(bound.initial)
    bound.form.errors.pop(bound.name, None)


def _unbind(rows: "BaseFormSet[Any]") -> None:
    stored = type(rows)(initial=rows.initial, prefix=rows.prefix)
    vars(rows).clear()
    vars(rows).update(vars(stored))
