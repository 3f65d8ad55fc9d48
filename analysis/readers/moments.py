"""Clock times and dates, as seconds."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.readers.cells import is_missing, month_as_number
from analysis.readers.text import shown

DAY_S = 86400.0

_MOST_WRAPS = 100  # after that many, time steps back and the file is refused
_DATE = re.compile(r"(\d{1,4})[-/.](\d{1,2})[-/.](\d{1,4})")
_MOMENT = re.compile(
    r"'?\[?(?:(?P<date>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4})[T ,]+)?"
    r"(?P<first>\d{1,3}):(?P<second>[0-5]\d)(?::(?P<third>[0-5]\d|60))?"
    r"(?:[.,](?P<fraction>\d+)|:(?P<milli>\d{3}))?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?\s*(?P<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?"
    r"(?: (?P<after>\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}))?\]?'?",
    re.IGNORECASE,
)


class Moments:
    """Reads one column of clock times, a block at a time, then joins the blocks across midnight.

    `where` names the file and column for messages. `unit` says whether `12:30` ends in seconds
    (`s`) or in minutes (`min`).
    """

    def __init__(self, where: str, unit: str | None) -> None:
        self._where = where
        self._unit = unit
        self._dates: dict[str, int] = {}
        self._date_of: list[np.ndarray] = []
        self._seconds: list[Floats] = []
        self._zoned = False
        self._cycle_s = DAY_S

    def add(self, cells: Sequence[str], lines: Sequence[int]) -> None:
        """Take the next block of cells."""
        firsts, within_s = _minutes(cells)
        seconds, date_of = self._parse([cells[i] for i in firsts], [lines[i] for i in firsts])
        counts = np.diff(firsts, append=len(cells))
        self._seconds.append(np.repeat(seconds - within_s[firsts], counts) + within_s)
        self._date_of.append(np.repeat(date_of, counts))

    def _parse(self, cells: Sequence[str], lines: Sequence[int]) -> tuple[Floats, np.ndarray]:
        seconds = np.full(len(cells), np.nan)
        date_of = np.full(len(cells), -1, dtype=np.int32)
        for index, cell in enumerate(map(month_as_number, cells)):
            if found := _MOMENT.fullmatch(cell):
                seconds[index] = self._time_of_day(found, lines[index])
                if day := found["date"] or found["after"]:
                    date_of[index] = self._dates.setdefault(day, len(self._dates))
            elif _DATE.fullmatch(cell):  # spreadsheets leave out a time of midnight
                seconds[index], date_of[index] = 0, self._dates.setdefault(cell, len(self._dates))
            elif not is_missing(cell):
                raise InputError(
                    Message(
                        "{0} has {1} on line {2}, which is not a time such as 21:17:07.832 or "
                        "2026-06-01T21:17:07. Correct that cell.",
                        self._where,
                        shown(cell),
                        lines[index],
                    )
                )
        return seconds, date_of

    def finish(self, day: str = "") -> tuple[Floats, datetime | None]:
        """Seconds from the first stamp, and that stamp if its date is beyond doubt.

        `day` is the date of the first row, for a table that has it in a column of its own.
        """
        readings = _readings(list(self._dates) or [day])
        if self._dates:
            self._add_dates(readings)
        seconds = np.concatenate(self._seconds)
        self._seconds, self._date_of = [], []
        known = np.isfinite(seconds)
        if not known.any():
            return seconds, None
        first = int(known.argmax())
        first_s = float(seconds[first])
        if not self._dates:
            timed = seconds if known.all() else seconds[known]
            wraps = np.flatnonzero(np.diff(timed) < -self._cycle_s / 2)[:_MOST_WRAPS] + 1
            for at in wraps if known.all() else np.flatnonzero(known)[wraps]:
                seconds[at:] += self._cycle_s
        seconds -= seconds[first]
        if len(readings) != 1:
            return seconds, None
        midnight = datetime.fromordinal(readings[0][0]).replace(tzinfo=UTC if self._zoned else None)
        return seconds, midnight + timedelta(seconds=first_s)

    def _add_dates(self, readings: list[list[int]]) -> None:
        for seconds in reversed(self._seconds):
            date_of = self._date_of.pop()
            if not readings or (date_of[np.isfinite(seconds)] < 0).any():
                raise InputError(
                    Message(
                        "{0} has dates that are missing or do not exist. Write each as "
                        "2026-06-01T21:17:07.",
                        self._where,
                    )
                )
            seconds += ((np.array(readings[0]) - readings[0][0]) * DAY_S)[date_of]

    def _time_of_day(self, found: re.Match[str], line: int) -> float:
        first, second = int(found["first"]), int(found["second"])
        fraction = float("0." + (found["fraction"] or found["milli"] or "0"))
        if found["third"] is None and not (found["date"] or found["half"] or self._unit == "min"):
            if not found["fraction"] and self._unit != "s":
                raise InputError(
                    Message(
                        "{0} has {1} on line {2}, which may be minutes and seconds or hours and "
                        "minutes. Give the unit of its last part, s or min (--time-unit).",
                        self._where,
                        shown(found[0]),
                        line,
                    )
                )
            self._cycle_s = 3600.0
            return 60 * first + second + fraction
        if found["half"]:
            first = first % 12 + (12 if found["half"].lower() == "p" else 0)
        seconds = 3600 * first + 60 * second + int(found["third"] or 0) + fraction
        if zone := found["zone"]:
            self._zoned = True
            digits = re.sub(r"\D", "", zone).ljust(4, "0")
            ahead_s = 3600 * int(digits[:2]) + 60 * int(digits[2:])
            seconds -= -ahead_s if zone[0] == "-" else ahead_s
        return seconds


def _minutes(cells: Sequence[str]) -> tuple[Ints, Floats]:
    """The first cell of each run that differs only in its seconds, and every cell's seconds.

    That spares parsing each of millions of stamps. Cells of unlike form are each a run.
    """
    found = _MOMENT.fullmatch(cells[0]) if cells else None
    joined = "".join(cells)
    if found and found["third"] and joined.isascii() and set(map(len, cells)) == {len(cells[0])}:
        letters = np.frombuffer(joined.encode(), dtype=np.uint8).reshape(len(cells), -1)
        places = [*range(*found.span("third")), *range(*found.span("fraction"))]
        digits = letters[:, places] - ord("0")
        if digits.max() <= 9 and digits[:, 0].max() <= 5:
            rest = np.delete(letters, places, axis=1)
            firsts = np.flatnonzero(np.append(True, (rest[1:] != rest[:-1]).any(axis=1)))
            return firsts, digits @ 10.0 ** (1 - np.arange(len(places)))
    return np.arange(len(cells)), np.zeros(len(cells))


def is_date(cell: str) -> bool:
    """Whether a cell is a date with no time."""
    return _DATE.fullmatch(cell) is not None


def _readings(dates: Sequence[str]) -> list[list[int]]:
    """The day numbers under each order of day and month that fits; the shortest span wins."""
    found: list[list[int]] = []
    for day_first in (True, False):
        try:
            days = [_day_number(text, day_first) for text in dates]
        except ValueError:
            continue
        if days not in found:
            found.append(days)
    least = min((max(days) - min(days) for days in found), default=0)
    return [days for days in found if max(days) - min(days) == least]


def _day_number(text: str, day_first: bool) -> int:
    first, second, third = map(int, re.split(r"[-/.]", text))
    if first > 31:
        return date(first, second, third).toordinal()
    day, month = (first, second) if day_first else (second, first)
    return date(third + 2000 if third < 100 else third, month, day).toordinal()
