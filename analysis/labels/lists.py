"""Label files with no header: Audacity's, and sleep stages with one on each line."""

import math
import re
from collections import Counter
from collections.abc import Sequence

from analysis._messages import Message
from analysis.errors import InputError, Question
from analysis.labels.spans import Span
from analysis.labels.tiers import LabelFile, required_seconds, seconds
from analysis.readers.rows import Row
from analysis.readers.text import shown

_STAGE = re.compile(
    r"(sleep[ _-]?)?(stage[ _-]?)?(w(ake)?|awake|n?r(em)?|[ns]?-?\d|mt?|[aiq]s|[?u])", re.IGNORECASE
)
_LEAST_STAGES = 0.6


def read_audacity(name: str, rows: Sequence[Row], warnings: Sequence[str]) -> LabelFile | None:
    """Start, end and text. A row that starts with a backslash gives frequencies, not a label."""
    rows = [row for row in rows if row.cells[0] != "\\"]
    timed = [row for row in rows if sum(seconds(cell) is not None for cell in row.cells[:2]) == 2]
    titles = [row for row in rows if timed and row.line < timed[0].line]
    if (
        not timed
        or any(any(row.cells[1:]) for row in titles)
        or any(any(x.cells[3:]) for x in rows)
    ):
        return None
    if all(seconds(row.cells[2]) is not None for row in timed if row.cells[2:]):
        return None  # three columns of numbers, whose meaning only a header can give
    found = []
    for row in rows[len(titles) :]:
        start, end, text = (*row.cells, "", "")[:3]
        start_s, end_s = (required_seconds(cell, name, row.line) for cell in (start, end))
        found.append(("", Span(start_s, end_s, text)))
    return LabelFile.of(name, "Audacity", found, [*warnings, *_left_out(name, titles)])


def read_stages(
    name: str, rows: Sequence[Row], epoch_s: float | None, warnings: Sequence[str]
) -> LabelFile | None:
    """Each line is the next epoch. Lines before the first stage are titles, unless they recur."""
    texts = Counter(row.cells[0] for row in rows)
    stages = sum(count for text, count in texts.items() if _STAGE.fullmatch(text))
    if not stages or stages < _LEAST_STAGES * len(rows) or any(any(x.cells[1:]) for x in rows):
        return None
    if epoch_s is None:
        raise Question(
            Message(
                "{0} has one stage on each line, and no times. Give the length of an epoch, such "
                "as 30 s.",
                name,
            ),
            "epoch_s",
        )
    if not 0 < epoch_s < math.inf:
        raise InputError(Message("The length of an epoch must be above 0 s."))
    first = next(
        place
        for place, row in enumerate(rows)
        if _STAGE.fullmatch(row.cells[0]) or texts[row.cells[0]] > 1
    )
    found = (
        ("", Span(place * epoch_s, (place + 1) * epoch_s, row.cells[0]))
        for place, row in enumerate(rows[first:])
    )
    return LabelFile.of(
        name, Message("One stage a line"), found, [*warnings, *_left_out(name, rows[:first])]
    )


def _left_out(name: str, titles: Sequence[Row]) -> list[str]:
    return [
        Message("{0}: {1} was taken as a title.", name, shown(row.cells[0])) for row in titles[:5]
    ]
