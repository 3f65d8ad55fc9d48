"""The references of the UBFC-rPPG data sets (Bobbia et al. 2017)."""

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.readers.cells import is_number
from analysis.readers.columns import device_columns
from analysis.readers.contents import Channel, Contents, Series, damage_reported, fixed
from analysis.readers.options import ReadOptions
from analysis.readers.table import MOST_TABLE_BYTES
from analysis.readers.text import TextFile
from analysis.vitals import HEART_RATE

_WRAP = 128


def read_ground_truth(text: TextFile, options: ReadOptions) -> Contents | None:
    """`ground_truth.txt`: rows of PPG, oximeter rate and time, with a column for each frame.

    The stamps jitter, repeat and jump, while the frames are even. So only the span of the stamps
    is used, for the rate.
    """
    first = text.head.lstrip().split("\n", 1)[0].split()
    if len(first) < 30 or not all(map(is_number, first[:30])):
        return None
    rows = [line.split() for line in text.read(MOST_TABLE_BYTES).split("\n") if line.strip()]
    if len(rows) != 3:
        return None
    with damage_reported(text.path, "UBFC"):
        pulse, rate, time_s = np.array(rows, dtype=float)
    rate_hz = options.rate_hz or _frame_rate_hz(time_s, text.path.name)
    return Contents(
        "UBFC",
        (
            Channel("PPG", "", rate_hz, "ppg", fixed(Series(pulse, rate_hz))),
            Channel("HR", "/min", rate_hz, "rate", fixed(_rates(rate, rate_hz, None)), HEART_RATE),
        ),
        len(pulse) / rate_hz,
    )


def read_gtdump(text: TextFile, options: ReadOptions) -> Contents | None:
    """`gtdump.xmp`: time in ms, oximeter rate, SpO2 and PPG, with no header."""
    rows = [line.split(",") for line in text.head.split("\n", 200)[:200] if line.strip()]
    if len(rows) < 20 or not all(len(row) == 4 and all(map(is_number, row)) for row in rows):
        return None
    try:
        time_ms, rate, oxygen, _ = np.array(rows, dtype=float).T
    except ValueError:
        return None
    steady = np.median(np.abs(np.diff(rate))) == 0 and 0 <= rate.min() <= rate.max() < 256
    paced = 5 < (time_ms[-1] - time_ms[0]) / len(rows) < 50
    if not (steady and paced and 70 <= np.median(oxygen) <= 100):
        return None
    columns = device_columns(text, ("time", "HR", "SpO2", "PPG"), 1, ",", ".")
    time_ms, rate, oxygen, pulse = map(columns.numbers, range(4))
    stamps_s = (time_ms - time_ms[0]) / 1000
    rate_hz = _frame_rate_hz(stamps_s, text.path.name)
    return Contents(
        "UBFC gtdump",
        (
            Channel("PPG", "", rate_hz, "ppg", fixed(Series(pulse, stamps_s=stamps_s))),
            Channel("HR", "/min", rate_hz, "rate", fixed(_rates(rate, None, stamps_s)), HEART_RATE),
            Channel("SpO2", "%", rate_hz, None, fixed(Series(oxygen, stamps_s=stamps_s))),
        ),
        len(pulse) / rate_hz,
    )


def _frame_rate_hz(time_s: Floats, name: str) -> float:
    """Columns over the span of the stamps, unless a jump of the clock has stretched that span."""
    steps_s = np.diff(time_s)
    steps_s = steps_s[np.abs(steps_s) < 1]
    if not steps_s.sum() > 0 or len(steps_s) < 0.9 * len(time_s):
        raise InputError(
            Message("{0} has no usable times. Give the frame rate of its video (--rate).", name)
        )
    return float(len(steps_s) / steps_s.sum())


def _rates(rate: Floats, rate_hz: float | None, stamps_s: Floats | None) -> Series:
    wrapped = (rate < _WRAP / 2) & (np.nanmax(rate) > 0.9 * _WRAP)
    note = Message(
        "The oximeter's rate wraps above 127/min; those readings were left out. Use the PPG."
    )
    warnings = (note,) if wrapped.any() else ()
    return Series(np.where(wrapped, np.nan, rate), rate_hz, stamps_s, warnings=warnings)
