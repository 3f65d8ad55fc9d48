"""EDF, EDF+ (continuous or not) and BDF.

edfio decodes the file a few megabytes at a time, so that one channel of a whole night needs no
more memory than its own samples.
"""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.readers.contents import (
    Channel,
    Contents,
    Series,
    check_gaps,
    check_length,
    damage_reported,
)
from analysis.readers.naming import guess_at_rate

_BLOCK_BYTES = 8 << 20


@dataclass(frozen=True)
class _File:
    path: Path
    header: bytes
    sizes: tuple[int, ...]  # bytes of each signal in one data record

    @property
    def format(self) -> str:
        base = "BDF" if self.header[0] == 0xFF else "EDF"
        return base + "+" if self.header[195:196] == b"+" else base

    @property
    def records(self) -> int:
        """How many whole data records there are, and the header does not disown."""
        present = (self.path.stat().st_size - len(self.header)) // sum(self.sizes)
        stated = int(self.header[236:244])
        return min(present, stated) if stated > 0 else present

    def blocks(self, most_bytes: int = _BLOCK_BYTES) -> Iterator[bytes]:
        size, records = sum(self.sizes), self.records
        each = max(1, most_bytes // size)
        with self.path.open("rb") as stream:
            stream.seek(len(self.header))
            for first in range(0, records, each):
                yield stream.read(size * min(each, records - first))

    def decode(self, block: bytes) -> Any:
        import edfio

        count = f"{len(block) // sum(self.sizes):<8}".encode()
        read = edfio.read_bdf if self.format.startswith("BDF") else edfio.read_edf
        whole = self.header[:236] + count + self.header[244:] + block
        return read(whole, header_encoding="latin-1")

    def onsets_s(self) -> Floats | None:
        """When each data record starts, in a recording that was interrupted."""
        if self.header[195:197] != b"+D":
            return None
        labels = [self.header[256 + 16 * n : 272 + 16 * n] for n in range(len(self.sizes))]
        at = sum(self.sizes[: [label[1:15] for label in labels].index(b"DF Annotations")])
        return np.array(
            [
                float(block[first : block.index(b"\x14", first)])
                for block in self.blocks()
                for first in range(at, len(block), sum(self.sizes))
            ]
        )


def read_edf(path: Path, start: bytes) -> Contents | None:
    """The signals of an EDF or BDF file."""
    dated = re.fullmatch(rb"(..[.:/-]){2}..(..[.:-]){2}..| {16}", start[168:184])
    if not (start[:8] == b"\xffBIOSEMI" or (start[:8] == b"0       " and dated)):
        return None
    with damage_reported(path, Message("EDF or BDF")), warnings.catch_warnings(action="ignore"):
        file = _open(path, start)
        if not file.records:
            raise InputError(
                Message("{0} has a header but no data. Export or copy it again.", path.name)
            )
        first = file.decode(next(file.blocks(1)))
        record_s = float(first.data_record_duration)
        channels = []
        for place, signal in enumerate(first.signals):
            label, unit = signal.label.strip(), signal.physical_dimension.strip()
            rate_hz = float(signal.sampling_frequency)
            if 0 < rate_hz < np.inf:
                kind, vital = guess_at_rate(label, unit, rate_hz)
                load = partial(_load, file, place, rate_hz, record_s)
                channels.append(Channel(label, unit, rate_hz, kind, load, vital))
        notes = []
        if file.records < int(file.header[236:244]):
            notes.append(
                Message(
                    "{0} is cut short: it has {1:,} of its {2:,} data records.",
                    path.name,
                    file.records,
                    int(file.header[236:244]),
                )
            )
        if not channels:
            notes.append(Message("{0} holds annotations but no signals.", path.name))
        onsets_s = file.onsets_s()
        last_s = (file.records - 1) * record_s if onsets_s is None else onsets_s[-1] - onsets_s[0]
        duration_s = float(last_s + record_s)
        return Contents(file.format, tuple(channels), duration_s, _start_time(first), tuple(notes))


def _open(path: Path, start: bytes) -> _File:
    count = int(start[252:256])
    with path.open("rb") as stream:
        header = stream.read(256 * (max(count, 0) + 1))
    width = 3 if start[0] == 0xFF else 2
    fields = (256 + 216 * count + 8 * place for place in range(count))
    sizes = tuple(width * int(header[at : at + 8]) for at in fields)
    if min(sizes) < 0:
        raise ValueError("A signal has fewer than no samples.")
    return _File(path, header, sizes)


def _start_time(first: Any) -> datetime | None:
    try:
        return datetime.combine(first.startdate, first.starttime)
    except ValueError:  # the date was removed to protect the subject
        return None


def _load(file: _File, place: int, rate_hz: float, record_s: float, kind: str | None) -> Series:
    with (
        damage_reported(file.path, Message("EDF or BDF")),
        warnings.catch_warnings(action="ignore"),
    ):
        each = round(rate_hz * record_s)
        firsts = np.arange(file.records) * each
        if (onsets_s := file.onsets_s()) is not None:
            check_gaps(file.path.name, np.diff(onsets_s) - record_s, file.records * each, rate_hz)
            check_length(file.path.name, np.ptp(onsets_s) * rate_hz)
            firsts = np.round((onsets_s - onsets_s[0]) * rate_hz).astype(np.int64)
            if np.any(np.diff(firsts) < each - 1):
                raise ValueError("Data records overlap.")
        check_length(file.path.name, firsts[-1] + each)
        values = np.full(firsts[-1] + each, np.nan)
        done = 0
        for block in file.blocks():
            records = file.decode(block).signals[place].data.reshape(-1, each)
            values[firsts[done : done + len(records), None] + np.arange(each)] = records
            done += len(records)
        return Series(values, rate_hz)
