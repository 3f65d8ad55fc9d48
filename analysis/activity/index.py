"""The activity index: the share of the time in which the body moves."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import IO

import numpy as np

from analysis.activity.stream import Block, evenly
from analysis.arrays import Floats, Ints
from analysis.signals._butterworth import sections

RATE_HZ = 20
CUT_OFF_HZ = 0.76
THRESHOLD = 0.88  # m/s^2
LEAST_SHARE = 0.5  # of a minute, for it to get an index


@dataclass(frozen=True)
class Counts:
    """For each recorded period, its start, its samples at 20 Hz, and how many of them moved."""

    start_s: Ints
    samples: Ints
    moving: Ints

    @property
    def recorded_s(self) -> Floats:
        return self.samples / RATE_HZ

    def per(self, period_s: int) -> "Counts":
        """Summed over longer periods, which start at multiples of `period_s`."""
        starts, place = np.unique(self.start_s // period_s * period_s, return_inverse=True)
        sums = (np.bincount(place, x, len(starts)).astype(int) for x in (self.samples, self.moving))
        return Counts(starts, *sums)

    def save(self, file: IO[bytes]) -> None:
        steps = np.diff(self.start_s, prepend=0)
        np.savez_compressed(file, steps_s=steps, samples=self.samples, moving=self.moving)

    @classmethod
    def load(cls, file: IO[bytes]) -> "Counts":
        with np.load(file) as stored:
            return cls(np.cumsum(stored["steps_s"]), stored["samples"], stored["moving"])


def count_movement(blocks: Iterable[Block]) -> Counts:
    """Per second: the root mean square of the axes, high-passed forwards, against a threshold."""
    from scipy import signal

    high_pass = sections(2, RATE_HZ, low_hz=CUT_OFF_HZ)
    state = at_rest = signal.sosfilt_zi(high_pass)
    parts = []
    for piece in evenly(blocks, RATE_HZ):
        size = np.sqrt(np.mean(piece.xyz**2, axis=1))
        state = at_rest * size[:RATE_HZ].mean() if piece.is_fresh else state
        filtered, state = signal.sosfilt(high_pass, size, zi=state)
        second = (piece.tick + np.arange(len(size))) // RATE_HZ
        moving = (np.abs(filtered) > THRESHOLD).astype(int)
        parts.append(Counts(second, np.ones(len(size), dtype=int), moving).per(1))
    return _joined(parts).per(1)


def merged(recordings: Sequence[Counts]) -> Counts:
    """Several recordings' seconds as one. A second in two of them comes from the fuller."""
    every = _joined(recordings)
    order = np.lexsort((-every.samples, every.start_s))
    kept = order[np.unique(every.start_s[order], return_index=True)[1]]
    return Counts(every.start_s[kept], every.samples[kept], every.moving[kept])


def by_minute(seconds: Counts, duration_s: float) -> tuple[Floats, Floats]:
    """The index and the recorded seconds of each whole minute from 0. A gap's index is NaN."""
    minutes, count = seconds.per(60), int((duration_s + 0.5) // 60)
    index, recorded_s = np.full(count, np.nan), np.zeros(count)
    inside = (minutes.start_s >= 0) & (minutes.start_s < 60 * count)
    place = minutes.start_s[inside] // 60
    index[place] = (minutes.moving / minutes.samples)[inside]
    recorded_s[place] = minutes.recorded_s[inside]
    return np.where(recorded_s >= 60 * LEAST_SHARE, index, np.nan), recorded_s


def _joined(parts: Sequence[Counts]) -> Counts:
    names, nothing = ("start_s", "samples", "moving"), np.empty(0, dtype=int)
    return Counts(
        *(np.concatenate([nothing, *(getattr(x, name) for x in parts)]) for name in names)
    )
