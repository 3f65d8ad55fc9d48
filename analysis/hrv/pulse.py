"""One pulse wave out of colour channels of which any may be dead, clipped or noisy.

Only NumPy is used, so that a heart rate costs little more than decoding the video.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from analysis.arrays import Bools, Floats
from analysis.hrv.timebase import interpolated
from analysis.signals.even import frame_rate_hz
from analysis.signals.filters import bandpass_by_fft, fast_length, moving_mean
from analysis.signals.shapes import local_level

WORK_HZ = 60.0
LONGEST_FILLED_S = 0.21  # a longer gap may hide an upstroke
LOWEST_HZ = 0.6

Leveller = Callable[[Floats, float], Floats]
"""From a channel's steps and its top frequency to its slope, with upstrokes about 1 high."""

_TOP_HZ = 5.0  # for adults; it rises with the fastest rate
_ADULT_MOST_PER_MIN = 200.0
_LOWEST_TOP_HZ = 2.5
_ABOVE_NOISE = 4.0
_SEGMENT_S = 6.0
_GUARD_S = 0.1
_JUMP = 5.0  # a step this many times its neighbours is the camera's doing
_CLEAR_SKEW = 0.25
_TINY = 1e-12


@dataclass(frozen=True)
class Pulse:
    """Samples at `WORK_HZ`, signed so that more blood is up.

    `steps` is `[channel, sample]`: each live channel's change a sample, unfiltered. `slope` is
    their filtered mix, with upstrokes about 1 high. `spacing_s` is the time between the frames
    on either side of each sample. Above `clear_hz` there is only noise.
    """

    time_s: Floats
    steps: Floats
    slope: Floats
    spacing_s: Floats
    clear_hz: float

    @property
    def filled(self) -> Bools:
        """False in the gaps that are too long to fill."""
        return self.spacing_s <= LONGEST_FILLED_S

    def unbroken(self, beats_s: Floats) -> Bools:
        """Which of the intervals between these beats have no gap in them or at their ends."""
        lost = np.append(0, np.cumsum(~self.filled))
        first = np.searchsorted(self.time_s, beats_s[:-1] - _GUARD_S)
        last = np.searchsorted(self.time_s, beats_s[1:] + _GUARD_S)
        return np.asarray(lost[last] == lost[first])


def mix_pulse(
    time_s: Floats,
    values: Floats,
    band_per_min: tuple[float, float],
    is_light: bool,
    level: Leveller | None = None,
) -> Pulse:
    """Mix finite `[sample, channel]` values, moment by moment, by how well each repeats itself.

    A pulse rises faster than it falls, which gives its sign. If that is unclear and the values
    are amounts of light, more blood means less of it.
    """
    grid_s = time_s[0] + np.arange(int((time_s[-1] - time_s[0]) * WORK_HZ) + 1) / WORK_HZ
    after = np.clip(np.searchsorted(time_s, grid_s), 1, len(time_s) - 1)
    spacing_s = time_s[after] - time_s[after - 1]
    spread = np.ptp(values, axis=0)
    values = (values - values[0]) / np.where(
        spread > 1e-6 * abs(values).max(axis=0), spread, np.inf
    )
    rate_hz = frame_rate_hz(time_s)
    merged = int(rate_hz / WORK_HZ + 0.1)
    if merged > 1:
        time_s, values = moving_mean(time_s, merged), moving_mean(values, merged)
    values = _without_jumps(values)
    clear_hz = _clear_up_to_hz(values, rate_hz) if merged < 2 else np.where(spread, np.inf, 0)
    live = clear_hz > band_per_min[0] / 60
    if not live.any():
        return Pulse(grid_s, np.zeros((1, len(grid_s))), np.zeros(len(grid_s)), spacing_s, 0.0)
    steps = np.gradient(interpolated(time_s, values[:, live], grid_s), axis=0).T
    steps *= spacing_s <= LONGEST_FILLED_S
    pace = band_per_min[1] / _ADULT_MOST_PER_MIN
    tops_hz = np.clip(clear_hz[live], pace * _LOWEST_TOP_HZ, pace * _TOP_HZ)
    level = level or _levelled
    slopes = np.array([level(*each) for each in zip(steps, tops_hz, strict=True)])
    odds = _odds_of_rhythm(slopes, band_per_min)
    best = int(np.argmax(np.median(odds, axis=1)))
    skew = np.mean(slopes[best] ** 3) / (np.mean(slopes[best] ** 2) ** 1.5 + _TINY)
    upright = skew > (_CLEAR_SKEW if is_light else 0)
    signs = np.where((slopes @ slopes[best] >= 0) == upright, 1.0, -1.0)[:, None]
    weights = odds**2 + _TINY
    slope = (signs * slopes * weights).sum(axis=0) / weights.sum(axis=0)
    return Pulse(grid_s, signs * steps, slope, spacing_s, float(clear_hz.max()))


def _clear_up_to_hz(values: Floats, rate_hz: float) -> Floats:
    """For each channel, the highest frequency at which it stands above the sensor's noise."""
    size = min(len(values), max(8, round(3 * rate_hz)))
    segments = sliding_window_view(values.T, size, axis=1)[:, :: max(1, size // 3)]
    segments = segments - segments.mean(axis=-1, keepdims=True)
    power = np.median(np.abs(np.fft.rfft(segments * np.hanning(size))) ** 2, axis=1)
    hz = np.fft.rfftfreq(size, 1 / rate_hz)
    noise = np.median(power[:, hz >= 0.3 * rate_hz], axis=1, keepdims=True)
    clear = (power > _ABOVE_NOISE * noise + _TINY**2) & (hz < 0.35 * rate_hz)
    clear[:, 1:] &= clear[:, :-1]  # a real line is two bins wide
    return np.asarray((hz * clear).max(axis=1))


def _without_jumps(values: Floats) -> Floats:
    """Take out the one-frame steps that key frames and changes of exposure make."""
    steps = np.diff(values, axis=0, prepend=values[:1])
    padded = np.pad(steps, ((2, 2), (0, 0)))
    around = np.abs([padded[:-4], padded[1:-3], padded[3:-1], padded[4:]]).max(axis=0)
    jumps = np.abs(steps) > _JUMP * around
    return np.cumsum(np.where(jumps, (padded[1:-3] + padded[3:-1]) / 2, steps), axis=0)


def _levelled(steps: Floats, top_hz: float) -> Floats:
    """The filtered slope over its local size. Large swings are clipped first, or they ring."""
    drift = moving_mean(steps, round(2 * WORK_HZ))
    limit = 2 * local_level(np.abs(steps - drift), WORK_HZ, 1.5, 5)
    slope = bandpass_by_fft(np.clip(steps - drift, -limit, limit), WORK_HZ, LOWEST_HZ, top_hz)
    return np.clip(slope / (local_level(np.abs(slope), WORK_HZ, 1.5, 3) + _TINY), -2, 2)


def _odds_of_rhythm(slopes: Floats, band_per_min: tuple[float, float]) -> Floats:
    """At each sample, r / (1 - r) for the best autocorrelation r of the seconds around it."""
    thin = 3
    rate_hz, thinned = WORK_HZ / thin, slopes[:, ::thin]
    size = min(round(_SEGMENT_S * rate_hz), thinned.shape[1])
    hop = max(1, size // 4)
    segments = sliding_window_view(thinned, size, axis=1)[:, ::hop]
    length = fast_length(2 * size)
    # Padding the spectrum restores the lags that thinning took out.
    products = np.fft.irfft(np.abs(np.fft.rfft(segments, length)) ** 2, thin * length)
    lags = np.arange(*(round(60 * WORK_HZ / rate) for rate in band_per_min[::-1]))
    lags = lags[lags < thin * size / 2]
    fits = products[..., lags] / (products[..., :1] + _TINY) / (1 - lags / (thin * size))
    best = np.clip(fits.max(axis=-1, initial=0), 0, 0.95)
    centres = thin * (hop * np.arange(best.shape[1]) + size / 2)
    samples = np.arange(slopes.shape[1])
    return np.array([np.interp(samples, centres, each / (1 - each)) for each in best])
