"""The slow part of the detector: from a signal to timed breaths and their baseline."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis._messages import Message
from analysis.arrays import Bools, Floats
from analysis.drowsiness.baseline import Baseline, find_baseline, upward_crossings_s
from analysis.drowsiness.conditioning import condition
from analysis.drowsiness.parameters import PUBLISHED, Parameters
from analysis.drowsiness.trailing import trailing_sum
from analysis.errors import InputError
from analysis.signals.edits import Edits
from analysis.signals.events import Unusable
from analysis.signals.signal import Signal
from analysis.windows import window_grid

MINUTE_S = 60.0
MOST_DURATION_S = 48 * 3600.0
NO_EDITS = Edits()

_SAME_BREATH = 0.4  # of the baseline's breath length


def _none() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Breathing:
    """In the recording's own seconds. With no baseline, `reason` says why, and there is no more.

    `wave` is filtered and compressed, at `rate_hz`, and NaN where it cannot be used. `whole` says
    which of the `crossings_s` end a breath that was seen from its start. `power` and `noise` are
    the sums for each second of the power in the band, and of what noise alone would give.
    """

    duration_s: float
    reason: str = ""
    baseline: Baseline | None = None
    faults: tuple[Unusable, ...] = ()
    rate_hz: float = 1.0
    wave: Floats = field(default_factory=_none)
    crossings_s: Floats = field(default_factory=_none)
    whole: Bools = field(default_factory=lambda: np.empty(0, bool))
    power: Floats = field(default_factory=_none)
    noise: Floats = field(default_factory=_none)

    @property
    def ends_s(self) -> Floats:
        """When each whole breath ends."""
        return self.crossings_s[self.whole]

    @property
    def lengths_s(self) -> Floats:
        """How long each whole breath lasts."""
        return np.diff(self.crossings_s, prepend=0)[self.whole]

    def doubts(self, parameters: Parameters) -> list[str]:
        """Why there is no baseline, or why it is a poor one, for people."""
        if self.reason == "too_short":
            return [
                Message(
                    "It lasts {0:.0f} s, and the method needs {1:g} s: {2:g} s to set its "
                    "baseline, and a minute to judge.",
                    self.duration_s,
                    parameters.shortest_s,
                    parameters.calibration_s,
                )
            ]
        if self.reason == "low_rate":
            return [
                Message(
                    "The method needs at least {0:g} samples a second.", parameters.least_rate_hz
                )
            ]
        if self.baseline is None:
            return [
                Message(
                    "Its first {0:g} s hold no {1:g} s of stable breathing to serve as the "
                    "baseline, so no minute is judged. Check the channel and its rate, and start "
                    "recording with the subject still and silent.",
                    parameters.calibration_s,
                    parameters.baseline_s,
                )
            ]
        if not self.baseline.stationary:
            return [
                Message(
                    "No window at the start was stationary, so the most stationary one is the "
                    "baseline ({0:.3f}, against {1:g}).",
                    self.baseline.stationarity,
                    parameters.most_stationarity,
                )
            ]
        return []


def find_breathing(
    signal: Signal,
    parameters: Parameters = PUBLISHED,
    edits: Edits = NO_EDITS,
    unusable: Sequence[Unusable] = (),
) -> Breathing:
    """Steps 1 to 3 of the method. `unusable` names stretches that are known to hold no signal."""
    duration_s, rate_hz = signal.duration_s, parameters.work_rate_hz
    if reason := unfit(signal, parameters):
        return Breathing(duration_s, reason)
    assert signal.rate_hz is not None
    excluded = [Unusable(*span, "excluded") for span in edits.excluded]
    found = condition(signal.values, signal.rate_hz, parameters, [*excluded, *unusable])

    early = slice(round(parameters.calibration_s * rate_hz))
    usable = ~np.isnan(found.filtered)
    scale = float(found.filtered[early][usable[early]].std()) if usable[early].any() else 0.0
    if not scale > 0:
        return Breathing(duration_s, "no_baseline", faults=found.faults)
    wave = np.arctan(found.filtered / (parameters.compression * scale))
    power = np.where(usable, found.filtered / scale, 0) ** 2
    noise = np.where(usable, found.noise / scale**2, 0)
    excess = power[early] - parameters.least_power_ratio * noise[early]
    clear = trailing_sum(excess, round(parameters.baseline_s * rate_hz)) > 0
    baseline = find_baseline(wave[early], clear, parameters)
    if baseline is None:
        return Breathing(duration_s, "no_baseline", faults=found.faults)

    crossings_s = upward_crossings_s(wave, baseline.level, rate_hz)
    if edits.added_s or edits.removed_s:
        crossings_s = _edited(crossings_s, edits, found.raw, baseline, rate_hz)
    rows = np.ceil(crossings_s * rate_hz).astype(np.int64)
    unbroken = np.diff(np.cumsum(~usable)[rows], prepend=-1) == 0
    whole = unbroken & (np.diff(crossings_s, prepend=-np.inf) <= 1 / parameters.slowest_hz)
    seconds = np.ceil(np.arange(int(duration_s) + 1) * rate_hz).astype(np.int64)
    power, noise = (np.add.reduceat(each, seconds[seconds < len(wave)]) for each in (power, noise))
    return Breathing(
        duration_s, "", baseline, found.faults, rate_hz, wave, crossings_s, whole, power, noise
    )


def unfit(signal: Signal, parameters: Parameters) -> str:
    """Why no minute of a signal can be judged, if that is plain from its length and rate."""
    if signal.kind != "respiration" or signal.rate_hz is None:
        raise InputError(
            Message("Drowsiness needs a breathing wave, not the kind '{0}'.", signal.kind)
        )
    duration_s = signal.duration_s
    if duration_s > MOST_DURATION_S:
        raise InputError(
            Message(
                "Drowsiness takes up to {0:g} hours, and this recording lasts {1:.1f}. Check its "
                "sampling rate (--rate), or split it.",
                MOST_DURATION_S / 3600,
                duration_s / 3600,
            )
        )
    if not len(window_grid(parameters.calibration_s, duration_s, MINUTE_S, 1.0)):
        return "too_short"
    return "low_rate" if signal.rate_hz < 0.99 * parameters.least_rate_hz else ""


def _edited(
    crossings_s: Floats, edits: Edits, raw: Floats, baseline: Baseline, rate_hz: float
) -> Floats:
    """Edits name the top of a breath, which keeps a steady distance from its crossing."""
    reach = round(baseline.length_s / 2 * rate_hz)
    inside_s = crossings_s[(crossings_s >= baseline.start_s) & (crossings_s < baseline.end_s)]
    rows = [row for row in (inside_s * rate_hz).astype(int) if row >= reach]
    tops = [raw[row - reach : row + reach].argmax() - reach for row in rows]
    lag_s = float(np.median(tops)) / rate_hz if tops else 0.0
    near_s = _SAME_BREATH * baseline.length_s
    for top_s in edits.removed_s:
        distance_s = np.abs(crossings_s - (top_s - lag_s))
        if distance_s.min(initial=np.inf) <= near_s:
            crossings_s = np.delete(crossings_s, distance_s.argmin())
    for at_s in (top_s - lag_s for top_s in edits.added_s):
        free = np.abs(crossings_s - at_s).min(initial=np.inf) > near_s
        if free and 0 < at_s < (len(raw) - 1) / rate_hz:
            crossings_s = np.insert(crossings_s, np.searchsorted(crossings_s, at_s), at_s)
    return crossings_s
