"""The channels of one file in one session share one clock."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

from django.utils.translation import gettext as _

from studies.recordings.models import Alignment, Recording

CLOCK_FIELDS = ("offset_s", "drift_ppm", "aligned_by", "alignment_note")


def fellow_channels(recording: Recording) -> list[Recording]:
    """The session's other recordings that count their seconds from the same moment of its file."""
    same_file = Recording.objects.filter(session=recording.session_id, file=recording.file_id)
    others = list(same_file.exclude(pk=recording.pk))
    own = time_base_of(recording) if others else None
    return [other for other in others if time_base_of(other) == own]


def lock_channels(recording: Recording) -> None:
    """Lock them all in one order, or two people who each move one would wait for each other."""
    same_file = Recording.objects.filter(session=recording.session_id, file=recording.file_id)
    list(same_file.select_for_update().order_by("pk").values_list("pk"))


def spread(recording: Recording) -> list[Recording]:
    """Give a recording's clock to its fellows. Returns those that moved."""
    moved = []
    for other in fellow_channels(recording):
        if _copy_clock(recording, other):
            other.save(update_fields=CLOCK_FIELDS)
            moved.append(other)
    return moved


def join(recording: Recording) -> list[Recording]:
    """Put a new recording on its file's clock, or its file on the one that it brings.

    Returns the fellows that moved. Those that were stored with different clocks keep them.
    """
    fellows = fellow_channels(recording)
    if recording.aligned_by != Alignment.ASSUMED:
        return [] if any(x.clock == recording.clock for x in fellows) else spread(recording)
    if aligned := [other for other in fellows if other.aligned_by != Alignment.ASSUMED]:
        _copy_clock(aligned[0], recording)
    return []


def differences(recordings: Sequence[Recording]) -> Iterator[str]:
    """A warning for each file of a session whose channels were stored with different clocks."""
    for one, other in combinations(recordings, 2):
        differ = one.file_id == other.file_id and one.clock != other.clock
        if differ and time_base_of(one) == time_base_of(other):
            yield _(
                "The channels of %s were recorded together, but have different clocks. Correct "
                "the one that is wrong, and the others follow it."
            ) % min(one.name, other.name)


def time_base(name: str, is_camera: bool, options: dict[str, Any]) -> tuple[Any, ...]:
    """What starts a time of its own inside a file: its frames, a sheet or a run.

    A run or block stands before the colon in `Run 2:Force`. XDF's streams, named so too, share one.
    """
    run = "" if name.lower().endswith(".xdf") else options.get("channel", "").rpartition(":")[0]
    return is_camera, options.get("sheet", "").strip().lower(), run.strip().lower()


def time_base_of(recording: Recording) -> tuple[Any, ...]:
    """A channel may be chosen by a word or a position, so its name as it was read comes first."""
    options = recording.options
    if recording.pk:
        read = recording.runs.filter(settings__options=options, details__has_key="signal")
        if channel := read.values_list("details__signal__name", flat=True).first():
            options = {**options, "channel": str(channel)}
    return time_base(recording.name, recording.is_camera, options)


def _copy_clock(source: Recording, target: Recording) -> bool:
    changed = [name for name in CLOCK_FIELDS if getattr(source, name) != getattr(target, name)]
    for name in changed:
        setattr(target, name, getattr(source, name))
    return bool(changed)
