"""What a label file holds, and what is handed to a writer."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from analysis._messages import Message
from analysis.errors import InputError
from analysis.labels.spans import MOST_TIME_S, Span
from analysis.readers.cells import to_number
from analysis.readers.text import shown
from analysis.report.tidy import as_text_cell

_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")


@dataclass(frozen=True)
class LabelFile:
    """Labels by tier: ELAN's tiers, BORIS's subjects or a table's raters.

    Each span's category is the file's own text for it. With `as_clock`, the times were written as
    hh:mm:ss, and may be times of day.
    """

    name: str
    format: str
    tiers: dict[str, list[Span]]
    warnings: tuple[str, ...] = ()
    as_clock: bool = False

    @classmethod
    def of(
        cls, name: str, format: str, found: Iterable[tuple[str, Span]], warnings: Sequence[str] = ()
    ) -> "LabelFile":
        """From pairs of tier and label. Labels with no text are left out, and counted."""
        tiers, blank = defaultdict(list), 0
        for tier, span in found:
            if not -MOST_TIME_S <= span.start_s <= span.end_s <= MOST_TIME_S:
                raise InputError(
                    Message(
                        "{0}: {1} ends before it starts, or is over 31 days from 0. Give times in "
                        "seconds from the start of the session.",
                        name,
                        span,
                    )
                )
            if text := _plain(span.category):
                tiers[_plain(tier)].append(Span(span.start_s, span.end_s, text).rounded())
            blank += not text
        if not tiers:
            raise InputError(Message("{0} holds no labels.", name))
        notes = [Message("{0}: left out {1:,} with no text.", name, blank)] if blank else []
        ordered = {tier: sorted(spans) for tier, spans in tiers.items()}
        return cls(name, format, ordered, (*warnings, *notes))


@dataclass(frozen=True)
class Track:
    """One rater's labels of one session, to be written. `names` gives each category's text."""

    subject: str
    session: str
    rater: str
    origin: str
    spans: Sequence[Span]
    names: dict[str, str]

    @property
    def title(self) -> str:
        return f"{self.subject} {self.session}".strip()


def seconds(cell: str) -> float | None:
    """A time as labelling programs write one: 75.5, 75,5 or 00:01:15.500. None for all else."""
    if clock := _CLOCK.fullmatch(cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    number = to_number(cell, "," if cell.rfind(",") > cell.rfind(".") else ".")
    return None if number is None or number != number else number


def required_seconds(cell: str, name: str, line: int) -> float:
    """As `seconds`, for a cell that must hold a time."""
    if (found := seconds(cell)) is None:
        raise InputError(
            Message(
                "{0} has {1} on line {2}, where a time belongs. Give it in seconds or as hh:mm:ss.",
                name,
                shown(cell),
                line,
            )
        )
    return found


def delimited(rows: Iterable[Sequence[str | float]], separator: str) -> str:
    """A table in which numbers are seconds, and no text can be taken for a formula."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(
        [as_text_cell(cell) if isinstance(cell, str) else f"{cell:.3f}" for cell in row]
        for row in rows
    )
    return text.getvalue()


def _plain(text: str) -> str:
    """On one line, and without the mark that kept a spreadsheet from running it."""
    text = " ".join("".join(x if x.isprintable() else " " for x in text).split())
    return text[1:] if text[:1] == "'" and as_text_cell(text[1:]) == text else text
