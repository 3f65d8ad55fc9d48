"""Three axes of acceleration from a table or a device's file, a block at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from analysis._messages import Message, prefixed
from analysis.activity.stream import MOST_STEP_S, Block
from analysis.arrays import Floats
from analysis.errors import InputError, Question
from analysis.readers import axes
from analysis.readers.columns import Columns
from analysis.readers.contents import Contents, check_length
from analysis.readers.load import AS_FOUND, device_file_or_table, read_file
from analysis.readers.local_time import moment_in, undo_clock_changes, zone_named
from analysis.readers.naming import guess, split_unit
from analysis.readers.options import ReadOptions
from analysis.readers.sampling import MOST_STEP_BACK_S, check_order
from analysis.readers.time_column import TimeColumn, time_places

LEAST_RATE_HZ = 4.0
_FULL_RATE_HZ = 19.0
_ROWS = 1 << 18


@dataclass(frozen=True)
class Acceleration:
    """`start_s` is in Unix seconds, or None with no date. `unit` is the one that the file used.

    `blocks` gives m/s^2 against seconds from the first sample, and may add to `warnings`.
    """

    format: str
    axes: tuple[str, ...]
    unit: str
    rate_hz: float
    duration_s: float
    start_s: float | None
    warnings: list[str]
    blocks: Callable[[], Iterator[Block]]


@dataclass(frozen=True)
class _Found:
    format: str
    axes: tuple[str, ...]
    unit: str
    values: Callable[[], Iterator[Floats]]
    warnings: list[str]
    stamps_s: Floats | None = None
    start: datetime | None = None
    rate_hz: float | None = None


def read_acceleration(path: Path, options: ReadOptions = AS_FOUND) -> Acceleration:
    """Read the times now, and the values on demand. `options.channel` names the three axes."""
    source, name = device_file_or_table(path, options), path.name
    if isinstance(source, Contents):
        found = _of_device(read_file(path, options), name, options)
    else:
        found = _of_table(source, options)
    warnings, stamps_s = found.warnings, _stamps(found, name, options)
    step_s = _step_s(stamps_s[:200_000])
    if not 0 < step_s <= 1 / LEAST_RATE_HZ:
        pace = Message("a sample every {0:.3g} s", step_s) if step_s else Message("too few samples")
        raise InputError(
            Message(
                "{0} has {1}. Movement needs raw samples, at least {2:g} a second. Check the time "
                "unit (--time-unit), or export the raw data.",
                name,
                pace,
                LEAST_RATE_HZ,
            )
        )
    if step_s > 1 / _FULL_RATE_HZ:
        warnings.append(
            Message(
                "{0} has only {1:.3g} samples a second, so the index runs low.", name, 1 / step_s
            )
        )
    start_s = _place_on_calendar(found, stamps_s, name, options)
    if start_s is None:
        warnings += _join_trials(stamps_s, step_s, name)
    check_order(stamps_s, name)
    np.maximum.accumulate(stamps_s, out=stamps_s)
    _spread_ties(stamps_s, step_s)
    check_length(name, len(stamps_s), stamps_s[-1])
    first = next((x for x in found.values() if np.isfinite(x).all(axis=1).any()), np.empty((0, 3)))
    unit, doubts = axes.unit_of(first, options.unit or found.unit, name, bool(options.unit))
    warnings += doubts

    def blocks() -> Iterator[Block]:
        row = 0
        for values in found.values():
            time_s, row = stamps_s[row : row + len(values)], row + len(values)
            whole = np.isfinite(values).all(axis=1)
            yield Block(time_s[whole], values[whole] * axes.UNITS[unit])

    duration_s = float(stamps_s[-1]) + step_s
    return Acceleration(
        found.format, found.axes, unit, 1 / step_s, duration_s, start_s, warnings, blocks
    )


def check_acceleration(path: Path) -> None:
    """Raise what reading a file would, and keep nothing of it."""
    read_acceleration(path)


def holds_only_movement(path: Path) -> bool:
    """Whether a file has three axes and no vital sign."""
    try:
        source = device_file_or_table(path, AS_FOUND)
        if isinstance(source, Contents):
            names, kinds = [x.name for x in source.channels], [x.kind for x in source.channels]
        else:
            names = list(source.layout.columns)
            kinds = [guess(*split_unit(name))[0] for name in names]
        return not any(kinds) and bool(axes.places_of(names, None, path.name))
    except InputError:
        return False


def _of_table(columns: Columns, options: ReadOptions) -> _Found:
    layout, name = columns.layout, columns.name
    if not columns.sample or not layout.numeric:
        raise InputError(
            Message("{0} has no rows of numbers. It needs columns for time, x, y and z.", name)
        )
    times = time_places(columns, options)
    others = [place for place in layout.numeric if place not in times]
    if not layout.header and not options.channel and len(others) == 3:
        places = others
    else:
        places = axes.places_of(layout.columns, options.channel, name)
    names = tuple(layout.columns[place] for place in places)
    unit = layout.units[places[0]] or axes.unit_in(names[0])
    found = _Found(
        columns.format or "table",
        names,
        unit,
        lambda: columns.number_blocks(places),
        columns.warnings,
    )
    if times := [place for place in times if place not in places]:
        time = TimeColumn(columns, times[0], options)
        stamps_s, _first_s, notes = time.seconds("accelerometer")
        columns.warnings += notes
        return replace(found, stamps_s=stamps_s, start=time.start_time)
    return replace(found, rate_hz=options.rate_hz or columns.rate_hz, start=columns.start_time)


def _of_device(contents: Contents, name: str, options: ReadOptions) -> _Found:
    places = axes.places_of([each.name for each in contents.channels], options.channel, name)
    channels = [contents.channels[place] for place in places]
    series = [channel.load(None) for channel in channels]
    if len({len(each.values) for each in series}) > 1:
        raise InputError(
            Message("{0}: the three axes differ in length. Name others (--channel).", name)
        )

    def values() -> Iterator[Floats]:
        for first in range(0, len(series[0].values), _ROWS):
            yield np.column_stack([each.values[first : first + _ROWS] for each in series])

    return _Found(
        contents.format,
        tuple(channel.name for channel in channels),
        channels[0].unit,
        values,
        list(contents.warnings),
        series[0].stamps_s,
        contents.start_time,
        options.rate_hz or series[0].rate_hz or channels[0].rate_hz,
    )


def _stamps(found: _Found, name: str, options: ReadOptions) -> Floats:
    if found.stamps_s is None:
        if not found.rate_hz:
            raise Question(
                Message(
                    "{0} has no time column. Name it (--time-column), or give the sampling rate "
                    "(--rate).",
                    name,
                ),
                "rate_hz",
            )
        return np.arange(sum(map(len, found.values()))) / found.rate_hz
    if (missing := np.isnan(found.stamps_s)).any():
        raise InputError(
            Message(
                "{0} has no time in data row {1}. Fill it in or remove the row.",
                name,
                missing.argmax() + 1,
            )
        )
    return found.stamps_s


def _step_s(stamps_s: Floats) -> float:
    """The mean time between samples while they are being taken, however short the bursts."""
    changes = np.flatnonzero(np.diff(stamps_s, prepend=np.nan) != 0)
    spans_s, rows = np.diff(stamps_s[changes]), np.diff(changes)
    within = np.abs(spans_s) <= np.minimum(MOST_STEP_S * rows, 1.5)
    if 2 * within.sum() > len(within):
        return float(spans_s[within].sum() / rows[within].sum())
    return float(np.median(spans_s / rows)) if len(rows) else 0.0


def _place_on_calendar(
    found: _Found, stamps_s: Floats, name: str, options: ReadOptions
) -> float | None:
    """The first sample's Unix time. Clock times in no known zone count as if they were UTC."""
    zone = zone_named(options.time_zone) if options.time_zone else None
    start = moment_in(options.start) if options.start else found.start
    if zone and found.stamps_s is not None and found.start and not found.start.tzinfo:
        found.warnings.extend(
            prefixed(name, text) for text in undo_clock_changes(stamps_s, found.start, zone)
        )
    elif found.start and not found.start.tzinfo and _is_set_back_an_hour(stamps_s):
        raise InputError(
            Message("{0}: its clock goes back an hour. Give its time zone (--time-zone).", name)
        )
    return start.replace(tzinfo=start.tzinfo or zone or UTC).timestamp() if start else None


def _steps_back(stamps_s: Floats) -> Sequence[int]:
    return list(np.flatnonzero(np.diff(stamps_s) < -MOST_STEP_BACK_S) + 1)


def _is_set_back_an_hour(stamps_s: Floats) -> bool:
    return any(abs(stamps_s[x - 1] - stamps_s[x] - 3600) < 60 for x in _steps_back(stamps_s)[:1])


def _join_trials(stamps_s: Floats, step_s: float, name: str) -> list[str]:
    """Lay trials end to end, if every step back is to the start."""
    starts = _steps_back(stamps_s)
    if not starts or len(starts) > 1000 or np.abs(stamps_s[starts]).max() > MOST_STEP_S:
        return []
    for first, last in zip(starts, [*starts[1:], len(stamps_s)], strict=True):
        stamps_s[first:last] += stamps_s[first - 1] + step_s - stamps_s[first]
    return [
        Message(
            "{0}: its time starts again {1} times. The parts were laid end to end.",
            name,
            len(starts),
        )
    ]


def _spread_ties(stamps_s: Floats, step_s: float) -> None:
    """Rows that share a stamp, as a packet or a whole second does, follow one another from it."""
    first = 0
    while first < len(stamps_s):
        end_s = stamps_s[min(first + _ROWS, len(stamps_s)) - 1]
        last = int(np.searchsorted(stamps_s, end_s, "right"))
        part = stamps_s[first:last]
        starts = np.flatnonzero(np.diff(part, prepend=-np.inf))
        if len(starts) < len(part):
            counts = np.diff(starts, append=len(part))
            following_s = stamps_s[last] if last < len(stamps_s) else np.inf
            steps_s = np.diff(part[starts], append=following_s) / counts
            steps_s[steps_s > 1.5 * step_s] = step_s
            part += (np.arange(len(part)) - starts.repeat(counts)) * steps_s.repeat(counts)
        first = last
