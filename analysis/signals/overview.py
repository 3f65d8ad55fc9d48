"""A stored form of a signal from which a chart gets any span quickly.

The file is a run of `.npy` arrays: a description, the stamps if the rate is uneven, the samples,
and then ever coarser levels that hold the least and the greatest value of each bin. A request
maps the file and touches only the part of the one level that it needs.
"""

import math
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.signals.signal import Signal, reading_step_s

FORMAT_VERSION = 1

_FACTOR = 8
_COARSEST = 8


def save_overview(signal: Signal, file: IO[bytes]) -> None:
    """Write the overview, which takes about 5 bytes a sample."""
    stamps_s, values = _with_gaps(signal)
    known = np.isfinite(values)
    # Single precision keeps the detail of a small wave on a large offset only without the offset.
    offset = float(values[known.argmax()]) if known.any() else 0.0
    level = np.empty(len(values), dtype=np.float32)
    np.subtract(values, offset, out=level, casting="same_kind")
    description = np.array([FORMAT_VERSION, signal.rate_hz or 0, offset], dtype=float)
    for array in (description, stamps_s, level):
        np.save(file, array, allow_pickle=False)
    low = high = level
    while len(low) > _COARSEST:
        firsts = np.arange(0, len(low), _FACTOR)
        low, high = np.fmin.reduceat(low, firsts), np.fmax.reduceat(high, firsts)
        np.save(file, np.column_stack((low, high)), allow_pickle=False)


def read_overview(
    path: Path, start_s: float, end_s: float, most_points: int = 4000
) -> tuple[Floats, Floats]:
    """Times and values to draw for a span: the samples if they fit, or else their envelope.

    The envelope gives each bin's least and greatest value in turn. NaN marks a gap that is at
    least a bin long. The points reach just past the span, so that the line meets its edges.
    """
    if math.isnan(start_s) or math.isnan(end_s) or most_points < 4:
        raise InputError(
            Message("A chart needs a start and an end in seconds, and at least 4 points.")
        )
    (_, rate_hz, offset), stamps_s, samples, *levels = _arrays(path)
    if len(stamps_s):
        first, last = np.searchsorted(stamps_s, (start_s, end_s)) + np.array((-1, 1))
    else:
        first, last = np.floor(start_s * rate_hz), np.ceil(end_s * rate_hz) + 1
    if first >= len(samples) or last <= 0 or end_s < start_s:
        return np.empty(0), np.empty(0)
    first, last = int(max(first, 0)), int(min(last, len(samples)))
    if last - first <= most_points:
        rows, value = np.arange(first, last), samples[first:last]
    else:
        rows, value = _envelope([samples[:, None], *levels], first, last, most_points // 2)
    time_s = np.array(stamps_s[rows]) if len(stamps_s) else rows / rate_hz
    return time_s, np.array(value, dtype=float) + offset


def _envelope(
    levels: list[NDArray[np.float32]], first: int, last: int, bins: int
) -> tuple[NDArray[np.int64], NDArray[np.float32]]:
    depth = min(len(levels) - 1, int(math.log((last - first) / bins, _FACTOR)))
    size = _FACTOR**depth
    part = levels[depth][first // size : -(-last // size)]
    group = -(-len(part) // bins)
    firsts = np.arange(0, len(part), group)
    low, high = np.fmin.reduceat(part[:, 0], firsts), np.fmax.reduceat(part[:, -1], firsts)
    rows = (first // size + firsts)[:, None] * size + np.array((0, group * size // 2))
    return rows.ravel().clip(max=len(levels[0]) - 1), np.column_stack((low, high)).ravel()


def _with_gaps(signal: Signal) -> tuple[Floats, Floats]:
    """Stamps (none for an even rate) and values, with a NaN put into each gap between stamps."""
    if signal.stamps_s is None:
        return np.empty(0), signal.values
    stamps_s, values = signal.stamps_s, signal.values
    if signal.ends_s is not None:
        middles_s = (stamps_s + signal.ends_s) / 2
        order = np.argsort(middles_s, kind="stable")
        stamps_s, values = middles_s[order], values[order]
    due_s = (
        values[1:] / 1000 + 1e-3 if signal.kind == "intervals" else 2.5 * reading_step_s(stamps_s)
    )
    after = np.flatnonzero(np.diff(stamps_s) > due_s) + 1
    holes_s = (stamps_s[after - 1] + stamps_s[after]) / 2
    return np.insert(stamps_s, after, holes_s), np.insert(values, after, np.nan)


def _arrays(path: Path) -> list[np.ndarray]:
    arrays: list[np.ndarray] = []
    try:
        whole = np.memmap(path, dtype=np.uint8, mode="r")
        with path.open("rb") as stream:
            while stream.tell() < len(whole):
                np.lib.format.read_magic(stream)
                shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
                first, size = stream.tell(), math.prod(shape) * dtype.itemsize
                arrays.append(whole[first : first + size].view(dtype).reshape(shape))
                stream.seek(first + size)
        if len(arrays) < 3 or arrays[0][0] != FORMAT_VERSION:
            raise ValueError("Another format version.")
    except (ValueError, OSError):
        raise InputError(
            Message(
                "The stored chart is missing, damaged or from another version of Latido. Analyse "
                "the reference again."
            )
        ) from None
    return arrays
