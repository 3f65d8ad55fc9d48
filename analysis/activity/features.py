"""Half-overlapping windows of acceleration, each as a row of features."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, tzinfo

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from analysis.activity.stream import Block, evenly
from analysis.arrays import Floats
from analysis.signals._butterworth import sections

RATE_HZ = 50
BAND_HZ = (0.25, 20.0)
_PIECE = RATE_HZ // 2
_AT_ONCE = 200_000  # samples
_FLOOR = 1e-4  # under any sensor's noise; it keeps logarithms finite

_OF_AN_AXIS = (
    *("mean", "tilt", "variance", "range", "trend of the mean", "deviation of the mean"),
    *("trend of the variance", "deviation of the variance", "Burg 1", "Burg 2", "Burg 3"),
    *("spectral energy", "spectral entropy", "time between peaks", "time between zero crossings"),
)
NAMES = (
    *(f"{name} ({axis})" for name in _OF_AN_AXIS for axis in "xyz"),
    *(
        f"{x} ({pair})"
        for x in ("correlation", "uncorrelated energy")
        for pair in ("xy", "yz", "zx")
    ),
    *("total range", "signal magnitude area", "part of the day"),
)


@dataclass(frozen=True)
class Windows:
    """`features` has a row for each start and a column for each of `NAMES`."""

    start_s: Floats
    length_s: float
    features: Floats

    def take(self, chosen: np.ndarray) -> "Windows":
        return Windows(self.start_s[chosen], self.length_s, self.features[chosen])


def windows_of(blocks: Iterable[Block], length_s: int, zone: tzinfo | None = None) -> Windows:
    """Every window without a gap. With a `zone`, the stream is in Unix seconds."""
    starts, rows = [np.empty(0)], [np.empty((0, len(NAMES) - 1))]
    for start_s, samples in _cut(blocks, length_s * RATE_HZ):
        starts.append(start_s)
        rows.append(_features(samples))
    start_s = np.concatenate(starts)
    hours = [datetime.fromtimestamp(each, zone).hour if zone else 6 for each in start_s]
    part_of_day = (np.array(hours, dtype=int) - 6) % 24 // 8
    return Windows(start_s, length_s, np.column_stack([np.concatenate(rows), part_of_day]))


def burg(samples: Floats, order: int) -> Floats:
    """Autoregressive coefficients along the last axis, by Burg's method, for many series."""
    forward, backward = samples[..., 1:], samples[..., :-1]
    found = np.empty((*samples.shape[:-1], 0))
    for _ in range(order):
        power = _dot(forward, forward) + _dot(backward, backward)
        reflection = (2 * _dot(forward, backward) / (power + 1e-20))[..., None]
        found = np.concatenate([found - reflection * found[..., ::-1], reflection], axis=-1)
        forward, backward = (
            (forward - reflection * backward)[..., 1:],
            (backward - reflection * forward)[..., :-1],
        )
    return found


def _cut(blocks: Iterable[Block], size: int) -> Iterator[tuple[Floats, Floats]]:
    """Windows as (window, axis, sample). They start at multiples of half their length."""
    hop, tick, held = size // 2, 0, np.empty((0, 3))
    for piece in evenly(blocks, RATE_HZ):
        if piece.is_fresh:
            tick, held = piece.tick, piece.xyz
        else:
            held = np.concatenate([held, piece.xyz])
        skip = -tick % hop
        if len(held) < skip + size:
            continue
        views = sliding_window_view(held[skip:], size, axis=0)[::hop]
        start_s = (tick + skip + hop * np.arange(len(views))) / RATE_HZ
        for first in range(0, len(views), step := max(1, _AT_ONCE // size)):
            yield start_s[first : first + step], views[first : first + step].copy()
        used = skip + hop * len(views)
        tick, held = tick + used, held[used:]


def _features(raw: Floats) -> Floats:
    """Each window is filtered alone, so that it holds nothing of its neighbours.

    Sizes are given as logarithms, since they span orders of magnitude from sleep to running.
    """
    mean, size = raw.mean(axis=-1), raw.shape[-1]
    body = signal.sosfilt(sections(2, RATE_HZ, *BAND_HZ), raw - mean[..., None])
    body -= body.mean(axis=-1, keepdims=True)
    variance, span = _dot(body, body) / size, np.ptp(body, axis=-1)
    tilt = np.arccos(mean / (np.linalg.norm(mean, axis=1, keepdims=True) + _FLOOR))
    pieces = body.reshape(*mean.shape, -1, _PIECE)
    changes = [
        np.abs(change).mean(axis=-1)
        for each in (pieces.mean(axis=-1), pieces.var(axis=-1))
        for change in (np.diff(each), each - each.mean(axis=-1, keepdims=True))
    ]
    power = np.abs(np.fft.rfft(body)[..., 1:]) ** 2 + 1e-20
    share = power / power.sum(axis=-1, keepdims=True)
    entropy = -_dot(share, np.log(share)) / np.log(share.shape[-1])
    middle = body[..., 1:-1]
    peaks = (middle > body[..., :-2]) & (middle >= body[..., 2:])
    peaks &= middle > np.sqrt(variance)[..., None]
    crossings = np.diff(np.signbit(body))
    paces = [size / RATE_HZ / (1 + each.sum(axis=-1)) for each in (peaks, crossings)]
    other = [1, 2, 0]
    both = np.sqrt(variance * variance[:, other])
    correlation = _dot(body, body[:, other]) / size / (both + 1e-12)
    totals = [np.linalg.norm(span, axis=1), np.abs(body).mean(axis=-1).sum(axis=1)]
    return np.column_stack(
        [
            *(mean, tilt, *map(_log, (variance, span, *changes))),
            *np.moveaxis(burg(body, 3), -1, 0),
            *(_log(power.mean(axis=-1) / size), entropy, *map(_log, paces)),
            *(correlation, _log(both * (1 - correlation**2)), *map(_log, totals)),
        ]
    )


def _dot(one: Floats, other: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", one, other))


def _log(values: Floats) -> Floats:
    return np.asarray(np.log(values + _FLOOR))
