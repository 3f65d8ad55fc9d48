"""An investigator's corrections to a reference: beats added, moved or deleted, spans excluded.

Times are the recording's own seconds, so that a change of clock does not disturb them.
"""

from typing import Any

from django.db import transaction
from django.dispatch import Signal
from django.utils.translation import gettext as _

from analysis.errors import InputError
from studies.recordings.idle_edits import SAME_BEAT_S, refuse_if_idle
from studies.recordings.models import Recording
from studies.recordings.services import recording_changed

MOST_EDITS = 20_000

# Sent with `recording`. `studies.runs` answers with its detected events, once it has them.
events_wanted = Signal()


def _add(edits: dict[str, Any], time_s: float) -> None:
    if not _take(edits["removed_s"], time_s):
        _take(edits["added_s"], time_s)
        edits["added_s"].append(time_s)


def _delete(edits: dict[str, Any], time_s: float) -> None:
    if not _take(edits["added_s"], time_s):
        _take(edits["removed_s"], time_s)
        edits["removed_s"].append(time_s)


def _move(edits: dict[str, Any], time_s: float, to_s: float) -> None:
    _delete(edits, time_s)
    _add(edits, to_s)


def _exclude(edits: dict[str, Any], time_s: float, to_s: float) -> None:
    if to_s <= time_s:
        raise InputError(_("A span must end after it starts."))
    edits["excluded"].append([time_s, to_s])


def _include(edits: dict[str, Any], time_s: float) -> None:
    edits["excluded"] = [span for span in edits["excluded"] if not span[0] <= time_s <= span[1]]


def _reset(edits: dict[str, Any]) -> None:
    for times in edits.values():
        times.clear()


def _take(times: list[float], time_s: float) -> bool:
    """Remove `time_s` from a list, and say whether it was there."""
    before = len(times)
    times[:] = [each for each in times if abs(each - time_s) > SAME_BEAT_S]
    return len(times) < before


# action: (what it does, the times that it takes)
ACTIONS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "add": (_add, ("time_s",)),
    "delete": (_delete, ("time_s",)),
    "move": (_move, ("time_s", "to_s")),
    "exclude": (_exclude, ("time_s", "to_s")),
    "include": (_include, ("time_s",)),
    "reset": (_reset, ()),
}


@transaction.atomic
def edit(recording_id: int, action: str, times: dict[str, float], reason: str = "") -> Recording:
    """Make one edit, audit it, and have the results made again."""
    recording = Recording.objects.select_for_update().get(pk=recording_id)
    if recording.is_camera or recording.is_movement:
        raise InputError(_("Only references can be edited. A camera's windows all count."))
    apply, needs = ACTIONS[action]
    if missing := [name for name in needs if name not in times]:
        raise InputError(_("This edit needs %s.") % ", ".join(missing))
    before = recording.edits
    edits = {name: list(before.get(name, ())) for name in ("added_s", "removed_s", "excluded")}
    times_s = [round(times[name], 4) for name in needs]
    apply(edits, *times_s)
    if sum(map(len, edits.values())) > MOST_EDITS:
        raise InputError(_("A recording takes at most %d edits.") % MOST_EDITS)
    recording.edits = {name: sorted(values) for name, values in edits.items() if values}
    answers: list[Any] = events_wanted.send(Recording, recording=recording)
    refuse_if_idle(action, times_s, before, recording.edits, answers[0][1] if answers else None)
    recording.save()
    recording.record("edited", _difference(before, recording.edits, reason))
    recording_changed.send(Recording, recording=recording)
    return recording


def _difference(before: dict[str, Any], after: dict[str, Any], reason: str) -> dict[str, Any]:
    """For each list of edits, the entries that left it and those that joined it."""
    changes: dict[str, Any] = {}
    for name in {**before, **after}:
        old, new = before.get(name, []), after.get(name, [])
        if old != new:
            changes[name] = [[x for x in old if x not in new], [x for x in new if x not in old]]
    return {**changes, "reason": [None, reason]} if reason else changes
