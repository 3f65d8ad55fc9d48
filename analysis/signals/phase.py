"""The rate of a noisy wave, cycle by cycle, given a rough one.

Where a wave fades or its pace jumps, unwrapping its phase gains or loses a whole cycle, which is
5/min in 12 s. So every course of phase and pace is weighed, in a hidden Markov model (Rabiner
1989), and the rate is their mean.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats, Ints

_STEPS_A_CYCLE = 3
_PHASES = 48
_LEADS = np.arange(-6, 7)  # the phases that the wave may gain on the rough rate in a step: 37%
_PACE_SD, _PACE_CYCLES = 0.16, 1.5  # how far the pace strays from the rough rate, and how long
_JUMPS, _JUMP_SIZE = 0.05, 3.0  # how often it changes by so many times as much as usual
_OWN_BAND, _NOISE_BAND = 0.25, 0.6  # around the rough rate, as shares of it
_LEAST_NOISE = 0.5  # of the wave's power in a step; no two cycles have quite the same shape
_FAINTEST = 0.05  # of the noise's
_SAY = 0.7  # of the wave, whose noise is not independent from step to step
_UNLIKELY = 1e-6  # no one step can rule a phase out
_TINY = 1e-12


def rate_from_phase(
    wave: Floats, rough_per_min: Floats, rate_hz: float, harmonic: complex = 0
) -> Floats:
    """At each sample. `harmonic` is the size and phase of a cycle's second, over its first's."""
    cycles = np.cumsum(rough_per_min) / 60 / rate_hz
    at = cycles * _STEPS_A_CYCLE
    leads = _leads(_likelihoods(wave, np.exp(-2j * np.pi * cycles), at.astype(int), harmonic))
    gained = np.interp(at, np.arange(len(leads)), leads) * _STEPS_A_CYCLE / _PHASES
    return np.asarray(rough_per_min * (1 + gained))


def _likelihoods(
    wave: Floats, carrier: NDArray[np.complex128], step: Ints, harmonic: complex
) -> Floats:
    """`[step, phase]`. The wave's size and its noise are read from its own spectrum."""
    first, second = (
        np.bincount(step, each.real) + 1j * np.bincount(step, each.imag)
        for each in (wave * carrier, wave * carrier**2)
    )
    power = np.abs(np.fft.fft(first)) ** 2 / len(first) + _TINY
    offset = np.abs(np.fft.fftfreq(len(first), 1 / _STEPS_A_CYCLE))
    own, beside = power[offset <= _OWN_BAND], power[(offset > _OWN_BAND) & (offset < _NOISE_BAND)]
    noise = beside.mean() if len(beside) else own.mean()
    size = np.sqrt(max((own - noise).sum() / len(first), _FAINTEST * noise))
    turns = np.exp(-2j * np.pi * np.arange(_PHASES) / _PHASES)
    fit = (np.outer(first, turns) + np.conj(harmonic) * np.outer(second, turns**2)).real
    fit *= 2 * _SAY * size / max(noise, _LEAST_NOISE * size**2)
    return np.asarray(np.exp(fit - fit.max(axis=1, keepdims=True)) + _UNLIKELY)


def _leads(likelihoods: Floats) -> Floats:
    """The mean lead at each step, given all steps. A state is `[lead, phase]`."""
    changes, onward, back = _moves()
    belief = np.empty((len(likelihoods), *onward.shape), np.float32)
    state = np.linalg.matrix_power(changes, 16) @ np.ones(onward.shape)
    for step, likelihood in enumerate(likelihoods):
        state = (changes @ state).take(onward) * likelihood
        belief[step] = state = state / state.sum()
    state = np.ones(onward.shape)
    for step in range(len(belief) - 1, -1, -1):
        belief[step] *= state
        state = changes.T @ (state * likelihoods[step]).take(back)
        state /= state.sum()
    chances = belief.sum(axis=2, dtype=float)
    return np.asarray(chances @ _LEADS / chances.sum(axis=1))


@cache
def _moves() -> tuple[Floats, Ints, Ints]:
    """The chances `[new lead, old lead]`, and the places that move a state one step on, or back."""
    leads = _LEADS[:, None]
    kept = np.exp(-1 / _STEPS_A_CYCLE / _PACE_CYCLES)
    usual = _PACE_SD * _PHASES / _STEPS_A_CYCLE * np.sqrt(1 - kept**2)
    squares = ((leads - kept * _LEADS) / usual) ** 2
    changes = np.exp(-squares / 2) + _JUMPS * np.exp(-squares / 2 / _JUMP_SIZE**2)
    rows, phases = (leads - _LEADS[0]) * _PHASES, np.arange(_PHASES)
    onward, back = (rows + (phases + each) % _PHASES for each in (-leads, leads))
    return changes / changes.sum(axis=0), onward, back
