"""The cells of a workbook (xlsx, xlsm, xlsb, xls or ods), within limits.

A sheet is unpacked as a full grid, so in any of these formats one far-off cell can ask for all the
memory there is. The parser therefore runs in a bounded process, which imports nothing heavy.
"""

import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path

from analysis._messages import Message
from analysis.errors import InputError
from analysis.isolation import isolated
from analysis.readers.text import name_key

MOST_WORKBOOK_BYTES = 256 << 20
MOST_WORKBOOK_CELLS = 8_000_000

Grid = Sequence[Sequence[object]]


def read_grids(path: Path, sheet: str | None) -> dict[str, Grid]:
    """The cells of the named sheet, or of every sheet, by the sheet's name."""
    return isolated(_grids, path, sheet, refusal=_too_large(path))


def _grids(path: Path, sheet: str | None) -> dict[str, Grid]:
    from python_calamine import CalamineError, CalamineWorkbook

    faults = (CalamineError, zipfile.BadZipFile, zlib.error, ValueError, OSError, EOFError)
    try:
        if _unpacked_bytes(path) > MOST_WORKBOOK_BYTES:
            raise _too_large(path)
        with path.open("rb") as stream:
            book = CalamineWorkbook.from_filelike(stream)
        names = [x for x in book.sheet_names if not sheet or name_key(x) == name_key(sheet)]
        if not names:
            raise InputError(
                Message(
                    "{0} has no sheet '{1}'. Choose one of {2} (--sheet).",
                    path.name,
                    sheet,
                    ", ".join(book.sheet_names),
                )
            )
        grids: dict[str, Grid] = {}
        cells = 0
        for name in names:
            found = book.get_sheet_by_name(name)
            last_row, last_column = found.end or (0, 0)
            cells += (last_row + 1) * (last_column + 1)
            if cells > MOST_WORKBOOK_CELLS:
                raise _too_large(path)
            grids[name] = found.to_python(False)
    except InputError:
        raise
    except (*faults, RuntimeError) as error:
        if "limit exceeded" in str(error):  # the parser's own, which is far higher
            raise _too_large(path) from None
        raise InputError(
            Message(
                "{0} is an archive, or a workbook that is damaged or has a password. Unpack it, "
                "or save it again as xlsx or CSV.",
                path.name,
            )
        ) from None
    return grids


def _unpacked_bytes(path: Path) -> int:
    if not zipfile.is_zipfile(path):
        return path.stat().st_size
    with zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())


def _too_large(path: Path) -> InputError:
    return InputError(
        Message(
            "{0} is damaged, or past the limit for a workbook ({1} MB unpacked, {2:,} cells up to "
            "the farthest one). Clear any stray cell, or save the table as CSV.",
            path.name,
            MOST_WORKBOOK_BYTES >> 20,
            MOST_WORKBOOK_CELLS,
        )
    )
