"""The windows of time in which rates are estimated."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis._messages import Message
from analysis.arrays import Bools, Floats
from analysis.errors import InputError

DEFAULT_WINDOW_S = 20.0
DEFAULT_STEP_S = 5.0
WHOLE = 0.0  # as a length of window: one that spans the recording
LONGEST_WINDOW_S = 600
MOST_WINDOWS = 1_000_000

# A "60 s" clip is often a few frames short; its last window should still count.
_SLACK = 0.01


@dataclass(frozen=True)
class Spans:
    """Windows, in rising order. Iterating gives each one's `(start_s, end_s)`.

    Attributes:
        start_s: Each window's start, in seconds.
        end_s: Each window's end, in seconds.
    """

    start_s: Floats
    end_s: Floats

    def __len__(self) -> int:
        return len(self.start_s)

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return zip(self.start_s.tolist(), self.end_s.tolist(), strict=True)

    def where(self, keep: Bools) -> "Spans":
        """The windows that a mask selects."""
        return Spans(self.start_s[keep], self.end_s[keep])


def window_totals(time_s: Floats, amounts: NDArray[Any], spans: Spans) -> NDArray[Any]:
    """The sum of the amounts whose times lie in each window, along the last axis."""
    shape = *amounts.shape[:-1], amounts.shape[-1] + 1
    sums = np.zeros(shape, np.result_type(amounts, np.float64))
    sums[..., 1:] = amounts.cumsum(axis=-1)
    first, last = time_s.searchsorted(spans.start_s), time_s.searchsorted(spans.end_s)
    return np.asarray(sums[..., np.maximum(first, last)] - sums[..., first])


def window_grid(first_s: float, last_s: float, window_s: float, step_s: float) -> Spans:
    """Every window that starts at a multiple of `step_s` and fits from `first_s` to `last_s`.

    A window may overhang either end by 1% of its length. The result may be empty.
    """
    for name, value in (("window", window_s), ("step", step_s)):
        if not (math.isfinite(value) and value > 0):
            raise InputError(
                Message("The {0} must be a number of seconds above 0, not {1:g}.", name, value)
            )
    slack_s = _SLACK * window_s
    overhang_s = min(slack_s, step_s / 2)
    first = math.ceil((first_s - overhang_s) / step_s)
    last = math.floor((last_s + slack_s - window_s) / step_s)
    if last - first >= MOST_WINDOWS:
        raise InputError(
            Message(
                "A step of {0:g} s gives more than {1:,} windows. Use a longer step.",
                step_s,
                MOST_WINDOWS,
            )
        )
    start_s = np.round(np.arange(first, last + 1) * float(step_s), 6)
    return Spans(start_s, start_s + window_s)


def windows_of(first_s: float, last_s: float, window_s: float, step_s: float) -> Spans:
    """The grid of windows over a recording or, for `WHOLE`, the one that spans it."""
    if window_s != WHOLE:
        return window_grid(first_s, last_s, window_s, step_s)
    whole = Spans(np.array([float(first_s)]), np.array([float(last_s)]))
    return whole.where(whole.end_s > whole.start_s)


def window_length(given: float | str) -> float:
    """A length in seconds, or `WHOLE` for the word. Raises `ValueError` for other text."""
    return WHOLE if str(given).strip().lower() in ("whole", "entera") else float(given)
