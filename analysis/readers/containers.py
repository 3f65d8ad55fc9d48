"""Files of named arrays. Each array, or each column of one, is offered as a channel.

Their parsers are native code or trust the sizes that a file states, so they run apart.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError, Question
from analysis.isolation import isolated
from analysis.readers.contents import Channel, Contents, Series, check_length, damage_reported
from analysis.readers.naming import guess_at_rate, is_time_name, split_unit, time_unit_in
from analysis.readers.options import MOST_RATE_HZ, SECONDS_IN, ReadOptions
from analysis.readers.packed import MOST_UNPACKED_BYTES
from analysis.readers.text import name_key, words
from analysis.readers.time_column import likely_unit, unit_note

MOST_ARRAYS = 2000
MOST_COLUMNS = 256

Found = TypeVar("Found")

_RATE = re.compile(r"(.*?)(?:fs|sr|srate|sfreq|sampl(?:e|ing)(?:rate|freq|frequency))(?:hz)?")


@dataclass(frozen=True)
class Array:
    """One series in a container, called `name`. Its format finds it again by `key`."""

    name: str
    length: int
    key: tuple[Any, ...]
    unit: str = ""
    rate_hz: float | None = None


@dataclass(frozen=True)
class Container:
    """A format. `arrays` lists a file's series, and `values` reads one by its key."""

    format: str
    arrays: Callable[[Path], list[Array]]
    values: Callable[..., Floats]

    def read(self, path: Path, options: ReadOptions) -> Contents:
        """An array that is named as a time gives the stamps of those beside it."""
        arrays = apart(path, self.format, self.arrays)
        check_count(path, len(arrays))
        times = _times(arrays, path.name, options)
        channels = []
        for array in (each for each in arrays if each not in times):
            kind, vital = _guess(array)
            load = partial(self._load, path, array, _time_of(array, times, options), options)
            channels.append(Channel(array.name, array.unit, array.rate_hz, kind, load, vital))
        return Contents(self.format, tuple(channels))

    def _load(
        self, path: Path, array: Array, time: Array | None, options: ReadOptions, kind: str | None
    ) -> Series:
        check_length(path.name, array.length)
        values = apart(path, self.format, self.values, *array.key)
        if time is None:
            return Series(values, array.rate_hz)
        stamps = apart(path, self.format, self.values, *time.key)
        first, where = (
            stamps[np.isfinite(stamps).argmax()],
            Message("{0}: the array '{1}'", path.name, time.name),
        )
        stated = options.time_unit or time_unit_in(time.unit) or time_unit_in(time.name)
        unit = stated or likely_unit(stamps, first, kind, options.rate_hz, where)
        if unit == "samples":
            return Series(values)
        note = unit_note(where, unit)
        stamps_s = (stamps - first) * SECONDS_IN[unit]
        return Series(values, stamps_s=stamps_s, warnings=() if stated else (note,))


def apart(path: Path, format: str, parse: Callable[..., Found], *arguments: Any) -> Found:
    """What `parse` makes of a file, in a process of bounded memory and time."""
    text = Message(
        "{0} is damaged, or too large to read. Save the channels that you need alone.", path.name
    )
    found: Found = isolated(_reported, path, format, parse, *arguments, refusal=InputError(text))
    return found


def check_count(path: Path, count: int) -> None:
    """Refuse a file with too many series to offer."""
    if count > MOST_ARRAYS:
        raise InputError(
            Message("{0} has over {1:,} series. Save fewer in it.", path.name, MOST_ARRAYS)
        )


def check_unpacked(path: Path, sizes: Iterable[int]) -> None:
    """Refuse a file whose variables that must be unpacked together take too many bytes in all."""
    if (size := sum(sizes)) > MOST_UNPACKED_BYTES:
        raise InputError(
            Message(
                "{0} has variables that unpack to {1:,} MB in all, and the limit is {2:,} MB. "
                "Save the channels that you need alone.",
                path.name,
                size >> 20,
                MOST_UNPACKED_BYTES >> 20,
            )
        )


def series_in(
    name: str, shape: Sequence[int], labels: Sequence[str] = ()
) -> Iterator[tuple[str, int, int | None]]:
    """The name, length and column of each series in a vector or a narrow matrix."""
    sizes = sorted(size for size in shape if size != 1)
    if len(sizes) == 1 and sizes[0] > 2:
        yield labels[0] if len(labels) == 1 else name, sizes[0], None
    elif len(sizes) == 2 and sizes[0] < sizes[1] and sizes[0] <= MOST_COLUMNS:
        for column in range(sizes[0]):
            label = labels[column] if len(labels) == sizes[0] else f"{name} {column + 1}"
            yield label, sizes[1], column


def column_of(array: Any, column: int | None) -> Floats:
    """One series that `series_in` lists. Only that much of a stored array is read."""
    longest = int(np.argmax(array.shape))
    picked = [0 if size == 1 else column for size in array.shape]
    place = tuple(slice(None) if axis == longest else at for axis, at in enumerate(picked))
    return np.asarray(array[place], dtype=float)


def may_be_a_rate(name: str) -> bool:
    """Whether a single number is worth reading for `nearest_rate`."""
    return bool(re.search(r"fs|sr|sfreq|sampl", name_key(name.rpartition("/")[2])))


def nearest_rate(
    name: str,
    lone: dict[str, float],
    attributes: Callable[[str], Iterable[tuple[str, float]]] = lambda where: (),
) -> float | None:
    """The rate that an array states, or else the nearest group or struct around it that does.

    `lone` has the file's single numbers by their paths, and `attributes` those attached to a path.
    """
    where, own = name, name.rpartition("/")[2]
    while True:
        split = ((*key.rpartition("/")[::2], value) for key, value in lone.items())
        inside = [(key, value) for home, key, value in split if home == where]
        if (rate_hz := _stated_rate(own, [*attributes(where), *inside])) or not where:
            return rate_hz
        where = where.rpartition("/")[0]


def _stated_rate(name: str, numbers: Iterable[tuple[str, float]]) -> float | None:
    """Among named numbers, the rate that is named for an array, or else the one that is for all."""
    own, shared = set[float](), set[float]()
    for key, value in numbers:
        parts = words(key)
        whose = [x for x in parts if x in words(name)]
        found = _RATE.fullmatch("".join(x for x in parts if x not in whose))
        if found and found[1] in ("", name_key(name)) and 0 < value <= MOST_RATE_HZ:
            (own if whose or found[1] else shared).add(value)
    rates = own or shared
    return rates.pop() if len(rates) == 1 else None


def as_number(value: Any) -> float:
    """A lone real number, or NaN for anything else."""
    found = np.asarray(value)
    return float(found.ravel()[0]) if found.size == 1 and found.dtype.kind in "iuf" else math.nan


def _reported(path: Path, format: str, parse: Callable[..., Any], *arguments: Any) -> Any:
    with damage_reported(path, format):
        return parse(path, *arguments)


def _guess(array: Array) -> tuple[str | None, str | None]:
    """By the last part of its name that says anything."""
    for part in reversed(array.name.split("/")):
        found = guess_at_rate(part, array.unit or split_unit(part)[1], array.rate_hz)
        if found[0] or not re.fullmatch(r"(?i)(data|values?|signal|samples|raw|y)( \d+)?", part):
            return found
    return None, None


def _times(arrays: list[Array], name: str, options: ReadOptions) -> list[Array]:
    if not options.time_column:
        return [each for each in arrays if is_time_name(_as_time(each.name))]
    if chosen := [x for x in arrays if name_key(x.name) == name_key(options.time_column)]:
        return chosen[:1]
    names = [each.name for each in arrays]
    raise Question(
        Message(
            "{0} has no column '{1}'. Choose the time column (--time-column) from: {2}.",
            name,
            options.time_column,
            ", ".join(names[:30]),
        ),
        "time_column",
        names,
    )


def _as_time(name: str) -> str:
    """`time` from `ecg_time` or `t_ecg`, which are not the ECG."""
    last = name.rpartition("/")[2]
    return "time" if {"t", "time", "times", "timestamps"} & set(words(last)) else last


def _time_of(array: Array, times: list[Array], options: ReadOptions) -> Array | None:
    """The time of equal length whose name is the most like the array's, if just one is."""

    def likeness(time: Array) -> int:
        return len(set(words(time.name)) & set(words(array.name)))

    fitting = sorted((x for x in times if x.length == array.length), key=likeness, reverse=True)
    if not fitting or (array.rate_hz and not options.time_column):
        return None
    return None if fitting[1:] and likeness(fitting[0]) == likeness(fitting[1]) else fitting[0]
