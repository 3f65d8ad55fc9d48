"""One column at a time from a table of any length, in little memory.

Text is taken a megabyte at a time. A block of plain numbers goes through NumPy's parser; any
other block goes cell by cell, under the same rules as `read_table`.
"""

import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.readers.cells import decimal_mark, marks_shown, to_number, to_numbers
from analysis.readers.contents import check_length
from analysis.readers.layout import Layout, data_rows, find_layout
from analysis.readers.options import ReadOptions
from analysis.readers.rows import (
    SAMPLE_ROWS,
    SPACES,
    Row,
    find_separator,
    split_rows,
    workbook_rows,
)
from analysis.readers.text import TextFile, check_size

MOST_TEXT_BYTES = 8 << 30
BLOCK_CHARACTERS = 1 << 20


@dataclass(frozen=True)
class _Block:
    text: str
    first_line: int
    last: bool


@dataclass
class Columns:
    """A table in a text file, or in a workbook's `rows`. Reading adds to `warnings`.

    `format`, `rate_hz` and `start_time` are what a device's own header says.
    """

    name: str
    layout: Layout
    separator: str
    decimal: str | None = None
    text: TextFile | None = None
    rows: Sequence[Row] = ()
    warnings: list[str] = field(default_factory=list)
    last_line: int | None = None
    format: str = ""
    rate_hz: float | None = None
    start_time: datetime | None = None

    @cached_property
    def sample(self) -> list[Row]:
        """The first rows of data."""
        rows: Iterable[Row] = self.rows
        if self.text:
            line = self.layout.first_line
            with closing(self.text.pieces(BLOCK_CHARACTERS, line, self.last_line)) as pieces:
                head = self._without_broken_end(next(pieces, ""))
            rows = split_rows(io.StringIO(head), self.separator, self.name, line)
        return list(data_rows(islice(rows, SAMPLE_ROWS), self.layout, self.name, []))

    def where(self, place: int) -> str:
        """The file and column, as a message starts."""
        return Message("{0}: the column '{1}'", self.name, self.layout.columns[place])

    def first_numbers(self, place: int) -> Floats:
        """The numbers in the first rows of a column, with anything else left out."""
        mark = self.decimal or ("," if self._marks == {","} else ".")
        values = np.array([to_number(row.cells[place], mark) for row in self.sample], dtype=float)
        return values[np.isfinite(values)]

    def numbers(self, place: int) -> Floats:
        """A whole column as numbers, NaN where a cell has none."""
        return np.concatenate([block[:, 0] for block in self.number_blocks([place])])

    def number_blocks(self, places: Sequence[int]) -> Iterator[Floats]:
        """Some columns as numbers, side by side, a block of rows at a time."""
        if self.text is None:
            yield np.column_stack([self._careful(x, *next(self.cells(x))) for x in places])
            return
        lines, count = [row.line for row in self.sample], 0
        marks = {self._mark(x, [row.cells[x] for row in self.sample], lines) for x in places}
        for block in self._blocks():
            is_plain = len(marks) == 1 and not block.last
            values = self._quick(block, places, *marks) if is_plain else None
            if values is None:
                values = np.column_stack([self._careful(x, *self._cells(block, x)) for x in places])
            count += len(values)
            check_length(self.name, count)
            yield values

    def cells(self, place: int) -> Iterator[tuple[list[str], Sequence[int]]]:
        """A whole column as blocks of cells, each with their line numbers."""
        if self.text is None:
            rows = list(data_rows(self.rows, self.layout, self.name, self.warnings))
            yield [row.cells[place] for row in rows], [row.line for row in rows]
        else:
            yield from (self._cells(block, place) for block in self._blocks())

    @cached_property
    def _marks(self) -> frozenset[str]:
        return marks_shown(row.cells[place] for row in self.sample for place in self.layout.numeric)

    def _mark(self, place: int, cells: Sequence[str], lines: Sequence[int]) -> str:
        where = self.where(place)
        return self.decimal or decimal_mark(cells, lines, where, self._marks, self.separator)

    def _careful(self, place: int, cells: Sequence[str], lines: Sequence[int]) -> Floats:
        return to_numbers(cells, lines, self.where(place), self._mark(place, cells, lines))

    def _blocks(self) -> Iterator[_Block]:
        """Whole lines. The last block is short, and holds whatever closes the file."""
        assert self.text is not None
        line, text = self.layout.first_line, ""
        for more in self.text.pieces(BLOCK_CHARACTERS, line, self.last_line):
            text += more
            cut = text.rfind("\n", 0, max(0, len(text) - BLOCK_CHARACTERS // 64)) + 1
            if (cut and text.count('"', 0, cut) % 2 == 0) or len(text) > 8 * BLOCK_CHARACTERS:
                cut = cut or len(text)
                yield _Block(text[:cut], line, last=False)
                line += text.count("\n", 0, cut)
                text = text[cut:]
        yield _Block(self._without_broken_end(text), line, last=True)

    def _without_broken_end(self, text: str) -> str:
        """A logger that is stopped may leave half a line, whose last number is cut short too."""
        whole, _, end = text.rpartition("\n")
        mark = None if self.separator == SPACES else self.separator
        before = whole.rpartition("\n")[2]
        if end[:1].isdecimal() and len(end.split(mark)) < len(before.rstrip(mark).split(mark)):
            self.warnings.append(
                Message("{0}: left out its last line, which is cut short.", self.name)
            )
            return whole
        return text

    def _is_regular(self, text: str) -> bool:
        """Whether the lines have a cell for each column, and nothing quoted or commented out."""
        if self.separator == SPACES or '"' in text or "#" in text or "\n\n" in text:
            return False
        lines = text.count("\n")
        extra = text.count(self.separator) - lines * (len(self.layout.columns) - 1)
        return extra == 0 or extra == lines == text.count(self.separator + "\n")

    def _quick(self, block: _Block, places: Sequence[int], mark: str) -> Floats | None:
        text, spaced = block.text, self.separator == SPACES
        if not text.strip() or not (spaced or self._is_regular(text)):
            return None
        if mark == ",":
            if "." in text or self.separator == ",":
                return None
            text = text.replace(",", ".")
        try:
            table = np.loadtxt(
                io.StringIO(text),
                delimiter=None if spaced else self.separator,
                usecols=None if spaced else places,
                comments=None,
                ndmin=2,
            )
        except ValueError:
            return None
        if np.isinf(table).any() or (spaced and table.shape[1] != len(self.layout.columns)):
            return None
        return table[:, places] if spaced else table

    def _cells(self, block: _Block, place: int) -> tuple[list[str], Sequence[int]]:
        if not block.last and self._is_regular(block.text):
            before = f"(?:[^{self.separator}\n]*[{self.separator}]){{{place}}}"
            pattern = f"^(?= *[0-9+-]){before}([^{self.separator}\n]*)"
            cells = list(map(str.strip, re.findall(pattern, block.text, re.MULTILINE)))
            if len(cells) == block.text.count("\n"):
                return cells, range(block.first_line, block.first_line + len(cells))
        found = split_rows(io.StringIO(block.text), self.separator, self.name, block.first_line)
        rows = list(data_rows(found, self.layout, self.name, self.warnings, block.last))
        return [row.cells[place] for row in rows], [row.line for row in rows]


def text_columns(text: TextFile, options: ReadOptions) -> Columns:
    """The table in a text file, wherever in it that starts."""
    name = text.path.name
    check_size(text.path, MOST_TEXT_BYTES)
    separator = find_separator(text.head, (), options.decimal)
    layout = find_layout(_head_rows(text, separator), (), name, separator)
    return Columns(name, layout, separator, options.decimal, text, warnings=list(text.warnings))


def device_columns(
    text: TextFile,
    names: Sequence[str],
    first_line: int,
    separator: str,
    decimal: str | None,
    units: Sequence[str] = (),
) -> Columns:
    """The table in a device's file, whose own header gives the layout."""
    check_size(text.path, MOST_TEXT_BYTES)
    units, places = (*units, *[""] * len(names))[: len(names)], tuple(range(len(names)))
    layout = Layout(tuple(names), units, tuple(names), first_line, places, ())
    return Columns(text.path.name, layout, separator, decimal, text)


def workbook_columns(path: Path, options: ReadOptions) -> Columns:
    """The table on the chosen sheet of a workbook, or else on its longest."""
    rows, warnings = workbook_rows(path, (), options.sheet)
    layout = find_layout(rows[:SAMPLE_ROWS], (), path.name, "")
    return Columns(path.name, layout, "", options.decimal, rows=rows, warnings=list(warnings))


def _head_rows(text: TextFile, separator: str) -> list[Row]:
    return list(islice(split_rows(io.StringIO(text.head), separator, text.path.name), SAMPLE_ROWS))
