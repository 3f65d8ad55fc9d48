"""Refusing an edit that would leave a reference as it is, with the reason."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from django.utils.translation import gettext as _

from analysis.errors import InputError

if TYPE_CHECKING:
    from analysis.signals.events import Events

SAME_BEAT_S = 0.002


def refuse_if_idle(
    action: str,
    times_s: list[float],
    before: dict[str, Any],
    after: dict[str, Any],
    detected: Events | None,
) -> None:
    """`before` and `after` are stored edits. `detected` is None until the file has been read."""
    if action == "reset" and not before:
        raise InputError(_("This file has no edits to undo."))
    if action == "include" and before == after:
        raise InputError(_("No excluded span holds %g s.") % times_s[0])
    if action == "exclude":
        _check_span(times_s[0], times_s[1], before.get("excluded", []), detected)
    is_idle = before == after
    if action in ("add", "delete", "move") and detected is not None:
        old, new = _edited(detected, before), _edited(detected, after)
        if action != "add":
            _check_present(times_s[0], old)
        if action != "delete":
            _check_place(times_s[-1], old)
        is_idle = np.array_equal(_present_s(old), _present_s(new))
    if is_idle:
        raise InputError(_("This edit would change nothing."))


def _edited(detected: Events, edits: dict[str, Any]) -> Events:
    from analysis.signals.edits import Edits, apply_edits

    added_s, removed_s = (tuple(edits.get(name, ())) for name in ("added_s", "removed_s"))
    return apply_edits(detected, Edits(added_s, removed_s))


def _present_s(events: Events) -> Any:
    return events.time_s[np.isfinite(events.value)] if events.kind == "rate" else events.time_s


def _check_present(time_s: float, events: Events) -> None:
    from analysis.signals.edits import TOLERANCE_S

    if not np.any(np.abs(_present_s(events) - time_s) <= TOLERANCE_S[events.vital]):
        raise InputError(_("There is no beat, breath or reading at %g s.") % time_s)


def _check_place(time_s: float, events: Events) -> None:
    if events.kind == "rate":
        raise InputError(_("Readings of a rate can be deleted, but not added or moved."))
    if not 0 <= time_s <= events.duration_s:
        raise _outside(time_s, events)
    if np.any(np.abs(events.time_s - time_s) <= SAME_BEAT_S):
        raise InputError(_("There is already a beat or breath at %g s.") % time_s)


def _check_span(
    start_s: float, end_s: float, excluded: list[list[float]], events: Events | None
) -> None:
    if events is not None:
        if end_s <= 0 or start_s >= events.duration_s:
            raise _outside(start_s, events)
        start_s, end_s = max(start_s, 0), min(end_s, events.duration_s)
    for first_s, last_s in sorted(excluded):
        start_s = max(start_s, last_s) if first_s <= start_s else start_s
    if start_s >= end_s:
        raise InputError(_("All of this span is excluded already."))


def _outside(time_s: float, events: Events) -> InputError:
    return InputError(
        _("%(time)g s is outside the file, which runs from 0 to %(end).1f s of its own time.")
        % {"time": time_s, "end": events.duration_s}
    )
