"""Indices of heart-rate variability (Task Force 1996, Circulation 93:1043)."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.hrv.beats import MOST_TIMING_ERROR_MS, Beats
from analysis.hrv.spectra import HF_HZ, LF_HZ, SHORTEST_S, spectrum

_OF_INTERVALS = ("mean_nn_ms", "mean_rate_per_min", "sdnn_ms")
_OF_DIFFERENCES = ("rmssd_ms", "sdsd_ms", "pnn50", "sd1_ms", "sd2_ms", "wellness")
_OF_SPECTRUM = ("lf_ms2", "hf_ms2", "lf_hf")
INDEX_NAMES = (*_OF_INTERVALS, *_OF_DIFFERENCES, *_OF_SPECTRUM)

_STANDARD_S = 300.0
_SHORTEST_LF_S = 120.0
_FEWEST = 3
_LEAST_PULSE_COVERAGE = 0.3  # below this, what passed for beats in a pulse wave may be noise
_FAIR_COVERAGE = 0.8
_IRREGULAR = 0.18  # RMSSD over the mean interval
_NOTABLE_NOISE = 0.2  # the share of the squared RMSSD
_ROUNDING_MS = 1e-3


@dataclass(frozen=True)
class Indices:
    """An index is None if it cannot be computed, and `reasons` then says why.

    `pnn50` is in percent of the successive differences. `wellness` is 0 to 100. `coverage` is the
    share of `duration_s` that the NN intervals fill.
    """

    mean_nn_ms: float | None = None
    mean_rate_per_min: float | None = None
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    sdsd_ms: float | None = None
    pnn50: float | None = None
    sd1_ms: float | None = None
    sd2_ms: float | None = None
    lf_ms2: float | None = None
    hf_ms2: float | None = None
    lf_hf: float | None = None
    wellness: float | None = None
    duration_s: float = 0.0
    coverage: float = 0.0
    counts: Mapping[str, int] = field(default_factory=dict)
    reasons: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        return asdict(self) | {"warnings": list(self.warnings)}


def indices(beats: Beats, start_s: float | None = None, end_s: float | None = None) -> Indices:
    """The indices of the NN intervals that lie wholly in a span, by default the whole recording.

    A successive difference needs two usable intervals that share a beat.
    """
    from_s = 0.0 if start_s is None else start_s
    to_s = beats.duration_s if end_s is None else end_s
    if not (np.isfinite([from_s, to_s]).all() and to_s >= from_s):
        raise InputError(
            Message("A span must end after it starts, and {0:g} to {1:g} s does not.", from_s, to_s)
        )
    duration_s = max(0.0, min(to_s, beats.duration_s) - max(from_s, 0))
    beats = beats.between(start_s, end_s)
    nn_ms, (first_ms, second_ms) = beats.interval_ms[beats.usable], poincare(beats)
    coverage = min(1.0, float(nn_ms.sum()) / 1000 / duration_s) if duration_s else 0.0
    error_ms = beats.timing_error_ms or 0.0
    values: dict[str, float] = {}
    warnings: list[str] = []
    reasons: dict[str, str] = dict.fromkeys(
        INDEX_NAMES, Message("There are fewer than {0} usable intervals.", _FEWEST)
    )
    if beats.chain and coverage < _LEAST_PULSE_COVERAGE:
        reason: str = Message("Clear beats cover only {0:.0%} of the time.", coverage)
        reasons = dict.fromkeys(INDEX_NAMES, reason)
    elif len(nn_ms) >= _FEWEST and error_ms > MOST_TIMING_ERROR_MS:
        values = _means(nn_ms)
        reasons = dict.fromkeys(
            INDEX_NAMES, Message("The pulse is too noisy to time its beats finely.")
        )
    elif len(nn_ms) >= _FEWEST:
        values = _time_domain(nn_ms, second_ms - first_ms)
        powers, reason, notes = _frequency_domain(beats, nn_ms)
        warnings = [*_cautions(values, float(nn_ms.sum()) / 1000, coverage, error_ms), *notes]
        values |= powers
        reasons = dict.fromkeys(
            _OF_DIFFERENCES, Message("Too few usable intervals follow one another.")
        )
        reasons |= dict.fromkeys(_OF_SPECTRUM, reason)
    return Indices(
        **values,
        duration_s=float(duration_s),
        coverage=coverage,
        counts={
            "beats": len(beats),
            "nn_intervals": len(nn_ms),
            "left_out_intervals": len(beats.usable) - len(nn_ms),
            "successive_differences": len(first_ms),
        },
        reasons={name: reason for name, reason in reasons.items() if name not in values},
        warnings=(*beats.warnings, *warnings),
    )


def poincare(beats: Beats) -> tuple[Floats, Floats]:
    """Each NN interval in ms, and the one that directly follows it."""
    both = beats.usable[:-1] & beats.usable[1:]
    return beats.interval_ms[:-1][both], beats.interval_ms[1:][both]


def wellness_index(mean_nn_ms: float, sdnn_ms: float, sdsd_ms: float) -> float:
    """0 to 100: higher for a slow pulse with much variability, most of it from beat to beat."""
    if sdnn_ms < _ROUNDING_MS:
        return 0.0
    shares = (sdsd_ms / sdnn_ms, mean_nn_ms / 1000, 20 * sdnn_ms / mean_nn_ms)
    return float(100 * np.sqrt(np.prod(np.minimum(shares, 1))))


def _means(nn_ms: Floats) -> dict[str, float]:
    return {"mean_nn_ms": float(nn_ms.mean()), "mean_rate_per_min": float(60_000 / nn_ms.mean())}


def _time_domain(nn_ms: Floats, steps_ms: Floats) -> dict[str, float]:
    mean_ms, sdnn_ms = float(nn_ms.mean()), float(nn_ms.std(ddof=1))
    values = _means(nn_ms) | {"sdnn_ms": sdnn_ms}
    if len(steps_ms) < 2:
        return values
    sdsd_ms = float(steps_ms.std(ddof=1))
    return values | {
        "rmssd_ms": float(np.sqrt(np.mean(steps_ms**2))),
        "sdsd_ms": sdsd_ms,
        "pnn50": float(100 * np.mean(np.abs(steps_ms) > 50 + _ROUNDING_MS)),
        "sd1_ms": sdsd_ms / 2**0.5,
        "sd2_ms": max(0.0, 2 * sdnn_ms**2 - sdsd_ms**2 / 2) ** 0.5,
        "wellness": wellness_index(mean_ms, sdnn_ms, sdsd_ms),
    }


def _frequency_domain(beats: Beats, nn_ms: Floats) -> tuple[dict[str, float], str, list[str]]:
    """The powers, the reason for any that are lacking, and warnings."""
    found = spectrum(beats)
    if not found.used_s:
        return {}, Message("No stretch of {0:g} s is free of gaps.", SHORTEST_S), []
    low, high = found.band_ms2(LF_HZ), found.band_ms2(HF_HZ)
    notes: list[str] = []
    if found.longest_s < _SHORTEST_LF_S:
        notes.append(
            Message("LF needs 2 unbroken minutes, and rests on {0:.0f} s here.", found.longest_s)
        )
    if found.used_s < _FAIR_COVERAGE * nn_ms.sum() / 1000:
        notes.append(Message("Only {0:.0f} s were unbroken enough for LF and HF.", found.used_s))
    ratio = {"lf_hf": low / high} if high > _ROUNDING_MS**2 else {}
    return {"lf_ms2": low, "hf_ms2": high} | ratio, Message("There is no HF power."), notes


def _cautions(
    values: dict[str, float], usable_s: float, coverage: float, error_ms: float
) -> Iterator[str]:
    if usable_s < 0.98 * _STANDARD_S:
        yield (
            Message(
                "The usable intervals last {0:.0f} s, under the standard 5 minutes. Compare the "
                "indices only with recordings of the same length.",
                usable_s,
            )
        )
    if coverage < _FAIR_COVERAGE:
        yield Message("Usable intervals cover only {0:.0%} of the time.", coverage)
    # An error in one beat enters a successive difference with the weights 1, -2 and 1.
    if 6 * error_ms**2 > _NOTABLE_NOISE * values.get("rmssd_ms", np.inf) ** 2:
        yield (
            Message(
                "Noise moves each beat by about {0:.1f} ms, which inflates RMSSD, pNN50 and HF in "
                "a rhythm this even.",
                error_ms,
            )
        )
    if values.get("rmssd_ms", 0) > _IRREGULAR * values["mean_nn_ms"]:
        yield (
            Message(
                "The intervals are very irregular. If that is arrhythmia or noise, the indices do "
                "not describe a sinus rhythm."
            )
        )
