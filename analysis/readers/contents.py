"""What every reader returns: a list of channels whose samples are read on demand."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError

MOST_SAMPLES = 100_000_000
MOST_DEPTH = 50
MOST_DURATION_S = 31 * 86400.0

# A gap is held as samples, so it costs what a recording of its length does.
_LONG_JUMP_S, _MOST_JUMP_TIMES = 86400.0, 20
_MANY_EMPTY_SAMPLES, _MOST_EMPTY_TIMES = 10_000_000, 200


@dataclass(frozen=True)
class Series:
    """A channel's values as the file has them, with their stamps, their rate, or neither.

    `ends_s` is for values that each cover a span. `from_origin` says that the stamps count from
    the file's stated start. `marks` says that the values are the times of events, not intervals.
    """

    values: Floats
    rate_hz: float | None = None
    stamps_s: Floats | None = None
    ends_s: Floats | None = None
    warnings: tuple[str, ...] = ()
    from_origin: bool = False
    marks: bool = False


@dataclass(frozen=True)
class Channel:
    """One series in a file. `kind` and `vital` are guesses from its name and unit, or None.

    `load(kind)` reads it; the kind, which may be None, helps to make sense of bare time stamps.
    A `spare` channel is read only when it is named. It also answers to its `other_name`.
    """

    name: str
    unit: str
    rate_hz: float | None
    kind: str | None
    load: Callable[[str | None], Series]
    vital: str | None = None
    spare: bool = False
    other_name: str = ""


@dataclass(frozen=True)
class Contents:
    """What a file holds. `start_time` has a time zone only if the file gives one.

    `doubts` say why a time base is unknown or was inferred. `layout` names a table's columns,
    which stay the same whatever the options make of them.
    """

    format: str
    channels: tuple[Channel, ...]
    duration_s: float | None = None
    start_time: datetime | None = None
    warnings: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    layout: tuple[str, ...] = ()


def fixed(series: Series) -> Callable[[str | None], Series]:
    """The loader of a series that is already in memory."""
    return lambda kind: series


def check_length(name: str, samples: float, duration_s: float = 0.0) -> None:
    """Refuse a channel that is too long to hold."""
    if not (samples <= MOST_SAMPLES and duration_s <= MOST_DURATION_S):
        raise InputError(
            Message(
                "{0} is past the limit of {1:,} samples or {2:.0f} days a channel, gaps included. "
                "Check its times, time unit (--time-unit) and sampling rate (--rate), or split it.",
                name,
                MOST_SAMPLES,
                MOST_DURATION_S / 86400,
            )
        )


def check_gaps(name: str, gaps_s: Floats, samples: float, rate_hz: float) -> None:
    """Refuse a waveform whose gaps are out of all proportion to the `samples` that it has."""
    recorded_s, longest_s = samples / rate_hz, float(gaps_s.max(initial=0))
    empty = float(gaps_s.sum(where=gaps_s > 0)) * rate_hz
    if longest_s > max(_LONG_JUMP_S, _MOST_JUMP_TIMES * recorded_s) or empty > max(
        _MANY_EMPTY_SAMPLES, _MOST_EMPTY_TIMES * samples
    ):
        raise InputError(
            Message(
                "{0} has times that jump by up to {1}, but only {2} of samples. Correct its "
                "times, or split it at the jumps.",
                name,
                _in_units(longest_s),
                _in_units(recorded_s),
            )
        )


def too_deep(path: Path) -> InputError:
    """The error for groups, structs or lists inside one another past any use."""
    return InputError(
        Message(
            "{0} is nested over {1} levels deep. Save the data nearer to its top.",
            path.name,
            MOST_DEPTH,
        )
    )


def _in_units(time_s: float) -> str:
    unit, size_s = next(x for x in (("d", 86400), ("h", 3600), ("s", 0)) if time_s >= x[1])
    return f"{time_s / (size_s or 1):.4g} {unit}"


@contextmanager
def damage_reported(path: Path, format: str) -> Iterator[None]:
    """Turn whatever a parser raises on a damaged file into a message for the user."""
    try:
        yield
    except InputError:
        raise
    except RecursionError:
        raise too_deep(path) from None
    except MemoryError:
        raise InputError(
            Message(
                "{0} is damaged, or too large to read. Save the channels that you need alone.",
                path.name,
            )
        ) from None
    except Exception as error:  # the libraries raise any type on bad bytes
        raise InputError(
            Message(
                "{0} starts like a {1} file but is damaged or cut short. Export or copy it again.",
                path.name,
                format,
            )
        ) from error
