"""Rows of cells, from delimited text or from a workbook."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from analysis._messages import Message
from analysis.errors import InputError
from analysis.readers.cells import is_moment, is_number
from analysis.readers.text import first_bytes, name_key
from analysis.readers.workbook import MOST_WORKBOOK_BYTES as MOST_WORKBOOK_BYTES
from analysis.readers.workbook import MOST_WORKBOOK_CELLS as MOST_WORKBOOK_CELLS
from analysis.readers.workbook import read_grids

SAMPLE_ROWS = 400

SPACES = " "
ONE_COLUMN = "\x1f"

_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00\x1a\ufeff\u200b]")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class Row(NamedTuple):
    """The cells that start on one line of a file, without the spaces around them."""

    line: int
    cells: list[str]


def split_rows(
    lines: Iterable[str], separator: str, name: str, first_line: int = 1
) -> Iterator[Row]:
    """The rows that are not empty."""
    if separator == SPACES:
        lines = (" ".join(line.split()).replace(" (", "(").replace(" [", "[") for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=separator != SPACES)
    line = first_line
    try:
        for cells in reader:
            following = first_line + reader.line_num
            if following > line + 1 and any(_swallows_rows(cell, separator) for cell in cells):
                raise csv.Error
            cells = [_clean(cell) for cell in cells]
            if any(cells):
                yield Row(line, cells)
            line = following
    except csv.Error:
        raise InputError(
            Message(
                "{0} has a quotation mark that is never closed, or a cell of over 128 kB, on line "
                "{1}. Correct that line.",
                name,
                line,
            )
        ) from None


def find_separator(head: str, expect: Sequence[str], decimal: str | None) -> str:
    """A separator that splits most rows; among several, the one that shows the expected names."""
    lines = list(islice((line for line in head.split("\n") if line.strip()), SAMPLE_ROWS))
    if declared := re.fullmatch(r'"?sep=([,;|\t]|\\t)"? *', lines[0], re.IGNORECASE):
        stated, lines = declared[1].replace("\\t", "\t"), lines[1:] or lines
        # A file that was saved again may keep the line, and have another separator.
        if any(stated in line for line in lines) or not re.search(r"[;|\t]|,\D", lines[0]):
            return stated
    lines = [line[:20_000] for line in lines if not line.startswith("# ")] or lines
    found = []
    for separator in ("\t", ";", "|", SPACES, ","):
        rows = [row.cells for line in lines for row in split_rows([line], separator, "")]
        later = rows[len(rows) // 3 :]
        split = [cells for cells in later if len(cells) > 1]
        if separator == SPACES and _header_has_commas(lines):
            continue
        if separator == SPACES:
            split = [cells for cells in split if all(map(_is_value, cells))]
        if separator == "," and _commas_are_decimal(rows, decimal):
            continue
        hits = max((count_names(cells, expect) for cells in rows if len(cells) > 1), default=0)
        if (split and 2 * len(split) >= len(later)) or (hits > 1 and separator != SPACES):
            found.append((hits, separator))
    return max(found, key=lambda each: each[0])[1] if found else ONE_COLUMN


def count_names(cells: Sequence[str], expect: Sequence[str]) -> int:
    """How many of the expected column names a row holds."""
    return len(set(map(name_key, expect)) & set(map(name_key, cells))) if expect else 0


def is_workbook(path: Path) -> bool:
    """Whether a file starts as an xlsx, ods or xls workbook does."""
    return first_bytes(path, 4) in (b"PK\x03\x04", _OLD_EXCEL)


def workbook_rows(
    path: Path, expect: Sequence[str], sheet: str | None
) -> tuple[list[Row], tuple[str, ...]]:
    """The rows of the named sheet, or else of the one with the expected names, and any warning."""
    grids = read_grids(path, sheet)
    sheets = {name: rows for name, grid in grids.items() if (rows := _sheet_rows(grid))}
    if not sheets:
        raise InputError(Message("{0} is empty. Export or copy it again.", path.name))

    def promise(name: str) -> tuple[int, int]:
        rows = sheets[name]
        return max(count_names(row.cells, expect) for row in rows[:50]), 0 if expect else len(rows)

    chosen = max(sheets, key=promise)
    note = Message("{0} has {1} sheets; only '{2}' was read.", path.name, len(sheets), chosen)
    return sheets[chosen], (note,) if len(sheets) > 1 else ()


def _sheet_rows(grid: Sequence[Sequence[object]]) -> list[Row]:
    rows = (Row(line, [_cell_text(cell) for cell in cells]) for line, cells in enumerate(grid, 1))
    return [row for row in rows if any(row.cells)]


def _cell_text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.15g}"
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(cell.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return _clean(str(cell))


def _clean(cell: str) -> str:
    if cell.isascii() and cell.isprintable():
        return cell.strip()
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", cell)).strip()


def _swallows_rows(cell: str, separator: str) -> bool:
    later = cell.split("\n")[1:]
    return any(line.count(separator) > line.count(separator + " ") for line in later)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_moment(cell) or cell.lower() in ("nan", "na")


def _header_has_commas(lines: Sequence[str]) -> bool:
    """Whether the names above rows such as `24.03.2026 23:58:00,70` have as many commas as they."""
    first = next((place for place, line in enumerate(lines) if line.lstrip()[:1].isdecimal()), 0)
    commas = {line.count(",") for line in lines[first - 1 : first + 5]} if first else {0}
    return len(commas) == 1 and commas != {0} and ":" in lines[first]


def _commas_are_decimal(rows: list[list[str]], decimal: str | None) -> bool:
    """Whether rows such as `812,5` are one number each: by option, by form or by their header."""
    pairs = [
        index
        for index, cells in enumerate(rows)
        if len(cells) == 2 and cells[0].lstrip("+-").isdecimal() and cells[1].isdecimal()
    ]
    if not pairs or len(pairs) < 0.9 * sum(len(cells) > 1 for cells in rows):
        return False
    seconds = [rows[index][1] for index in pairs]
    padded = any(len(cell) > 1 and cell[0] == "0" for cell in seconds)  # only decimals are
    return decimal == "," or padded or (pairs[0] > 0 and len(rows[pairs[0] - 1]) == 1)
