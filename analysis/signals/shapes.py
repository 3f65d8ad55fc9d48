"""Tools that the three detectors share: local levels, and the likeness of shapes."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Floats, Ints
from analysis.signals.filters import bandpass
from analysis.signals.rhythm import rolling_median


def local_level(strength: Floats, rate_hz: float, block_s: float, blocks: int) -> Floats:
    """At each sample, the usual height of the tallest peak in `block_s`, over `blocks` of them."""
    size = min(len(strength), max(1, round(block_s * rate_hz)))
    tallest = strength[: len(strength) // size * size].reshape(-1, size).max(axis=1)
    level = rolling_median(tallest, blocks)
    level = np.maximum(level, max(0.05 * float(np.median(tallest)), 1e-9 * tallest.max(), 1e-300))
    return np.interp(np.arange(len(strength)), (np.arange(len(level)) + 0.5) * size, level)


def snippets(values: Floats, centres: Ints, before: int, after: int) -> Floats:
    """One row for each centre, with the first and last value continued past the ends."""
    padded = np.pad(values, (before, after), mode="edge")
    return sliding_window_view(padded, before + after + 1)[centres]


def unit_rows(rows: Floats) -> Floats:
    """Rows without their straight-line trend and of length 1, so that products are correlations."""
    ramp = np.linspace(-1, 1, rows.shape[1])
    rows = rows - rows.mean(axis=1, keepdims=True)
    rows = rows - np.outer(rows @ ramp / (ramp @ ramp), ramp)
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-300)


def likeness(rows: Floats, reach: int, rank: int) -> Floats:
    """Each row's correlation with its `rank`-th closest match within `reach` rows either way.

    Matching neighbours, not one template, lets beats of two shapes both count as real.
    """
    rows = unit_rows(rows)
    matches = np.full((len(rows), 2 * reach), -1.0)
    for shift in range(1, min(reach + 1, len(rows))):
        products = np.einsum("ij,ij->i", rows[shift:], rows[:-shift])
        matches[shift:, shift - 1] = matches[:-shift, reach + shift - 1] = products
    return np.sort(matches, axis=1)[:, -max(1, min(rank, (len(rows) - 1) // 2))]


def sharpness(values: Floats, rate_hz: float, beats: Ints, reach_s: float) -> Floats:
    """For each beat, the median share of the swing around all of them that lies at 10-30 Hz.

    It is over 0.12 even for wide, paced beats and under 0.08 for an adult's pulse wave, so it shows
    a file of the wrong kind.
    """
    reach = round(reach_s * rate_hz)
    fast, whole = (
        np.ptp(snippets(bandpass(values, rate_hz, *band_hz, 2), beats, reach, reach), axis=1)
        for band_hz in ((10.0, 30.0), (1.0, 40.0))
    )
    return np.full(len(beats), np.median(fast / np.maximum(whole, 1e-300)))


def graded(measure: Floats, poor: float, good: float) -> Floats:
    """A measure as a score that is 0.5 at `poor` and 1 from `good`."""
    return np.clip(0.5 + 0.5 * (measure - poor) / (good - poor), 0, 1)


def vertex(values: Floats, peaks: Ints) -> Floats:
    """The places of peaks between samples, from a parabola through three."""
    left, middle, right = snippets(values, peaks, 1, 1).T
    bend = np.minimum(left - 2 * middle + right, -1e-300)
    return peaks + np.clip(np.where(bend < -1e-300, 0.5 * (left - right), 0) / bend, -0.5, 0.5)


def logistic(terms: Floats, odds: Sequence[float]) -> Floats:
    """The chance for each row of terms, from a constant and each term's weight in the log odds."""
    return np.asarray(0.5 + np.tanh((odds[0] + terms @ np.array(odds[1:])) / 2) / 2)
