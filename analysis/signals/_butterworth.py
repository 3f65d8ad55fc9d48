"""The Butterworth filter: SciPy's design for samples in time, and its gain for a spectrum."""

from functools import lru_cache

import numpy as np

from analysis.arrays import Floats


@lru_cache(maxsize=64)
def sections(
    order: int, rate_hz: float, low_hz: float | None = None, high_hz: float | None = None
) -> Floats:
    """Second-order sections that pass from `low_hz` to `high_hz`. An edge of None is left open."""
    from scipy.signal import butter  # late, so that commands start fast

    edges: float | tuple[float, float] | None
    if low_hz is None:
        edges, kind = high_hz, "lowpass"
    elif high_hz is None:
        edges, kind = low_hz, "highpass"
    else:
        edges, kind = (low_hz, high_hz), "bandpass"
    return np.asarray(butter(order, edges, kind, fs=rate_hz, output="sos"))


def zero_phase_gain(order: int, frequencies: Floats, low: float, high: float) -> Floats:
    """Of a high-pass at `low` and a low-pass at `high`, run both ways. Any one unit will do."""
    power = 2 * order
    rising = frequencies**power / (frequencies**power + low**power)
    return np.asarray(rising / (1 + (frequencies / high) ** power))
