"""The audit trail as sentences. The CSV file keeps its exact entries, and the API has both."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.functional import Promise
from django.utils.module_loading import import_string
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from studies.audit.models import AuditEntry
from studies.core.words import terms
from studies.core.words.names import Names, audited_models, with_names
from studies.core.words.terms import BLANK, Difference, Term
from studies.core.words.vocabulary import ANY_THING, THINGS, Thing

# Each action's name in a filter, and its sentence.
ACTIONS = {
    "created": (_("Added"), _("%(who)s added %(what)s.")),
    "changed": (_("Changed"), _("%(who)s changed %(what)s.")),
    "deleted": (_("Deleted"), _("%(who)s deleted %(what)s.")),
    "restored": (_("Restored"), _("%(who)s took %(what)s back from the bin.")),
    "purged": (_("Deleted for good"), _("%(who)s deleted an item in the bin for good.")),
    "merged": (_("Merged"), _("%(who)s merged another subject into %(what)s.")),
    "swept": (_("Swept"), _("%(who)s erased what a withdrawal had left in %(what)s.")),
    "unmerged": (_("Merge undone"), _("%(who)s undid a merge into %(what)s.")),
    "moved out": (_("File moved out"), _("%(who)s moved a file out of %(what)s.")),
    "erased": (_("Erased"), _("%(who)s erased the data of %(what)s.")),
    "edited": (_("Beats corrected"), _("%(who)s corrected the beats or spans of %(what)s.")),
    "viewed": (_("Watched"), _("%(who)s watched %(what)s.")),
    "downloaded": (_("Downloaded"), _("%(who)s downloaded %(what)s.")),
    "exported": (_("Exported"), _("%(who)s exported data from %(what)s.")),
    "imported": (_("Imported"), _("%(who)s imported %(what)s.")),
    "labelled": (_("Labelled"), _("%(who)s edited %(what)s.")),
    "consensus changed": (
        _("Consensus changed"),
        _("%(who)s settled, changed or reopened %(what)s."),
    ),
    "signing refused": (_("Signing refused"), _("%(who)s gave a wrong password to sign %(what)s.")),
    "succeeded": (_("Finished"), _("%(who)s finished %(what)s.")),
    "failed": (_("Failed"), _("%(who)s could not finish %(what)s.")),
    "cancelled": (_("Cancelled"), _("%(who)s stopped %(what)s.")),
    "given a synthetic diary and answers": (
        _("Simulated"),
        _("%(who)s made a synthetic diary and answers for %(what)s."),
    ),
    "wrong password": (_("Signing refused"), _("%(who)s gave a wrong password for %(what)s.")),
    "reset asked": (_("Reset asked for"), _("%(who)s asked for a new password for %(what)s.")),
    "two-step on": (_("Second step on"), _("%(who)s turned on the second step for %(what)s.")),
    "two-step off": (_("Second step off"), _("%(who)s turned off the second step for %(what)s.")),
}
_OTHERWISE = _("%(who)s noted of %(what)s: %(action)s.")
WAYS = {
    "browser": _("on a page"), "token": _("through the API"), "command": _("by a command"),
    "import": _("in an import"), "worker": _("in the background"), "system": _("in the background"),
    "link": _("by a link"), "demo": _("for the demo"),
    "participant": _("by their personal link"),
}  # fmt: skip

_HIDDEN = "hidden"

Changes = Mapping[str, Sequence[Any]]


def thing_name(kind: str) -> str:
    """What a type of object is called, by the trail's name for it or the bin's."""
    return str(_thing(kind.replace(" ", "")).noun)


def action_name(action: str) -> str:
    return str(ACTIONS[action][0] if action in ACTIONS else capfirst(action))


def in_words(entries: Sequence[AuditEntry]) -> list[dict[str, Any]]:
    """Each entry's `time`, `who`, `sentence`, `way` and `details`, in a few queries for all."""
    compared = [(entry, _compared(entry)) for entry in entries]
    return with_names(lambda names: [_worded(*each, names) for each in compared])


def differences(kind: str, changes: Changes) -> list[str]:
    """`Label: before → after` for changed fields, given as the trail has them for this model."""
    return with_names(lambda names: [str(each) for each in _differences(kind, changes, names)])


def term_of(kind: str, name: str) -> Term | None:
    """How a field or detail of this model is worded. None if nothing says."""
    field = _fields(kind).get(name)
    own_name = field and isinstance(field.verbose_name, Promise) and field.verbose_name
    found = _thing(kind).terms.get(name) or own_name or ANY_THING.get(name)
    if isinstance(found, Promise):
        if field and name in audited_models()[kind].secret:
            return terms.secret(found)
        return terms.of_field(field, found) if field else terms.value(found)
    return found or None


def _worded(entry: AuditEntry, changes: Changes, names: Names) -> dict[str, Any]:
    thing, who = _thing(entry.object_type), _actor(entry, names)
    name = thing.name(entry.object_name, names) if entry.object_name else gettext("erased")
    text = ACTIONS[entry.action][1] if entry.action in ACTIONS else _OTHERWISE
    what = f"{thing.phrase} {terms.quoted(name)}"
    return {
        "time": entry.time,
        "who": who,
        "sentence": text % {"who": who, "what": what, "action": entry.action},
        "way": str(WAYS.get(entry.via, entry.via)),
        "details": [
            str(each if entry.action == "changed" or each.before else each._replace(before=None))
            for each in _differences(entry.object_type, changes, names)
        ],
    }


def _actor(entry: AuditEntry, names: Names) -> str:
    """Those who act without an account are known by the way that they came in."""
    if entry.actor_name:
        return entry.actor_name
    if entry.via == "participant":
        if entry.subject_id is None or names.is_withdrawn("subject", entry.subject_id):
            return gettext("A participant")
        return gettext("Participant %s") % names.of("subject", entry.subject_id)
    if entry.via in ("command", "import"):
        return gettext("An administrator")
    return gettext("A visitor") if entry.via in ("browser", "token", "link") else "Latido"


def _compared(entry: AuditEntry) -> Changes:
    """What to say of an entry. Of an object that came or went, that is its telling values."""
    kind, changes = entry.object_type, entry.changes
    if entry.action == "purged":  # which names its item by id alone
        return {name: pair for name, pair in changes.items() if name == "reason"}
    if entry.action not in ("created", "deleted"):
        return changes
    thing, fields = _thing(kind), _fields(kind)
    earlier = import_string(thing.compared_with)(entry.object_id) if thing.compared_with else {}
    told = {}
    for name, (old, new) in changes.items():
        stored, field = old if new is None else new, fields.get(name)
        is_link = field and field.is_relation and stored != _HIDDEN
        is_in_name = is_link and not callable(thing.terms.get(name))
        is_unset = field and not stored and stored == field.get_default()
        if stored not in BLANK and not is_in_name and not is_unset:
            told[name] = [earlier.get(name), stored]
    return told


def _differences(kind: str, changes: Changes, names: Names) -> Iterator[Difference]:
    """In the order of the model's fields, as PostgreSQL does not keep that of an entry's."""
    order = [name for name in _fields(kind) if name in changes and name != "reason"]
    for name in (*order, *sorted(changes.keys() - {*order}, key=lambda x: (x == "reason", x))):
        old, new = changes[name]
        for each in (term_of(kind, name) or terms.unknown(name))(old, new, names):
            yield each._replace(before=None) if name == "reason" and not old else each


def _thing(kind: str) -> Thing:
    model = audited_models().get(kind)
    name = model._meta.verbose_name if model else kind
    return THINGS.get(kind) or Thing(capfirst(name), name)


def _fields(kind: str) -> dict[str, Any]:
    model = audited_models().get(kind)
    return {field.name: field for field in model._meta.fields} if model else {}
