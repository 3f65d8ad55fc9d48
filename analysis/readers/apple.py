"""An ECG from Apple Health's export: a header in the phone's language, then microvolts."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from analysis.readers.columns import Columns, device_columns
from analysis.readers.options import ReadOptions
from analysis.readers.rows import ONE_COLUMN
from analysis.readers.text import TextFile

_RATE = re.compile(r'[,;\t|] *"?(\d+(?:[.,]\d+)?)\s(?:hertz|hercios|herz|hz)\b', re.IGNORECASE)
_UNIT = re.compile(r'^[^\d\n]+[,;\t|] *"?[µμu]V"?[,;\t| ]*$', re.MULTILINE | re.IGNORECASE)
_DATE = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d [+-]\d{4}")
_SAMPLE = re.compile(r'\s*"?[-\N{MINUS SIGN}]?\d+(?:[.,]\d+)?"?[,;\t| ]*\n')


def read_apple_ecg(text: TextFile, options: ReadOptions) -> Columns | None:
    """The header holds the wearer's name and date of birth, so none of it is repeated."""
    head = text.head[:2000]
    unit = _UNIT.search(head)
    rate = unit and _RATE.search(head, 0, unit.start())
    if not (unit and rate and _SAMPLE.match(head, unit.end())):
        return None
    first_line = head.count("\n", 0, unit.end()) + 2
    mark = options.decimal or ("," if re.search(r"\d,\d", head[unit.end() :]) else ".")
    text = text.without(r"[,;\t| ]+$")
    columns = device_columns(text, ["ECG"], first_line, ONE_COLUMN, mark, ["µV"])
    if date := _DATE.search(head, 0, unit.start()):
        with suppress(ValueError):
            columns.start_time = datetime.strptime(date[0], "%Y-%m-%d %H:%M:%S %z")
    return replace(columns, format="Apple ECG", rate_hz=float(rate[1].replace(",", ".")))
