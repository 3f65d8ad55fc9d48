"""LabChart's text export: blocks of rows, each under its own header, with comments among them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import partial

import numpy as np

from analysis._messages import Message
from analysis.errors import InputError
from analysis.readers.cells import is_unit
from analysis.readers.columns import BLOCK_CHARACTERS, MOST_TEXT_BYTES, Columns, device_columns
from analysis.readers.contents import (
    Channel,
    Contents,
    Series,
    check_gaps,
    check_length,
    damage_reported,
)
from analysis.readers.naming import guess_at_rate, time_unit_in
from analysis.readers.options import SECONDS_IN, ReadOptions
from analysis.readers.rows import split_rows
from analysis.readers.text import TextFile, check_size

MOST_BLOCKS = 500

_START = re.compile(r'^"?Interval="?([\t;,|])', re.MULTILINE | re.IGNORECASE)
_SETTING = re.compile(r'\n"?([A-Za-z]+)=(.*)')
_COMMENT = r'[\t;,| ]*"?#.*$'
_EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001


@dataclass
class _Block:
    settings: dict[str, list[str]] = field(default_factory=dict)
    first_line: int = 0
    last_line: int | None = None

    @property
    def rate_hz(self) -> float:
        number, _, unit = self.settings["interval"][0].replace(",", ".").partition(" ")
        return 1 / (float(number) * SECONDS_IN[time_unit_in(unit) or "s"])

    @property
    def start(self) -> datetime | None:
        """From a spreadsheet's count of days, where that has the digits to show milliseconds."""
        days = self.settings.get("exceldatetime", [""])[0].replace(",", ".")
        is_exact = re.fullmatch(r"\d\.\d{12,}e\+0*4|\d{5}\.\d{8,}", days, re.IGNORECASE)
        return _EXCEL_EPOCH + timedelta(days=float(days)) if is_exact else None

    def unit(self, place: int) -> str:
        ranges = [cell.rpartition(" ")[2] for cell in self.settings.get("range", [])]
        for units in (self.settings.get("unitname", []), ranges):
            if place < len(units) and units[place] not in ("", "*"):
                return units[place]
        return ""


@dataclass(frozen=True)
class _Part:
    columns: Columns
    place: int
    rate_hz: float
    start_s: float = 0.0


def read_labchart(text: TextFile, options: ReadOptions) -> Contents | None:
    """Blocks that follow one another on the clock are one recording with gaps.

    Otherwise the first block stands for the file. Each block can also be read alone.
    """
    found = _START.search(text.head[:2000])
    if not found or "channeltitle=" not in text.head[:8000].lower():
        return None
    check_size(text.path, MOST_TEXT_BYTES)
    name, warnings = text.path.name, list(text.warnings)
    with damage_reported(text.path, "LabChart"):
        blocks, plain = list(_blocks(text, found[1])), text.without(_COMMENT)
        each = [list(_channels(plain, x, found[1], options)) for x in blocks]
        starts_s = _starts_s(blocks)
    whole = [channel for channel, _ in each[0]]
    if starts_s:
        for place, channel in enumerate(whole):
            parts = [replace(x[place][1], start_s=s) for x, s in zip(each, starts_s, strict=True)]
            whole[place] = replace(channel, load=partial(_load, parts))
    elif blocks[1:]:
        warnings.append(
            Message(
                "{0} has {1} blocks that cannot be placed on one clock. Unless another block's "
                "channel is chosen (--channel), only the first is read.",
                name,
                len(blocks),
            )
        )
    alone = [
        replace(channel, name=f"Block {number}:{channel.name}", spare=True)
        for number, own in enumerate(each if blocks[1:] else (), 1)
        for channel, _ in own
    ]
    return Contents("LabChart", (*whole, *alone), None, blocks[0].start, tuple(warnings))


def _blocks(text: TextFile, separator: str) -> Iterator[_Block]:
    block, line, count = None, 0, 0
    for piece in text.pieces(BLOCK_CHARACTERS, 1):
        piece, at = "\n" + piece, 0
        for found in _SETTING.finditer(piece) if "=" in piece else ():
            line, at = line + piece.count("\n", at, found.start() + 1), found.start() + 1
            if found[1].lower() == "interval":
                if block:
                    yield replace(block, last_line=line - 1)
                block, count = _Block(), count + 1
                if count > MOST_BLOCKS:
                    raise InputError(
                        Message(
                            "{0} has over {1} blocks. Export fewer at a time.",
                            text.path.name,
                            MOST_BLOCKS,
                        )
                    )
            if block:
                cells = next(split_rows([found[0][1:]], separator, text.path.name)).cells
                block.settings[found[1].lower()], block.first_line = cells[1:], line + 1
        line += piece.count("\n", at) - 1
    if block:
        yield block


def _channels(
    text: TextFile, block: _Block, separator: str, options: ReadOptions
) -> Iterator[tuple[Channel, _Part]]:
    """The channels are the last columns. A time and a date may stand before them."""
    titles, rate_hz = block.settings["channeltitle"], block.rate_hz
    if not 0 < rate_hz < np.inf:
        raise ValueError("The interval is not above 0.")
    while not titles[-1]:
        titles.pop()
    head = next(text.pieces(4096, block.first_line, block.last_line))
    row = next(split_rows(head.split("\n"), separator, text.path.name)).cells
    while not row[-1]:
        row.pop()
    before = len(row) - len(titles)
    if before not in (0, 1, 2):
        raise ValueError("The rows do not match the titles.")
    names = [*["time"] * before, *titles]
    columns = device_columns(text, names, block.first_line, separator, options.decimal)
    columns.last_line = block.last_line
    for place, title in enumerate(titles):
        unit, part = block.unit(place), _Part(columns, before + place, rate_hz)
        kind, vital = guess_at_rate(title, unit if is_unit(unit) else "", rate_hz)
        yield Channel(title, unit, rate_hz, kind, partial(_load, [part]), vital), part


def _starts_s(blocks: list[_Block]) -> list[float]:
    """When each block starts, if there are several that are alike and do not overlap."""
    first, starts_s, end_s = blocks[0], [], 0.0
    for block in blocks:
        alike = all(block.settings[x] == first.settings[x] for x in ("interval", "channeltitle"))
        if not (alike and block.start and first.start):
            return []
        starts_s.append((block.start - first.start).total_seconds())
        if starts_s[-1] < end_s - 0.01:
            return []
        end_s = starts_s[-1] + ((block.last_line or 0) - block.first_line) / block.rate_hz
    return starts_s if starts_s[1:] else []


def _load(parts: list[_Part], kind: str | None) -> Series:
    blocks, gaps, count, rate_hz = [], [], 0, parts[0].rate_hz
    for part in parts:
        values = part.columns.numbers(part.place)
        gap = max(0, round(part.start_s * rate_hz) - count)
        count += gap + len(values)
        check_length(part.columns.name, count)
        blocks.append(values)
        gaps.append(gap)
    check_gaps(parts[0].columns.name, np.array(gaps) / rate_hz, count - sum(gaps), rate_hz)
    pieces = [x for gap, own in zip(gaps, blocks, strict=True) for x in (np.full(gap, np.nan), own)]
    warnings = tuple(warning for part in parts for warning in part.columns.warnings)
    return Series(np.concatenate(pieces), rate_hz, warnings=warnings)
