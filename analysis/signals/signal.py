"""One channel of a reference recording, ready to analyse."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from analysis.arrays import Floats
from analysis.vitals import default_vital

WAVEFORM_KINDS = ("ecg", "ppg", "respiration")


@dataclass(frozen=True)
class Signal:
    """A waveform, a series of intervals or a series of rate readings. Time 0 is its start.

    A waveform is evenly sampled at `rate_hz`, with NaN in its gaps. Intervals are in ms, and
    `stamps_s` gives the time at which each ends. Readings are per minute, NaN where there is none;
    each was taken at `stamps_s`, or over the span from there to `ends_s`.

    `start_time` has a time zone only if the file gives one. `vital` is needed only for intervals
    and readings that are not of the heart. An ECG's `witness` is another lead, or a pulse wave,
    that was recorded with it.
    """

    kind: str
    values: Floats
    rate_hz: float | None = None
    name: str = ""
    unit: str = ""
    stamps_s: Floats | None = None
    ends_s: Floats | None = None
    vital: str | None = None
    start_time: datetime | None = None
    warnings: tuple[str, ...] = ()
    witness: "Signal | None" = None

    def __post_init__(self) -> None:
        if self.rate_hz is None and (self.kind in WAVEFORM_KINDS or self.stamps_s is None):
            raise ValueError("A waveform needs rate_hz; other signals need it or stamps_s.")

    @property
    def time_s(self) -> Floats:
        """The time of every value."""
        if self.stamps_s is not None:
            return self.stamps_s
        assert self.rate_hz is not None
        return np.arange(len(self.values)) / self.rate_hz

    @property
    def duration_s(self) -> float:
        """From time 0 to the end of the last sample, interval or reading."""
        if self.ends_s is not None:
            return float(self.ends_s.max())
        if self.stamps_s is None:
            assert self.rate_hz is not None
            return len(self.values) / self.rate_hz
        last_s = float(self.stamps_s[-1])
        return last_s + reading_step_s(self.stamps_s) if self.kind == "rate" else last_s


def vitals_of(signal: Signal) -> tuple[str, ...]:
    """The vitals that a signal gives."""
    return (signal.vital or default_vital(signal.kind),)


def reading_step_s(stamps_s: Floats) -> float:
    """The usual time from one reading to the next, or 0 for a single reading."""
    steps_s = np.diff(np.unique(stamps_s))
    return float(np.median(steps_s)) if len(steps_s) else 0.0
