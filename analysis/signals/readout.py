"""The two ways from a waveform to a rate. Each takes `[window, sample]` and gives NaN for none."""

import numpy as np

from analysis.arrays import Floats
from analysis.signals.filters import moving_mean
from analysis.signals.spectra import power_spectrum, vertex

_TINY = 1e-300
_LEAST_PROMINENCE = 0.8  # times the root mean square nearby; a sine's peaks have 2.8
_LOCAL_CYCLES = 1.5  # of the slowest rate


def spectral_rate(
    waves: Floats, rate_hz: float, band_per_min: tuple[float, float], taper: bool = True
) -> Floats:
    """Find the largest peak of each waveform's spectrum, interpolated between bins.

    Args:
        waves: Evenly sampled waveforms `[window, sample]`.
        rate_hz: Their samples a second.
        band_per_min: The lowest and highest rate to search, per minute.
        taper: Whether to apply a Hann window first.

    Returns:
        A rate per minute for each window, or NaN if the band has no peak.

    Examples:
        >>> import numpy as np
        >>> from analysis.plugins import spectral_rate
        >>> waves = np.sin(2 * np.pi * 1.2 * np.arange(600) / 30)[None]
        >>> spectral_rate(waves, 30, (40, 200)).round(1)
        array([72.])
    """
    rates, power = power_spectrum(waves, rate_hz, taper)
    low, high = band_per_min
    inner = power[:, 1:-1]
    in_band = (rates[2:] >= low) & (rates[:-2] <= high)
    peaks = np.where((inner > power[:, :-2]) & (inner >= power[:, 2:]) & in_band, inner, 0)
    best = peaks.argmax(axis=1) + 1
    around = np.log(np.take_along_axis(power, best[:, None] + [-1, 0, 1], axis=1) + _TINY)
    return np.where(peaks.any(axis=1), (best + vertex(*around.T)) * rates[1], np.nan)


def peak_rate(
    waves: Floats, rate_hz: float, band_per_min: tuple[float, float], count_peaks: bool = False
) -> Floats:
    """60 over the mean interval between peaks, or else their count per minute of window.

    A peak must be prominent, or the dicrotic wave of a slow pulse would count as a beat.
    """
    from scipy.signal import find_peaks

    rates = np.full(len(waves), np.nan)
    spacing = max(1, int(60 * rate_hz / band_per_min[1]))
    centred = waves - waves.mean(axis=1, keepdims=True)
    nearby = round(_LOCAL_CYCLES * 60 * rate_hz / band_per_min[0])
    sizes = np.sqrt(np.abs(moving_mean(centred.T**2, nearby))).T
    for row, (wave, size) in enumerate(zip(centred, sizes, strict=True)):
        peaks, _ = find_peaks(wave, distance=spacing, prominence=(_LEAST_PROMINENCE * size, None))
        if len(peaks) < 2:
            continue
        ends = peaks[[0, -1]]
        first, last = ends + vertex(wave[ends - 1], wave[ends], wave[ends + 1])
        per_sample = len(peaks) / len(wave) if count_peaks else (len(peaks) - 1) / (last - first)
        rates[row] = 60 * rate_hz * per_sample
    return rates


def purity(
    waves: Floats, rate_hz: float, band_per_min: tuple[float, float], rate_per_min: Floats
) -> Floats:
    """Measure how much of each waveform's power in the band lies in the main lobe at its rate.

    It serves as a signal quality index (SQI). A share p is an SNR of `10 log10(p / (1 - p))` dB,
    in which harmonics count as noise.

    Args:
        waves: Evenly sampled waveforms `[window, sample]`.
        rate_hz: Their samples a second.
        band_per_min: The lowest and highest rate that count, per minute.
        rate_per_min: Each window's rate.

    Returns:
        A share from 0 to 1 for each window.

    Examples:
        >>> import numpy as np
        >>> from analysis.plugins import purity
        >>> phase = 2 * np.pi * np.arange(600) / 30
        >>> waves = np.array([np.sin(1.2 * phase), np.sin(1.2 * phase) + np.sin(2 * phase)])
        >>> purity(waves, 30, (40, 200), np.array([72.0, 72.0])).round(2)
        array([1. , 0.5])
    """
    rates, power = power_spectrum(waves, rate_hz)
    lobe = 2 * 60 * rate_hz / waves.shape[-1]
    keep = (rates >= band_per_min[0] - lobe) & (rates <= band_per_min[1] + lobe)
    near = np.abs(rates[keep] - rate_per_min[:, None]) <= lobe
    share = (power[:, keep] * near).sum(axis=1) / (power[:, keep].sum(axis=1) + _TINY)
    return np.clip(share, 0, 1)


def crests(wave: Floats, least_swing: Floats) -> Floats:
    """The places, in samples, of the peaks that the wave climbs to and leaves by `least_swing`."""
    turns = np.flatnonzero(np.diff(np.diff(wave) > 0)) + 1
    found = []
    best, rising = 0, False
    for turn in [*turns.tolist(), len(wave) - 1]:
        beyond = wave[turn] - wave[best] if rising else wave[best] - wave[turn]
        if beyond > 0:
            best = turn
        elif -beyond >= least_swing[turn]:
            found += [best] if rising else []
            best, rising = turn, not rising
    at = np.array(found, int)
    return np.asarray(at + vertex(wave[at - 1], wave[at], wave[at + 1]))
