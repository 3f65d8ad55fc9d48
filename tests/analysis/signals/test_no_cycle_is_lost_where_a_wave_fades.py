import numpy as np
import pytest

from analysis.signals.phase import rate_from_phase

RATE_HZ = 30
TIME_S = np.arange(20 * RATE_HZ) / RATE_HZ


def wave_at(per_min):
    return np.cos(2 * np.pi * np.cumsum(per_min) / 60 / RATE_HZ)


def test_the_rate_follows_the_wave_and_not_the_rough_rate():
    true = 72 + 6 * np.sin(TIME_S / 2)
    found = rate_from_phase(wave_at(true), np.full(len(TIME_S), 67.0), RATE_HZ)
    assert found.mean() == pytest.approx(true.mean(), abs=0.5)
    assert np.corrcoef(found, true)[0, 1] > 0.9


def test_no_cycle_is_gained_or_lost_where_a_beat_is_missing():
    random, errors = np.random.default_rng(0), []
    for _ in range(40):
        true = np.full(len(TIME_S), random.uniform(55, 130))
        faded = np.abs(TIME_S - random.uniform(4, 16)) < 30 / true
        wave = np.where(faded, 0, wave_at(true)) + random.normal(0, 0.5, len(TIME_S))
        errors.append(rate_from_phase(wave, true + random.uniform(-3, 3), RATE_HZ).mean() - true[0])
    assert np.abs(errors).max() < 1.5  # a cycle would be 3
