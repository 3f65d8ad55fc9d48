"""Joining the traces of consecutive spans, so that several workers can share one long video."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from analysis._messages import Message
from analysis.errors import InputError
from analysis.traces.trace import FORGET_S, Singles, Trace

_FOLLOWED = ("face", "forehead")  # each piece finds its own box for these
_MOST_JUMP = 0.5  # face widths


def join_traces(pieces: Iterable[Trace]) -> Trace:
    """One trace from those of spans of one video, in any order. Empty pieces are left out."""
    given = list(pieces)
    parts = sorted((each for each in given if len(each.time_s)), key=lambda each: each.time_s[0])
    if not parts:
        raise InputError(
            Message("There are no frames to join. Give the trace of at least one span.")
        )
    warnings = [text for each in given for text in each.warnings]
    for before, after in pairwise(parts):
        _check(before, after)
        if _face_jumps(before, after):
            warnings.append(
                Message(
                    "The face is in another place from {0:.0f} s. Check that it is still the "
                    "subject's.",
                    after.time_s[0],
                )
            )
    joined = parts[:1]
    for part in parts[1:]:
        joined.append(_continued(joined[-1], part))
    colours, shifts, series = (
        {
            name: np.concatenate([getattr(each, group)[name] for each in joined])
            for name in getattr(joined[0], group)
        }
        for group in ("colours", "shifts", "series")
    )
    return replace(
        joined[-1],
        time_s=np.concatenate([each.time_s for each in joined]),
        colours=colours,
        shifts=shifts,
        series=series,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _check(before: Trace, after: Trace) -> None:
    first, second = (
        (each.width, each.height, each.roi, set(each.colours), set(each.shifts))
        for each in (before, after)
    )
    if first != second:
        raise InputError(
            Message("The pieces differ in their video or settings. Read them all alike.")
        )
    if after.time_s[0] <= before.time_s[-1]:
        raise InputError(
            Message(
                "The pieces overlap at {0:g} s. Start each span where the last ends.",
                after.time_s[0],
            )
        )


def _face_jumps(before: Trace, after: Trace) -> bool:
    if "face_box" not in before.series:
        return False
    last, first = before.series["face_box"][-1], after.series["face_box"][0]
    return bool(np.hypot(*(first - last)[:2]) > _MOST_JUMP * last[2])


def _continued(before: Trace, after: Trace) -> Trace:
    """A piece that starts where the last left off, as it would had the box merely moved."""
    if "head" not in after.series:
        return after
    fading = np.exp((after.time_s[0] - after.time_s) / FORGET_S).astype(np.float32)
    colours: dict[str, Singles] = dict(after.colours)
    for region in _FOLLOWED:
        gain = np.maximum(before.colours[region][-1], 1) / np.maximum(colours[region][0], 1)
        colours[region] = colours[region] * np.nan_to_num(gain, nan=1) ** fading[:, None, None]
    head = after.series["head"]
    head = head + np.nan_to_num(before.series["head"][-1] - head[0])
    return replace(after, colours=colours, series={**after.series, "head": head})
