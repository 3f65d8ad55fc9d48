"""Tables of rates over spans of time, such as the CSV that `latido estimate` prints."""

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.estimates import OK
from analysis.readers.columns import Columns
from analysis.readers.contents import Channel, Contents, Series, fixed
from analysis.readers.naming import guess, is_counter_name, is_other, is_time_name, split_unit
from analysis.readers.options import ReadOptions
from analysis.readers.text import name_key, words
from analysis.readers.time_column import TimeColumn

_STARTS = frozenset(("start", "begin", "from", "inicio", "desde"))
_ENDS = frozenset(("end", "stop", "to", "fin", "final", "hasta"))
_VALUES = ("value", "valor")
_GROUPS = ("subject", "sujeto", "session", "sesion", "method", "metodo", "vital")
_MOST_SERIES = 500


def span_places(columns: Columns) -> tuple[int, int] | None:
    """The columns in which each row's span starts and ends, if there are such."""
    names = [set(words(name)) for name in columns.layout.columns]
    places = sorted(range(len(names)), key=lambda place: place not in columns.layout.numeric)
    starts = [place for place in places if names[place] & _STARTS]
    ends = [place for place in places if names[place] & _ENDS]
    return (starts[0], ends[0]) if starts and ends and starts[0] != ends[0] else None


def read_windowed(columns: Columns, spans: tuple[int, int], options: ReadOptions) -> Contents:
    """One channel for each column of values, and for each method and vital within it."""
    keys = [name_key(name) for name in columns.layout.columns]
    start, end = (TimeColumn(columns, place, options) for place in spans)
    start_s, end_s, notes = _span_seconds(start, end)
    labels = {key: _texts(columns, keys.index(key)) for key in _GROUPS if key in keys}
    refused = np.zeros(len(start_s), dtype=bool)
    if "status" in keys:
        refused = ~np.isin(np.char.lower(_texts(columns, keys.index("status"))), (OK, ""))
    groups: dict[tuple[str, ...], list[int]] = {}
    for index in range(len(start_s)):
        groups.setdefault(tuple(each[index].lower() for each in labels.values()), []).append(index)
    if len(groups) > _MOST_SERIES:
        raise InputError(
            Message("{0} holds over {1} series. Split it by session.", columns.name, _MOST_SERIES)
        )
    places = [place for place, key in enumerate(keys) if key in _VALUES] or [
        place
        for place in columns.layout.numeric
        if place not in spans and keys[place] not in labels and _is_measure(columns, place)
    ]
    # An algorithm that refused every window leaves its column empty, and that is a result too.
    places = places or [
        place
        for place, name in enumerate(columns.layout.columns)
        if guess(*split_unit(name), typical=20)[1] and not any(_texts(columns, place))
    ]
    channels = []
    for place in places:
        values = np.where(refused, np.nan, columns.numbers(place))
        name, unit = split_unit(columns.layout.columns[place])
        for group, rows in groups.items():
            label = dict(zip(labels, group, strict=True))
            vital = guess(label.get("vital", name), unit, typical=20)[1]
            title = " ".join((*group, name) if len(places) > 1 else group) or name
            series = Series(values[rows], stamps_s=start_s[rows], ends_s=end_s[rows])
            channels.append(Channel(title, unit, None, "rate", fixed(series), vital))
    warnings = (*columns.warnings, *notes)
    return Contents("estimates", tuple(channels), float(end_s.max()), start.start_time, warnings)


def _is_measure(columns: Columns, place: int) -> bool:
    name = columns.layout.columns[place]
    return not (is_other(name) or is_time_name(name) or is_counter_name(name))


def _texts(columns: Columns, place: int) -> list[str]:
    return [cell for cells, _ in columns.cells(place) for cell in cells]


def _span_seconds(start: TimeColumn, end: TimeColumn) -> tuple[Floats, Floats, tuple[str, ...]]:
    """Numbers keep their own origin, as they count from the start of the recording they judge."""
    name = start.columns.name
    start_s, first_s, notes = start.seconds("rate")
    end_s, last_s, _ = end.seconds("rate")
    if start.is_clock or end.is_clock:
        if start.start_time is None or end.start_time is None:
            raise InputError(
                Message(
                    "{0} gives its spans as clock times with no clear date. Write them in "
                    "seconds, or as 2026-06-01T21:17:07.",
                    name,
                )
            )
        last_s = end.start_time.timestamp() - start.start_time.timestamp()
    origin_s = first_s if start.start_time else 0.0
    start_s, end_s = start_s + (first_s - origin_s), end_s + (last_s - origin_s)
    wrong = ~(end_s > start_s) | (start_s < 0)
    if wrong.any():
        lines = [line for _, lines in start.columns.cells(start.place) for line in lines]
        raise InputError(
            Message(
                "{0} has a span on line {1} that lacks a time, starts before 0 or does not end "
                "after it starts. Correct that line.",
                name,
                lines[int(wrong.argmax())],
            )
        )
    return start_s, end_s, notes
