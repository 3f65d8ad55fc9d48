"""ActiLife's raw CSV: ten lines that give the rate and the start, then three axes in g."""

import re
from dataclasses import replace
from datetime import datetime

from analysis._messages import Message
from analysis.errors import InputError
from analysis.readers.columns import Columns, text_columns
from analysis.readers.contents import damage_reported
from analysis.readers.options import ReadOptions
from analysis.readers.text import TextFile

_AXES = ("Accelerometer X", "Accelerometer Y", "Accelerometer Z")


def read_actigraph(text: TextFile, options: ReadOptions) -> Columns | None:
    """The header's rate and start count, and any column of stamps, which follows from them, not."""
    head = text.head[:2000].lower()
    if "data file created by actigraph" not in head:
        return None
    if not re.search(r"epoch period \(hh:mm:ss\) 00:00:00", head):
        raise InputError(
            Message(
                "{0} holds ActiGraph's counts for each epoch. Export the raw data.", text.path.name
            )
        )
    columns = text_columns(text, options)
    layout = columns.layout
    with damage_reported(text.path, "ActiGraph"):
        rate_hz, start = float(re.findall(r" at (\d+) hz", head)[0]), _start(head)
    names, numeric = layout.columns, layout.numeric
    if not layout.header:
        names = (*names[:-3], *_AXES)
    axes = tuple(place for place in numeric if names[place].lower() != "timestamp")[:3]
    if not layout.header:
        axes = numeric[-3:]
    units = tuple("g" if place in axes else "" for place in range(len(names)))
    layout = replace(layout, columns=names, header=names, units=units, numeric=axes, preamble=())
    return replace(columns, layout=layout, format="ActiGraph", rate_hz=rate_hz, start_time=start)


def _start(head: str) -> datetime:
    """The first line says in which order a date's parts come."""
    order = re.findall(r"date format (\S+)", head) or ["m/d/yyyy"]
    letters = [part[0] for part in re.findall(r"d+|m+|y+", order[0])]
    date = re.findall(r"start date (\d+)\D(\d+)\D(\d+)", head)[0]
    parts = dict(zip(letters, map(int, date), strict=True))
    hour, minute, second = map(int, re.findall(r"start time (\d+):(\d+):(\d+)", head)[0])
    year = parts["y"] + 2000 * (parts["y"] < 100)
    return datetime(year, parts["m"], parts["d"], hour, minute, second)  # noqa: DTZ001
