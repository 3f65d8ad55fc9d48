"""Tables as people save them: CSV, TSV or a workbook, in any usual encoding and layout."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.readers.cells import decimal_mark, marks_shown, to_numbers
from analysis.readers.layout import data_rows, find_layout, left_out
from analysis.readers.rows import (
    SAMPLE_ROWS,
    find_separator,
    is_workbook,
    split_rows,
    workbook_rows,
)
from analysis.readers.text import name_key, text_file

MOST_TABLE_BYTES = 64 << 20


@dataclass(frozen=True)
class Table:
    """Named columns of text. `lines` gives the line of the file on which each row starts."""

    name: str
    columns: tuple[str, ...]
    lines: tuple[int, ...]
    rows: tuple[Sequence[str], ...]
    warnings: tuple[str, ...] = ()
    separator: str = ""
    decimal: str | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def find(self, *aliases: str) -> str | None:
        """The column with the first of these names, ignoring case, accents and punctuation."""
        for alias in aliases:
            found = [name for name in self.columns if name_key(name) == name_key(alias)]
            found = [alias] if alias in found else found
            if not found:
                continue
            if found[1:] or any(name.startswith(f"{found[0]} (column ") for name in self.columns):
                raise InputError(
                    Message(
                        "{0} has more than one column named '{1}'. Rename all but one.",
                        self.name,
                        alias,
                    )
                )
            return found[0]
        return None

    def column(self, name: str) -> str:
        """As `find`, for a column that must be there."""
        found = self.find(name)
        if found is None:
            raise InputError(
                Message(
                    "{0} has no column '{1}'. Its columns are: {2}.",
                    self.name,
                    name,
                    ", ".join(self.columns),
                )
            )
        return found

    def texts(self, column: str) -> list[str]:
        """A column's cells as they were typed, without the spaces around them."""
        place = self.columns.index(column if column in self.columns else self.column(column))
        return [cells[place] for cells in self.rows]

    def numbers(self, column: str) -> Floats:
        """A column's cells as numbers, with NaN for an empty cell or one such as `NA`."""
        cells = self.texts(column)
        where = Message("{0}: the column '{1}'", self.name, column)
        mark = self.decimal or decimal_mark(cells, self.lines, where, self._marks, self.separator)
        return to_numbers(cells, self.lines, where, mark)

    @cached_property
    def _marks(self) -> frozenset[str]:
        return marks_shown(cell for cells in self.rows[:SAMPLE_ROWS] for cell in cells)


def read_table(
    path: Path,
    expect: Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Table:
    """Read a table of up to 64 MB. It may have a header and no rows.

    `expect` names columns that help to find the header row; they need not all be there. `decimal`
    is "." or ",", for numbers such as 1,234 that could be read both ways. Every line that is not
    empty and not taken as header, units or data is named in `warnings`.
    """
    if decimal not in (None, ".", ","):
        raise InputError(Message("The decimal mark must be '.' or ',', not '{0}'.", decimal))
    if is_workbook(path):
        rows, notes = workbook_rows(path, expect, sheet)
        separator = ""
    else:
        text = text_file(path, encoding)
        separator = find_separator(text.head, expect, decimal)
        rows = list(split_rows(io.StringIO(text.read(MOST_TABLE_BYTES)), separator, path.name))
        notes = text.warnings
    layout = find_layout(rows[:SAMPLE_ROWS], expect, path.name, separator)
    warnings = list(notes)
    if layout.preamble:
        warnings.append(left_out(path.name, layout.preamble, Message("above the table")))
    data = list(data_rows(rows, layout, path.name, warnings))
    kept = [
        place
        for place in range(len(layout.columns))
        if any(layout.header[place : place + 1]) or any(row.cells[place] for row in data)
    ]
    return Table(
        name=path.name,
        columns=tuple(layout.columns[place] for place in kept),
        lines=tuple(row.line for row in data),
        rows=tuple([row.cells[place] for place in kept] for row in data),
        warnings=tuple(warnings),
        separator=separator,
        decimal=decimal,
    )
