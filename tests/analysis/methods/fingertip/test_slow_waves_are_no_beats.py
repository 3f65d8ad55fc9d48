import numpy as np
import pytest

from analysis.methods.base import Request
from analysis.methods.registry import get_method
from analysis.traces.trace import Trace
from analysis.windows import window_grid

TIME_S = np.arange(900) / 30


def read(pulse_per_min, wave_per_min, wave_depth):
    through = TIME_S * pulse_per_min / 60 % 1 * 60 / pulse_per_min
    pulse = through / 0.1 * np.exp(1 - through / 0.1)
    blood = pulse + wave_depth * np.sin(2 * np.pi * wave_per_min / 60 * TIME_S)
    rgb = (
        [200, 60, 30]
        - np.outer(blood, [1, 0.5, 0.2])
        + np.random.default_rng(0).normal(0, 0.01, (900, 3))
    )
    return get_method("fingertip").estimate(
        Trace.from_colours(TIME_S, rgb), Request(window_grid(0, 30, 10, 10))
    )


@pytest.mark.parametrize(("pulse", "wave", "depth"), [(89, 46, 5), (76, 52, 8), (110, 42, 4)])
def test_a_pressing_finger_gives_the_pulse_or_nothing(pulse, wave, depth):
    found = read(pulse, wave, depth)
    assert np.all(np.abs(found.value[found.ok] - pulse) < 5)
    assert read(pulse, wave, depth / 16).value == pytest.approx([pulse] * 3, abs=5)


def test_a_wave_near_the_pulse_swallows_no_beats_unseen():
    random, errors = np.random.default_rng(0), []
    for _ in range(40):
        pulse = random.uniform(70, 100)
        found = read(pulse, random.uniform(50, 64), random.uniform(0.5, 3))
        errors += list(np.abs(found.value[found.ok] - pulse))
    assert len(errors) > 10 and max(errors) < 5


def test_a_slow_pulse_is_still_read():
    assert read(46, 0, 0).value == pytest.approx([46] * 3, abs=1)
