"""Polar `.hrm` files: beat intervals, or a heart rate every few seconds."""

import re
from datetime import datetime

import numpy as np

from analysis._messages import Message
from analysis.errors import InputError
from analysis.readers.contents import Channel, Contents, Series, damage_reported, fixed
from analysis.readers.options import ReadOptions
from analysis.readers.table import MOST_TABLE_BYTES
from analysis.readers.text import TextFile
from analysis.vitals import HEART_RATE

_BEAT_BY_BEAT = 238
_MOST_STEP_S = 200  # higher values are codes, for lap times and the like


def read_hrm(text: TextFile, options: ReadOptions) -> Contents | None:
    """The first column of `[HRData]`, whose meaning `Interval` gives."""
    if not text.head.lstrip().startswith("[Params]"):
        return None
    whole = text.read(MOST_TABLE_BYTES)
    settings = dict(re.findall(r"^(\w+)=(.*?)\s*$", whole, re.MULTILINE))
    with damage_reported(text.path, "Polar HRM"):
        interval = int(settings["Interval"])
        rows = whole.split("[HRData]")[1].split("[")[0].split("\n")
        values = np.array([int(row.split()[0]) for row in rows if row.strip()], dtype=float)
    if interval == _BEAT_BY_BEAT:
        channel = Channel("RR", "ms", None, "intervals", fixed(Series(values)), HEART_RATE)
    elif 0 < interval < _MOST_STEP_S:
        load = fixed(Series(values, 1 / interval))
        channel = Channel("HR", "/min", 1 / interval, "rate", load, HEART_RATE)
    else:
        raise InputError(
            Message(
                "{0} holds only lap times (Interval={1}). Record in R-R mode.",
                text.path.name,
                interval,
            )
        )
    return Contents("Polar HRM", (channel,), None, _start_time(settings))


def _start_time(settings: dict[str, str]) -> datetime | None:
    try:
        return datetime.fromisoformat(f"{settings['Date']}T{settings['StartTime'].zfill(10)}")
    except (KeyError, ValueError):
        return None
