"""WISDM's raw files: subject, activity, nanoseconds and three axes, with no header."""

import re
from dataclasses import replace

from analysis.readers.columns import Columns, device_columns
from analysis.readers.options import ReadOptions
from analysis.readers.text import TextFile

_ROW = re.compile(r"\s*\d+,[A-Za-z]+,\d{10,19}(,-?[\d.]+([Ee]-?\d+)?){3}\n")


def read_wisdm(text: TextFile, options: ReadOptions) -> Columns | None:
    """Its stamps count from when the phone was switched on."""
    if not (text.ignored and _ROW.match(text.head)):
        return None
    names = ("subject", "activity", "time_ns", "x", "y", "z")
    columns = device_columns(text, names, 1, ",", ".")
    return replace(columns, layout=replace(columns.layout, numeric=(2, 3, 4, 5)), format="WISDM")
