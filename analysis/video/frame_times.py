"""When frames were taken, from a table of times or from the frames' own names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError, Question
from analysis.readers.options import SECONDS_IN, ReadOptions

TABLE_NAME = re.compile(r"(?i)(.*[-_ ])?(times?|time_?stamps)\.(csv|tsv|txt)")

_ENDINGS = [
    f"_{word}.{ending}" for word in ("times", "timestamps") for ending in ("csv", "tsv", "txt")
]
_UNITS_S = {unit: SECONDS_IN[unit] for unit in ("s", "ms", "us", "ns")}
_BELIEVABLE_HZ = (1.5, 500.0)  # less than a thousandfold, so that a step fits one unit at most
_UNIX_S = (8e8, 3e9)
_NUMBER = re.compile(r"([0-9]+(?:\.[0-9]+)?)(?:[-_ ]?(ns|us|ms|s)(?![a-z]))?")


@dataclass(frozen=True)
class Timing:
    """What names say: the frames' times, or else how many frames each is after the first."""

    stamps_s: Floats | None = None
    numbers: Floats | None = None
    start_time: str | None = None
    warnings: tuple[str, ...] = ()


def table_beside(path: Path) -> Path | None:
    """The table of a video's frame times: `NAME_times.csv`, or `time.txt` beside `video.avi`."""
    if type(path) is not type(Path()):  # it is not on a disk
        return None
    stem = path.name if path.is_dir() else path.stem
    names = [stem + ending for ending in _ENDINGS] + ["time.txt"] * (stem == "video")
    return next(filter(Path.is_file, (path.parent / name for name in names)), None)


def read_times(table: Path) -> Floats:
    """Seconds from the first row, from a table with a row for each frame."""
    from analysis.readers.columns import text_columns
    from analysis.readers.naming import is_counter_name, is_time_name
    from analysis.readers.text import text_file
    from analysis.readers.time_column import TimeColumn

    columns = text_columns(text_file(table), ReadOptions())
    names = {place: columns.layout.columns[place] for place in columns.layout.numeric}
    places = [place for place, name in names.items() if is_time_name(name)] or [
        place for place, name in names.items() if not is_counter_name(name)
    ]
    try:
        if len(places) != 1:
            raise Question("")
        stamps_s = TimeColumn(columns, places[0], ReadOptions()).seconds(None)[0]
    except Question:
        raise InputError(
            Message(
                "{0} does not make the frames' times plain. Give it one column of times, named "
                "time_s or time_ms.",
                table.name,
            )
        ) from None
    return checked(table.name, stamps_s)


def checked(name: str, stamps_s: Floats) -> Floats:
    """The same times, if they could be those of frames. A time may repeat."""
    steps_s = np.diff(stamps_s)
    if not (np.all(steps_s >= 0) and len(steps_s) and unit_of(float(np.median(steps_s))) == "s"):
        raise InputError(
            Message(
                "The frames' times in {0} are missing in places, step back, or do not come {1:g} "
                "to {2:g} times a second. Correct them.",
                name,
                _BELIEVABLE_HZ[0],
                _BELIEVABLE_HZ[1],
            )
        )
    return stamps_s


def times_for(name: str, count: int, table: Path, slack: int = 0) -> Floats:
    """A table's times, if it has as many as there are frames, give or take `slack`."""
    stamps_s = read_times(table)
    if abs(len(stamps_s) - count) > slack:
        raise InputError(
            Message(
                "{0} has {1} frames, but {2} has {3} times. One of them is incomplete: copy both "
                "again.",
                name,
                count,
                table.name,
                len(stamps_s),
            )
        )
    return stamps_s


def unit_of(step: float) -> str | None:
    """The one unit in which a step between frames is believable."""
    least, most = _BELIEVABLE_HZ
    return next(
        (x for x, unit_s in _UNITS_S.items() if 1 / most <= step * unit_s <= 1 / least), None
    )


def in_seconds(name: str, stamps: Floats) -> Floats:
    """Times in whichever unit their steps show, as seconds from the first."""
    unit = unit_of(float(np.median(np.diff(stamps)))) or "s"
    return checked(name, (stamps - stamps[0]) * _UNITS_S[unit])


def pattern_of(name: str) -> str:
    """What the names of one series of frames share."""
    return re.sub(r"[0-9]+(\.[0-9]+)?", "#", name.lower())


def in_order(name: str, files: Sequence[str]) -> tuple[list[str], Timing]:
    """Files of one pattern in the order of their numbers, and what those say of their times.

    A number is a time if it is a Unix time, has a unit or decimals, or rises unevenly by several
    at a time. One that rises evenly could as well count frames.
    """
    ordered = sorted(files, key=_exact_numbers)
    columns = list(zip(*map(_exact_numbers, ordered), strict=False))
    varying = [place for place, column in enumerate(columns) if column[0] != column[-1]]
    counted = None
    for place in reversed(varying):
        text, stated = _numbers(ordered[0])[place]
        values = np.array([each - columns[place][0] for each in columns[place]], float) / 1e9
        steps = np.diff(values)
        if not np.all(steps > 0):
            continue
        step = float(np.median(steps))
        unit = unit_of(step)
        first_s = float(text) * _UNITS_S[unit or "s"]
        is_unix = bool(unit) and _UNIX_S[0] < first_s < _UNIX_S[1]
        if stated or is_unix:
            start = datetime.fromtimestamp(first_s, UTC).isoformat() if is_unix else None
            stamps_s = checked(name, values * _UNITS_S[stated or unit or "s"])
            return ordered, Timing(stamps_s, start_time=start)
        is_even = np.allclose(steps / steps.min(), np.rint(steps / steps.min()), rtol=0, atol=1e-6)
        if len(varying) > 1:
            continue
        if unit and (step % 1 or (step >= 4 and not is_even and np.std(steps[:20]) < step)):
            note = Message(
                "The names of the frames in {0} were read as times in {1}, which gives {2:.3g} "
                "frames a second. If that is wrong, give the frame rate (--rate).",
                name,
                unit,
                1 / (step * _UNITS_S[unit]),
            )
            return ordered, Timing(values * _UNITS_S[unit], warnings=(note,))
        counted = values / steps.min() if is_even else None
    return ordered, Timing(numbers=counted)


def _numbers(file: str) -> list[tuple[str, str]]:
    """Each number in a name, with its unit if it has one."""
    return _NUMBER.findall(file.lower().rpartition(".")[0])


def _exact_numbers(file: str) -> tuple[int, ...]:
    """In billionths, since a float cannot hold a Unix time in nanoseconds."""
    parts = (text.partition(".") for text, _ in _numbers(file))
    return tuple(int(whole[-30:] + part[:9].ljust(9, "0")) for whole, _, part in parts)
