"""Beats by the published chain: a narrow band for each fiducial point, and a moving threshold."""

from collections.abc import Iterator

import numpy as np

from analysis.arrays import Floats
from analysis.hrv.pulse import WORK_HZ, Pulse
from analysis.signals._butterworth import sections
from analysis.signals.filters import bandpass

# The pass band in Hz, and the derivative whose peak is the beat. The foot is a trough of the wave.
_RECIPES = {
    "foot": (0.846, 5.303, 0),
    "first_derivative": (0.107, 2.726, 1),
    "second_derivative": (0.752, 3.507, 2),
}
_FINE_HZ = 1000.0
_LOW_PASS_HZ = 10.0
_START_S, _START_SDS = 5.0, 0.7
_PEAKS_KEPT, _MOST_GROWTH = 5, 2.5
_SEARCH_S = 0.4  # at the adults' fastest rate; shorter in proportion for others
_LOST_S = 3.0  # with no crossing for this long, the threshold starts afresh
_BLOCK_S, _MARGIN_S = 600.0, 10.0


def threshold_beats(pulse: Pulse, fiducial: str, most_per_min: float) -> Floats:
    """The times of the beats, in the channel that is most like the mixed pulse."""
    low_hz, high_hz, derivative = _RECIPES[fiducial]
    pace = most_per_min / 200
    waves = bandpass(np.cumsum(pulse.steps, axis=1).T, WORK_HZ, low_hz, high_hz * pace, 4)
    slopes = np.gradient(waves, axis=0)
    wave = waves[:, np.argmax(pulse.slope @ slopes / (np.linalg.norm(slopes, axis=0) + 1e-30))]
    search = round(_FINE_HZ * _SEARCH_S / pace**2)
    found = []
    for from_s in np.arange(pulse.time_s[0], pulse.time_s[-1], _BLOCK_S):
        edges_s = from_s - _MARGIN_S, from_s + _BLOCK_S + _MARGIN_S
        near = slice(*np.searchsorted(pulse.time_s, edges_s))
        fine_s, feature = _feature(pulse.time_s[near], wave[near], derivative)
        beats_s = fine_s[list(_peaks(feature, search))]
        found.append(beats_s[(beats_s >= from_s) & (beats_s < from_s + _BLOCK_S)])
    return np.concatenate(found)


def _feature(time_s: Floats, wave: Floats, derivative: int) -> tuple[Floats, Floats]:
    from scipy.interpolate import CubicSpline
    from scipy.signal import sosfiltfilt

    fine_s = np.arange(time_s[0], time_s[-1], 1 / _FINE_HZ)
    low_pass = sections(4, _FINE_HZ, high_hz=_LOW_PASS_HZ)
    feature = sosfiltfilt(low_pass, CubicSpline(time_s, wave)(fine_s), padlen=500)
    for _ in range(derivative):
        feature = np.gradient(feature)
    return fine_s, feature if derivative else -feature


def _peaks(feature: Floats, search: int) -> Iterator[int]:
    """The highest sample within `search` of each upward crossing of the threshold."""
    at, heights = 0, list[float]()
    while at < len(feature) - search:
        if heights:
            threshold = np.mean(heights[-_PEAKS_KEPT:]) / 2
        else:
            threshold = _START_SDS * feature[at : at + int(_START_S * _FINE_HZ)].std()
        above = feature[at : at + int(_LOST_S * _FINE_HZ)] > threshold
        crossings = np.flatnonzero(above[1:] & ~above[:-1])
        if not len(crossings):
            at, heights = at + len(above) - 1, []
            continue
        first = at + int(crossings[0]) + 1
        peak = first + int(feature[first : first + search].argmax())
        yield peak
        most = _MOST_GROWTH * np.mean(heights[1 - _PEAKS_KEPT :]) if heights else np.inf
        heights.append(min(feature[peak], most))
        at = first + search
