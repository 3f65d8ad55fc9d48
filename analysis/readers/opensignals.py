"""OpenSignals text files from PLUX devices (biosignalsplux, BITalino), one device or several."""

import json
from datetime import datetime
from functools import partial

import numpy as np

from analysis.readers.columns import Columns, device_columns
from analysis.readers.contents import (
    Channel,
    Contents,
    Series,
    check_gaps,
    check_length,
    damage_reported,
)
from analysis.readers.naming import guess
from analysis.readers.options import ReadOptions
from analysis.readers.rows import SPACES
from analysis.readers.text import TextFile


def read_opensignals(text: TextFile, options: ReadOptions) -> Contents | None:
    """The analogue channels, each named by its label and sensor, as in `A3 ECGBIT`."""
    if not text.head.startswith("# OpenSignals Text File Format"):
        return None
    with damage_reported(text.path, "OpenSignals"):
        described = json.loads(text.head.split("\n", 2)[1].lstrip("# "))
        devices = sorted(described.values(), key=lambda device: device.get("position", 0))
        names = [name for device in devices for name in device["column"]]
        columns = device_columns(text, names, 4, SPACES, options.decimal or ".")
        channels, first = [], 0
        for device in devices:
            rate_hz = float(device["sampling rate"])
            if not 0 < rate_hz < np.inf:
                raise ValueError("The sampling rate is not above 0.")
            sensors, width = device["sensor"], len(device["column"])
            counter = first if device["column"][0] == "nSeq" else None
            for place, (label, sensor) in enumerate(zip(device["label"], sensors, strict=True)):
                name = f"{label} {sensor}"
                kind, vital = guess(name, "")
                at = first + width - len(sensors) + place
                load = partial(_load, columns, at, counter, rate_hz)
                channels.append(Channel(name, "", rate_hz, kind, load, vital))
            first += width
        stamp = f"{devices[0].get('date')} {devices[0].get('time')}"
    return Contents("OpenSignals", tuple(channels), None, _start_time(stamp))


def _start_time(stamp: str) -> datetime | None:
    try:
        return datetime.strptime(stamp, "%Y-%m-%d %H:%M:%S.%f")  # noqa: DTZ007
    except ValueError:
        return None


def _load(
    columns: Columns, place: int, counter: int | None, rate_hz: float, kind: str | None
) -> Series:
    """The sequence number, which wraps at a power of two, shows where samples were lost."""
    values = columns.numbers(place)
    if counter is not None and len(values) > 1:
        sequence = columns.numbers(counter)
        steps = np.diff(sequence)
        steps[steps < 0] += 2 ** np.ceil(np.log2(max(1.0, sequence.max() + 1)))
        if steps.min() >= 1 and steps.max() > 1:
            check_gaps(columns.name, (steps - 1) / rate_hz, len(values), rate_hz)
            check_length(columns.name, steps.sum())
            spread = np.full(int(steps.sum()) + 1, np.nan)
            spread[np.cumsum(np.append(0, steps)).astype(np.int64)] = values
            values = spread
    return Series(values, rate_hz, warnings=tuple(columns.warnings))
