"""From a belt at any rate to the filtered wave, using only the past at every sample."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis.arrays import Bools, Floats, Ints
from analysis.drowsiness.parameters import Parameters
from analysis.drowsiness.trailing import latest, trailing_range
from analysis.signals.events import Unusable
from analysis.signals.filters import forward_bandpass, moving_mean
from analysis.signals.stretches import labelled, runs

_COARSE_PER_EDGE = 8  # noise and stillness are judged at this many times the filter's upper edge


@dataclass(frozen=True)
class Conditioned:
    """At the working rate. `filtered` is NaN in the faults, and while the filter settles.

    `raw` is as recorded, and `usable` is false in the faults. `noise` is the power that white
    noise of the present size would leave in the band.
    """

    raw: Floats
    filtered: Floats
    noise: Floats
    faults: tuple[Unusable, ...]
    usable: Bools = field(default_factory=lambda: np.empty(0, bool))


def condition(
    values: Floats, rate_hz: float, parameters: Parameters, unusable: Sequence[Unusable] = ()
) -> Conditioned:
    """Resample, mark what cannot be used, and filter each stretch between the faults afresh."""
    work_hz = parameters.work_rate_hz
    ticks = np.arange(int(len(values) / rate_hz * work_hz + 1e-6) + 1)
    values, missing = _bridged(values, rate_hz, parameters, unusable)

    fine, fine_hz = _block_means(values, rate_hz, work_hz)
    place = np.maximum(ticks * (fine_hz / work_hz) - 2, 0)
    raw = np.interp(place, np.arange(len(fine)), fine)

    coarse, coarse_hz = _block_means(values, rate_hz, _COARSE_PER_EDGE * parameters.low_pass_hz)
    block = _last_complete(ticks, work_hz, coarse_hz)
    band = (parameters.low_pass_hz - parameters.high_pass_hz) / (coarse_hz / 2)
    noise = band * np.diff(coarse, 2, prepend=coarse[[0, 0]]) ** 2 / 6

    masks = {span.reason: np.zeros(len(ticks), bool) for span in unusable}
    for start_s, end_s, reason in unusable:
        masks[reason][_rows(start_s, end_s, work_hz)] = True
    # Both samples that a value is interpolated between must be real.
    absent = _block_means(missing.astype(np.float32), rate_hz, work_hz)[0] > 0
    absent[1:] |= absent[:-1]
    masks["gap"] = masks.get("gap", False) | absent[_last_complete(ticks, work_hz, fine_hz)]
    masks["flat"] = masks.get("flat", False) | _still(coarse, coarse_hz, parameters)[block]
    usable, faults = np.ones(len(ticks), bool), []
    for reason, mask in masks.items():
        firsts, lasts = runs(mask & usable)
        faults += labelled(firsts / work_hz, lasts / work_hz, reason)
        usable &= ~mask

    filtered = filter_stretches(raw * _sign(raw, usable, parameters), usable, parameters)
    return Conditioned(raw, filtered, noise[block], tuple(sorted(faults)), usable)


def _rows(start_s: float, end_s: float, rate_hz: float) -> slice:
    return slice(*(max(0, int(np.ceil(at_s * rate_hz))) for at_s in (start_s, end_s)))


def _bridged(
    values: Floats, rate_hz: float, parameters: Parameters, unusable: Sequence[Unusable]
) -> tuple[Floats, Bools]:
    """The values with each gap held at the last one, and where that has lasted too long."""
    known = np.isfinite(values)
    for start_s, end_s, _ in unusable:
        known[_rows(start_s, end_s, rate_hz)] = False
    if known.all():
        return values - values[0], ~known
    if not known.any():
        return np.zeros(len(values)), ~known
    last, first = latest(known), known.argmax()
    missing = (last < 0) | (np.arange(len(values)) - last > parameters.bridged_s * rate_hz)
    return values[np.maximum(last, first)] - values[first], missing


def _block_means(values: np.ndarray, rate_hz: float, least_hz: float) -> tuple[Floats, float]:
    size = max(1, int(rate_hz / least_hz))
    if size == 1:
        return values, rate_hz
    return values[: len(values) // size * size].reshape(-1, size).mean(axis=1), rate_hz / size


def _last_complete(ticks: Ints, work_hz: float, block_hz: float) -> Ints:
    return np.maximum((ticks * (block_hz / work_hz)).astype(np.int64) - 1, 0)


def _still(coarse: Floats, rate_hz: float, parameters: Parameters) -> Bools:
    """Where the wave has hardly moved for a while, by the standard of the calibration."""
    count = round(parameters.flat_s * rate_hz)
    swing = trailing_range(coarse, count)
    early = swing[count : int(parameters.calibration_s * rate_hz)]
    usual = np.quantile(early[early > 0], 0.25) if early.any() else 0.0
    still = swing <= parameters.flat_share * usual
    still[:count] = False
    return np.asarray(still)


def _sign(raw: Floats, usable: Bools, parameters: Parameters) -> float:
    """A chest rests when breathed out, so an upright wave has its median below its mean."""
    if parameters.polarity != "auto":
        return 1.0 if parameters.polarity == "up" else -1.0
    early = slice(int(parameters.calibration_s * parameters.work_rate_hz))
    level = moving_mean(raw[early], round(parameters.work_rate_hz / parameters.high_pass_hz))
    swings = (raw[early] - level)[usable[early]]
    if not len(swings):
        return 1.0
    low, middle, high = np.quantile(swings, (0.1, 0.5, 0.9))
    return 1.0 if high - middle >= middle - low else -1.0


def filter_stretches(raw: Floats, usable: Bools, parameters: Parameters) -> Floats:
    """Each stretch starts from rest at its own early level, so that an offset rings no filter.

    That level is the mean over the settling time, whose output is not used.
    """
    work_hz, band_hz = parameters.work_rate_hz, (parameters.high_pass_hz, parameters.low_pass_hz)
    settle = max(1, round(parameters.settle_s * work_hz))
    filtered = np.full(len(raw), np.nan)
    for first, last in zip(*runs(usable), strict=True):
        if last - first > settle:
            part = raw[first:last] - raw[first : first + settle].mean()
            part = forward_bandpass(part, work_hz, *band_hz, parameters.filter_order)
            filtered[first + settle : last] = part[settle:]
    return filtered
