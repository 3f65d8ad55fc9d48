"""What a user can say about a file that the file does not say itself."""

import math
from dataclasses import dataclass

from analysis._messages import Message
from analysis.errors import InputError
from analysis.readers.local_time import moment_in, zone_named
from analysis.vitals import VITALS

SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "d": 86400.0}
TIME_UNITS = (*SECONDS_IN, "samples")
DECIMAL_MARKS = (".", ",")
MOST_RATE_HZ = 100_000.0
MOST_CAPTURE_HZ = 2000.0


@dataclass(frozen=True)
class ReadOptions:
    """What you can say about a file. Each field overrules the file, unless it is None.

    `estimate`, `beats` and `hrv_indices` take the fields as keywords.

    Attributes:
        channel: The channel or column to read: a name, a word of one, or a position from 1.
        rate_hz: Samples or frames a second, up to 100,000. The functions call it `rate`.
        unit: Of the values. It changes numbers only for intervals (`ms`, `s`), rates (`/min`,
            `Hz`) and accelerations (`m/s^2`, `g`, `mg`, `g/64`).
        time_column: The name or position of the column with each row's time.
        time_unit: Of that column: `s`, `ms`, `us`, `ns`, `min`, `h`, `d` or `samples`.
        decimal: The decimal mark, `.` or `,`.
        vital: What a column of rates or intervals measures: `heart_rate` or `breathing_rate`.
        encoding: Of a text file, such as `cp1252`.
        sheet: The sheet of a workbook. By default, the longest.
        time_zone: Of an accelerometer's clock times, such as `Europe/Madrid`.
        start: The date and time at which an accelerometer's file starts, in ISO 8601.
        capture_hz: The frames a second at which a slow-motion video was taken, from 1 to 2,000.

    Raises:
        InputError: A value is not one of those allowed.
    """

    channel: str | None = None
    rate_hz: float | None = None
    unit: str | None = None
    time_column: str | None = None
    time_unit: str | None = None
    decimal: str | None = None
    vital: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    time_zone: str | None = None
    start: str | None = None
    capture_hz: float | None = None

    def __post_init__(self) -> None:
        if self.time_zone:
            zone_named(self.time_zone)
        if self.start:
            moment_in(self.start)
        for what, value, allowed in (
            (Message("time unit"), self.time_unit, TIME_UNITS),
            (Message("decimal mark"), self.decimal, DECIMAL_MARKS),
            (Message("vital"), self.vital, VITALS),
        ):
            if value and value not in allowed:
                choices = ", ".join(f"'{each}'" for each in allowed)
                raise InputError(
                    Message("The {0} must be one of {1}, not '{2}'.", what, choices, value)
                )
        if self.capture_hz is not None and not 1 <= self.capture_hz <= MOST_CAPTURE_HZ:
            raise InputError(
                Message(
                    "The true frame rate must be from 1 to {0:,.0f} a second, not {1:g}.",
                    MOST_CAPTURE_HZ,
                    self.capture_hz,
                )
            )
        rate_hz = self.rate_hz
        if rate_hz is not None and not (math.isfinite(rate_hz) and 0 < rate_hz <= MOST_RATE_HZ):
            raise InputError(
                Message(
                    "The sampling rate must be above 0 and at most {0:,.0f} Hz, not {1:g}.",
                    MOST_RATE_HZ,
                    rate_hz,
                )
            )
