"""Filters, of zero phase unless they say otherwise.

SciPy is imported on first use, so that commands start fast.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.signals._butterworth import sections, zero_phase_gain

Samples = NDArray[Any]  # of any precision, which the result keeps


def bandpass(values: Floats, rate_hz: float, low_hz: float, high_hz: float, order: int) -> Floats:
    """Filter forward and backward along the first axis. An edge past Nyquist is left open."""
    from scipy.signal import sosfiltfilt

    pad = min(len(values) - 1, round(3 * rate_hz / low_hz))
    design = sections(order, rate_hz, low_hz, None if high_hz >= 0.49 * rate_hz else high_hz)
    return np.asarray(sosfiltfilt(design, values, axis=0, padlen=pad))


def forward_bandpass(
    values: Floats, rate_hz: float, low_hz: float, high_hz: float, order: int
) -> Floats:
    """A high-pass at `low_hz` and a low-pass at `high_hz`, each of `order`, starting from rest."""
    from scipy.signal import sosfilt

    both = sections(order, rate_hz, high_hz=high_hz), sections(order, rate_hz, low_hz=low_hz)
    return np.asarray(sosfilt(np.vstack(both), values))


def bandpass_by_fft(
    steps: Samples, rate_hz: float, low_hz: float, high_hz: float, summed: bool = False
) -> Samples:
    """About the gain of `bandpass` at order 4, along the last axis, and with no SciPy to import.

    The signal is taken as zero beyond its ends, which suits differences between samples.
    With `summed`, the result is that of their running sum.
    """
    count = steps.shape[-1]
    size = fast_length(count + round(3 * rate_hz / low_hz))
    hz = np.asarray(np.fft.rfftfreq(size, 1 / rate_hz), dtype=float)
    gain = zero_phase_gain(4, hz, low_hz, high_hz) + 0j
    if summed:
        gain[1:] /= 1 - np.exp(-2j * np.pi * hz[1:] / rate_hz)
    spectrum = np.fft.rfft(steps, size)
    spectrum *= gain.astype(spectrum.dtype)
    return np.fft.irfft(spectrum, size)[..., :count]


def moving_mean(values: Samples, count: int) -> Samples:
    """The mean of `count` samples around each, along the first axis; of fewer near the ends."""
    length, count = len(values), max(count, 1)
    before = count // 2
    sums = np.zeros((*values.T.shape[:-1], length + count))
    np.cumsum(values.T, axis=-1, dtype=float, out=sums[..., before + 1 : before + 1 + length])
    sums[..., before + 1 + length :] = sums[..., before + length, None]
    first = np.arange(length) - before
    sizes = np.minimum(first + count, length) - np.maximum(first, 0)
    return np.asarray((sums[..., count:] - sums[..., :length]) / sizes, values.dtype).T


def gaussian_mean(values: Samples, width: float) -> Samples:
    """A moving mean of one series, with Gaussian weights whose SD is `width` samples."""
    reach = int(3 * width) + 1
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    total, norm = (np.convolve(each, weights) for each in (values, np.ones(len(values))))
    return np.asarray(total / norm)[reach:-reach]


def fast_length(least: int) -> int:
    """A length of at least `least` that the FFT takes quickly."""
    unit = 1 << max(0, least.bit_length() - 3)
    return -(-least // unit) * unit
