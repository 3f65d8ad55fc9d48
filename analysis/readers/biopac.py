"""BIOPAC AcqKnowledge: its own `.acq` files and its text export."""

import io
import logging
import math
import re
import struct
from functools import partial
from pathlib import Path

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.readers.columns import Columns, device_columns
from analysis.readers.containers import apart
from analysis.readers.contents import Channel, Contents, Series, check_length, damage_reported
from analysis.readers.naming import guess_at_rate, time_unit_in
from analysis.readers.options import SECONDS_IN, ReadOptions
from analysis.readers.text import TextFile

_REVISIONS = range(30, 200)
_LAST_OF_VERSION_3 = 45
_MOST_ROUND = 1 << 15
_TEXT_HEADER = re.compile(
    r"(?:.*\n){0,3}?(?P<step>\d+(?:[.,]\d+)?(?:e-?\d+)?) *(?P<unit>\w+)/sample\W*?\n"
    r"(?P<count>\d{1,3}) channels?.*\n",
    re.IGNORECASE,
)


class _Rationed(io.BufferedReader):
    """A damaged count of headers makes bioread read the same bytes millions of times."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))
        self._reads_left = 1000 + path.stat().st_size // 64
        logging.getLogger("bioread").setLevel(logging.CRITICAL)  # we report damage ourselves

    def read(self, size: int | None = -1, /) -> bytes:
        self._reads_left -= 1
        if self._reads_left < 0:
            raise RuntimeError("More headers than the file has room for.")
        return super().read(size)


def read_acq(path: Path, start: bytes) -> Contents | None:
    """The channels of an `.acq` file, each at its own rate."""
    revisions = [struct.unpack_from(order + "i", start.ljust(6), 2)[0] for order in "<>"]
    if not any(revision in _REVISIONS for revision in revisions) or len(start) < 512:
        return None
    import bioread

    with damage_reported(path, "BIOPAC"), _Rationed(path) as stream:
        found = bioread.read_headers(stream)
        if math.lcm(*(channel.frequency_divider for channel in found.channels)) > _MOST_ROUND:
            raise ValueError("The channels' rates share no short round.")
        channels = []
        for place, channel in enumerate(found.channels):
            name, unit, rate_hz = channel.name, channel.units, float(channel.samples_per_second)
            if not 0 < rate_hz < np.inf:
                raise ValueError("The sampling rate is not above 0.")
            kind, vital = guess_at_rate(name, unit, rate_hz)
            load = partial(_load_acq, path, place, rate_hz, channel.point_count)
            channels.append(Channel(name, unit, rate_hz, kind, load, vital))
        duration_s = max(each.point_count / each.samples_per_second for each in found.channels)
        return Contents("BIOPAC", tuple(channels), duration_s, found.earliest_marker_created_at)


def _load_acq(path: Path, place: int, rate_hz: float, count: int, kind: str | None) -> Series:
    check_length(path.name, count)
    return Series(apart(path, "BIOPAC", _values, place), rate_hz)


def _values(path: Path, place: int) -> Floats:
    """A compressed channel is inflated to whatever it holds, whatever its header says."""
    import bioread

    with _Rationed(path) as stream:
        found = bioread.read(stream, channel_indexes=[place])
        channel = found.channels[place]
        values = np.asarray(channel.data, dtype=float)
        if found.is_compressed and found.graph_header.file_revision <= _LAST_OF_VERSION_3:
            # Version 3 scrambles the last, unfinished round of channels at different rates.
            slowest = max(each.frequency_divider for each in found.channels)
            values = values[: len(values) - len(values) % (slowest // channel.frequency_divider)]
        return values


def read_biopac_text(text: TextFile, options: ReadOptions) -> Contents | None:
    """The text export. Its time column is rounded, so the stated step gives the time."""
    found = _TEXT_HEADER.match(text.head[:2000])
    if found is None:
        return None
    with damage_reported(text.path, "BIOPAC text"):
        count = int(found["count"])
        step_s = (
            float(found["step"].replace(",", ".")) * SECONDS_IN[time_unit_in(found["unit"]) or ""]
        )
        rate_hz = round(1 / step_s, 6)
        lines = text.head.split("\n", 2 * count + 12)
        at = found[0].count("\n")
        described = [line.strip(" \t,;") for line in lines[at : at + 2 * count]]
        at += 2 * count
        separator = next((each for each in "\t;," if each in lines[at]), "\t")
        header = [cell.strip() for cell in lines[at].rstrip(separator + " ").split(separator)]
        first = len(header) - count
        if first not in (0, 1):
            raise InputError(
                Message(
                    "{0} states {1} channels but has {2} columns on line {3}. Export it again.",
                    text.path.name,
                    count,
                    len(header),
                    at + 1,
                )
            )
        counts: list[int] = []
        if re.search(r"CH\d|[A-Za-z]{3}", lines[at]):
            at += 1
            cells = [cell.strip() for cell in lines[at].rstrip(separator + " ").split(separator)]
            unstamped = first == 0 or len(cells) == count or not cells[0]
            if unstamped and all(cell.isdecimal() for cell in cells[-count:]):
                counts, at = [int(cell) for cell in cells[-count:]], at + 1
    names = ["time"] * first + described[::2]
    columns = device_columns(text, names, at + 1, separator, options.decimal)
    channels = []
    for place, (name, unit) in enumerate(zip(described[::2], described[1::2], strict=True)):
        kind, vital = guess_at_rate(name, unit, rate_hz)
        load = partial(_load_text, columns, first + place, rate_hz)
        channels.append(Channel(name, unit, rate_hz, kind, load, vital))
    return Contents("BIOPAC text", tuple(channels), max(counts) * step_s if counts else None)


def _load_text(columns: Columns, place: int, rate_hz: float, kind: str | None) -> Series:
    values = columns.numbers(place)
    known = np.flatnonzero(np.isfinite(values))
    if 1 < len(known) <= len(values) / 2 + 1:
        steps = np.diff(known)
        if steps.max() == 1:
            raise InputError(
                Message(
                    "{0} ends long before the others, so its own sampling rate is unknown. Read "
                    "the .acq file, or export this channel alone.",
                    columns.where(place),
                )
            )
        if steps.min() == steps.max():  # a slower channel fills every nth row
            values, rate_hz = values[known], rate_hz / int(steps[0])
    return Series(values, rate_hz, warnings=tuple(columns.warnings))
