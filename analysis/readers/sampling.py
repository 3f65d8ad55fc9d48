"""From time stamps as devices write them to evenly spaced samples.

Stamps may be exact, rounded, shared by a packet of samples, or late by a varying amount. Such
errors do not add up, whereas lost samples and a changing rate do. So stamps whose errors do not
add up are smoothed, and the others are believed.
"""

from itertools import pairwise

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats, Ints
from analysis.errors import InputError
from analysis.readers.contents import check_gaps, check_length

MOST_STEP_BACK_S = 1.0

_BRIDGED_S = 0.1
_BLOCK = 1 << 20


def usual_step_s(stamps_s: Floats) -> float:
    """The time from one row to the next, unmoved by gaps, jitter and repeated stamps."""
    stamps_s = stamps_s[np.isfinite(stamps_s)]
    changes = np.flatnonzero(np.diff(stamps_s)) + 1
    if len(changes) < 2:
        return float(abs(stamps_s[-1] - stamps_s[0])) if len(stamps_s) == 2 else 0.0
    stride = max(1, min(200, len(changes) // 10))
    rows = changes[stride:] - changes[:-stride]
    return float(abs(np.median((stamps_s[changes[stride:]] - stamps_s[changes[:-stride]]) / rows)))


def check_order(stamps_s: Floats, name: str) -> None:
    """Refuse a clock that was set back, or rows that were sorted by something else."""
    steps_s = np.diff(stamps_s)
    if len(steps_s) and steps_s.min() < -MOST_STEP_BACK_S:
        at = int(np.argmax(steps_s < -MOST_STEP_BACK_S))
        raise InputError(
            Message(
                "{0}: time steps back from {1:g} s to {2:g} s at data row {3}. Sort the rows by "
                "time, or split the file there.",
                name,
                stamps_s[at],
                stamps_s[at + 1],
                at + 2,
            )
        )


def evenly_sampled(
    stamps_s: Floats, values: Floats, name: str, rows: int = 0
) -> tuple[Floats, float]:
    """The values on an even grid from time 0, with NaN in the gaps, and the grid's rate in Hz.

    `rows` is how many the file has, if those without a value were taken out.
    """
    step_s = usual_step_s(stamps_s[:200_000])
    if not step_s > 0:
        raise InputError(
            Message(
                "{0} has too few different times to show its sampling rate. Choose another time "
                "column (--time-column), or export more of the recording.",
                name,
            )
        )
    exact_hz = _rounded(1 / step_s, 100.0, 1e-3)
    if _is_exact(stamps_s, exact_hz):
        return values, exact_hz
    cuts, tick_s = _gaps(stamps_s, step_s)
    runs: list[tuple[int, int]] = list(pairwise([0, *cuts.tolist(), len(stamps_s)]))
    time_s = np.empty(len(stamps_s))
    for first, last in runs:
        time_s[first:last] = _steadied(stamps_s[first:last], step_s, tick_s)
    np.maximum.accumulate(time_s, out=time_s)
    if abs(stamps_s[0]) < step_s / 2:
        time_s -= time_s[0]
    first, last = max(runs, key=lambda run: run[1] - run[0])
    span_s = time_s[last - 1] - time_s[first]
    rate_hz = _rounded((last - first - 1) / span_s, span_s, tick_s) if span_s > 0 else 1 / step_s
    if len(runs) == 1 and _on_grid(time_s, rate_hz, tick_s):
        return values, rate_hz
    rate_hz = max(rate_hz, _rounded(1 / _finest_step_s(time_s, step_s), 100.0, 1e-4))
    check_gaps(name, np.diff(time_s, prepend=0) - 1 / rate_hz, rows or len(values), rate_hz)
    check_length(name, time_s[-1] * rate_hz, time_s[-1])
    even = np.empty(max(1, round(time_s[-1] * rate_hz) + 1))
    for first in range(0, len(even), _BLOCK):
        grid_s = np.arange(first, min(first + _BLOCK, len(even))) / rate_hz
        even[first : first + _BLOCK] = np.interp(grid_s, time_s, values)
    even[: max(0, round(time_s[0] * rate_hz))] = np.nan
    for cut in cuts:
        if time_s[cut] - time_s[cut - 1] > max(_BRIDGED_S, 4.5 * step_s):
            even[round(time_s[cut - 1] * rate_hz) + 1 : round(time_s[cut] * rate_hz)] = np.nan
    return even, rate_hz


def _is_exact(stamps_s: Floats, rate_hz: float) -> bool:
    """The common case, checked without a second copy of the stamps."""
    for first in range(0, len(stamps_s), _BLOCK):
        rows = stamps_s[first : first + _BLOCK] * rate_hz - first
        if np.abs(rows - np.arange(len(rows))).max() > 0.01:
            return False
    return True


def _gaps(stamps_s: Floats, step_s: float) -> tuple[Ints, float]:
    """The rows that follow a gap, and the usual step between stamps that differ.

    A long step is no gap if the rows after it catch up.
    """
    steps_s = np.diff(stamps_s)
    some = steps_s[:200_000]
    tick_s = max(
        step_s, float(np.median(some[some > 0.5 * step_s])) if some.max() > 0.5 * step_s else 0
    )
    reach = int(min(2000, max(8, 1 / step_s, 3 * tick_s / step_s)))
    cuts = []
    for at in (np.flatnonzero(steps_s > 1.5 * tick_s + step_s) + 1).tolist():
        first = max(0, at - reach)
        late_s = stamps_s[first : at + reach] - step_s * np.arange(
            len(stamps_s[first : at + reach])
        )
        lost_s = late_s[at - first :].min() - late_s[: at - first].min()
        if lost_s > 0.5 * (steps_s[at - 1] - tick_s):
            cuts.append(at)
    return np.array(cuts, dtype=np.int64), tick_s


def _steadied(stamps_s: Floats, step_s: float, tick_s: float) -> Floats:
    """The stamps of a run with no gap, without their jitter."""
    count = len(stamps_s)
    if count < 3 or np.ptp(np.diff(stamps_s)) < 1e-3 * step_s:
        return stamps_s
    packet = max(1, round(tick_s / step_s))
    some = stamps_s[-200_000:]
    stride = min(32 * packet + packet // 2, len(some) // 3)
    adds_up = np.var(some[stride:] - some[:-stride]) > 0.25 * stride * np.var(np.diff(some))
    if adds_up and packet == 1 and np.mean(np.diff(some) <= 0) < 0.02:
        return stamps_s
    size = min(count, max(round(2 / step_s), 4 * packet))
    blocks = stamps_s[: count // size * size].reshape(-1, size)
    rows = size * np.arange(len(blocks)) + (size - 1) / 2
    middles_s = blocks.mean(axis=1)
    if len(blocks) > 1:
        slope, start_s = np.polyfit(rows, middles_s, 1)
        if np.abs(start_s + slope * rows - middles_s).max() < 0.5 * tick_s:
            middles_s, step_s = start_s + slope * rows, slope
    ends_s = middles_s[0] - (rows[0] + 1) * step_s, middles_s[-1] + (count - rows[-1]) * step_s
    knots_s = np.concatenate(([ends_s[0]], middles_s, [ends_s[1]]))
    return np.interp(np.arange(count, dtype=float), np.concatenate(([-1], rows, [count])), knots_s)


def _finest_step_s(time_s: Floats, step_s: float) -> float:
    """Where single samples are lost, the device's own step is shorter than the mean one."""
    return max(float(np.median(np.diff(time_s[:200_000]))), step_s / 2)


def _on_grid(time_s: Floats, rate_hz: float, tick_s: float) -> bool:
    rows = np.arange(0, len(time_s), max(1, len(time_s) // 100_000))
    return bool(np.abs(time_s[rows] - rows / rate_hz).max() < 0.5 * max(1 / rate_hz, tick_s))


def _rounded(rate_hz: float, span_s: float, tick_s: float) -> float:
    """The nearest round rate, if the stamps cannot tell it from the measured one."""
    for digits in (0, 2):
        if abs(round(rate_hz, digits) / rate_hz - 1) < min(1e-3, 0.25 * tick_s / span_s):
            return float(round(rate_hz, digits))
    return float(rate_hz)
