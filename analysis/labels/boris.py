"""BORIS's exports: aggregated events, with a row for each, and tabular ones, with a row an edge."""

from collections.abc import Iterator, Sequence

from analysis._messages import Message
from analysis.errors import InputError
from analysis.labels.spans import Span
from analysis.labels.tiers import LabelFile, Track, delimited, required_seconds
from analysis.readers.cells import is_missing
from analysis.readers.table import Table
from analysis.readers.text import shown

_AGGREGATED = (
    *("Observation id", "Subject", "Behavior", "Behavioral category", "Modifiers"),
    *("Behavior type", "Start (s)", "Stop (s)", "Duration (s)", "Comment start", "Comment stop"),
)
EXPECTED = (*_AGGREGATED, "Time", "Status", "Media file path", "FPS")


def is_boris(table: Table) -> bool:
    return bool(table.find("Behavior") and table.find("Start (s)", "Status", "Behavior type"))


def read_labels(table: Table) -> LabelFile:
    """Each subject is a tier; with several observations, each subject of each."""
    subjects, observations = (_cells(table, name) for name in ("Subject", "Observation id"))
    several = len(set(observations)) > 1
    tiers = [f"{x} · {y}" if several else y for x, y in zip(observations, subjects, strict=True)]
    if table.find("Start (s)"):
        return LabelFile.of(table.name, "BORIS aggregated", _whole(table, tiers), table.warnings)
    notes = [note for note in table.warnings if "above the table" not in note]  # BORIS's own title
    return LabelFile.of(table.name, "BORIS tabular", _paired(table, tiers), notes)


def write(tracks: Sequence[Track]) -> bytes:
    """Aggregated events, in which a session is an observation and a rater a subject."""
    rows: list[Sequence[str | float]] = [_AGGREGATED]
    for track in tracks:
        for span in track.spans:
            what = (track.title, track.rater, track.names[span.category], "", "")
            length_s: str | float = "NA" if span.is_point else span.end_s - span.start_s
            when = ("POINT" if span.is_point else "STATE", span.start_s, span.end_s, length_s)
            rows.append((*what, *when, track.origin, ""))
    return delimited(rows, "\t").encode()


def _cells(table: Table, *names: str) -> list[str]:
    column = table.find(*names)
    return table.texts(column) if column else [""] * len(table)


def _whole(table: Table, tiers: list[str]) -> Iterator[tuple[str, Span]]:
    columns = (table.texts(name) for name in ("Behavior", "Start (s)", "Stop (s)"))
    kinds = _cells(table, "Behavior type")
    for tier, line, kind, text, start, stop in zip(
        tiers, table.lines, kinds, *columns, strict=True
    ):
        stop = start if kind.upper() == "POINT" and is_missing(stop) else stop
        start_s, end_s = (required_seconds(cell, table.name, line) for cell in (start, stop))
        yield tier, Span(start_s, end_s, text)


def _paired(table: Table, tiers: list[str]) -> Iterator[tuple[str, Span]]:
    begun: dict[tuple[str, str], tuple[float, int]] = {}
    columns = (
        table.texts("Behavior"),
        table.texts("Time"),
        _cells(table, "Status", "Behavior type"),
    )
    for tier, line, text, time, status in zip(tiers, table.lines, *columns, strict=True):
        time_s, edge = required_seconds(time, table.name, line), status.upper()
        if edge == "POINT":
            yield tier, Span(time_s, time_s, text)
        elif edge == "START" and (tier, text) not in begun:
            begun[tier, text] = time_s, line
        elif edge == "STOP" and (tier, text) in begun:
            yield tier, Span(begun.pop((tier, text))[0], time_s, text)
        else:
            raise _unpaired(table, text, line)
    for (_, text), (_, line) in begun.items():
        raise _unpaired(table, text, line)


def _unpaired(table: Table, text: str, line: int) -> InputError:
    return InputError(
        Message(
            "{0}: {1} on line {2} is neither a POINT nor one of a pair of START and STOP. Fix the "
            "unpaired events in BORIS, and export again.",
            table.name,
            shown(text),
            line,
        )
    )
