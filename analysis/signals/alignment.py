"""Clocks from what two recordings have in common.

Two steady rhythms match at every beat, so the peak of a plain cross-correlation proves little.
What gives an offset is the way the rhythm speeds up and slows down: only at the true one do the
two waves stay in step, and change pace together. Neither test depends on polarity. Nothing here
knows of a method's estimates or their errors.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.estimates import OK, Waveform
from analysis.signals.clock import Clock
from analysis.signals.events import Events
from analysis.signals.pace import Pace, correlate, memory_s, pace_of, usual_hz
from analysis.signals.stretches import strictly_inside
from analysis.vitals import HEART_RATE

MOST_DRIFT_PPM = 50_000.0
CONFIDENT = 0.8

_LEAST_CYCLES = 15
_CAUTION = 10  # the two tests are not independent, so chance matches are commoner than they say
_CURVE_POINTS = 2000
_DRIFT_CYCLES = 150  # in each of the parts that are aligned on their own
_SEARCHED_DRIFT = 2e-3


@dataclass(frozen=True)
class Suggestion:
    """A clock for a person to accept or not. `confidence` is 0 to 1; trust it from `CONFIDENT`.

    `score` is, at each offset in `lag_s`, the more telling of the two correlations.
    """

    offset_s: float
    drift_ppm: float | None
    confidence: float
    explanation: str
    lag_s: Floats = field(default_factory=lambda: np.empty(0))
    score: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def clock(self) -> Clock:
        """The suggestion as a clock."""
        return Clock(self.offset_s, self.drift_ppm or 0.0)


@dataclass(frozen=True)
class _Match:
    offset_s: float
    score: float
    chance: float  # that unrelated rhythms match as well somewhere
    lead: float  # probability that the true offset is within a beat and a half
    lag_s: Floats
    curve: Floats


def rhythm_waveform(events: Events) -> Waveform:
    """A sine wave with one cycle for each beat or breath, and NaN where there is none to trust.

    It rises through 0 at a beat, as a pulse wave does, and tops at a breath. From readings it has
    the right rate but no meaningful phase, so it aligns only to within seconds.
    """
    rate_hz = 20.0 if events.vital == HEART_RATE else 8.0
    time_s = np.arange(int(events.duration_s * rate_hz)) / rate_hz
    usable = events.status == OK
    if usable.sum() < 2:
        return Waveform(time_s, np.full(len(time_s), np.nan))
    if events.kind == "rate":
        middles_s = ((events.time_s + events.end_s) / 2)[usable]
        order = np.argsort(middles_s)
        per_min = np.interp(time_s, middles_s[order], events.value[usable][order])
        cycles = np.cumsum(per_min) / (60 * rate_hz)
    else:
        cycles = np.interp(time_s, events.time_s, np.arange(len(events)), np.nan, np.nan)
    value = np.sin(2 * np.pi * (cycles if events.vital == HEART_RATE else cycles + 0.25))
    value[strictly_inside(events.unusable, time_s) >= 0] = np.nan
    return Waveform(time_s, value)


def suggest_clock(fixed: Waveform, moving: Waveform, most_offset_s: float = 60.0) -> Suggestion:
    """Where `moving`'s time 0 lies in `fixed`'s time, within `most_offset_s` either way.

    Drift is given only for recordings that share at least 600 beats or breaths and show it. A delay
    in either signal, such as a pulse's from heart to skin or a monitor's averaging, is part of
    the offset.
    """
    if not (math.isfinite(most_offset_s) and most_offset_s > 0):
        raise InputError(
            Message("The largest offset must be above 0 seconds, not {0:g}.", most_offset_s)
        )
    rhythm_hz = usual_hz(moving)
    paces = [pace_of(wave, rhythm_hz) for wave in (fixed, moving)] if rhythm_hz else []
    match = None
    if paces and paces[0] and paces[1]:
        first, second = paces[0], paces[1]
        match = _match(first, second, -most_offset_s, most_offset_s)
    if match is None:
        return Suggestion(
            0.0,
            None,
            0.0,
            Message(
                "The recordings do not share {0} usable beats or breaths with a changing rhythm "
                "at any offset tried. Mark a common event, or type the offset.",
                _LEAST_CYCLES,
            ),
        )
    confidence = (1 - match.chance) * match.lead
    offset_s, drift_ppm = match.offset_s, None
    explanation = _explanation(match, confidence)
    if drifting := _drift(first, second, match.offset_s):
        (offset_s, drift_ppm), confidence = drifting, max(confidence, 0.95)
        explanation = Message(
            "The rhythms speed up and slow down together in parts aligned on their own."
        )
    peak = int(np.argmax(match.curve))
    each = -(-len(match.curve) // _CURVE_POINTS)
    shown = slice(peak % each, None, each)
    return Suggestion(
        offset_s, drift_ppm, confidence, explanation, match.lag_s[shown], match.curve[shown]
    )


def clock_from_events(pairs: Sequence[tuple[float, float]]) -> Clock:
    """The clock through events seen in both times, each as `(session_s, recording_s)`.

    One event gives the offset. More give the drift too, by least squares.
    """
    if not len(pairs) or not np.isfinite(pairs).all():
        raise InputError(
            Message("Mark at least one event, with its time in seconds in both recordings.")
        )
    session_s, recording_s = np.array(pairs, dtype=float).T
    if len(pairs) == 1:
        return Clock(float(session_s[0] - recording_s[0]))
    if np.ptp(recording_s) < 1:
        raise InputError(
            Message("The marked events are under a second apart. Keep one, or mark a later one.")
        )
    slope, offset_s = np.polyfit(recording_s, session_s - recording_s, 1)
    if abs(slope) * 1e6 > MOST_DRIFT_PPM:
        raise InputError(
            Message(
                "The marked events put one clock {0:.0%} faster than the other, so they are "
                "probably not the same events. Check them, and the sampling rate.",
                abs(slope),
            )
        )
    return Clock(float(offset_s), float(slope * 1e6))


def _match(first: Pace, second: Pace, least_s: float, most_s: float) -> _Match | None:
    """Weigh every offset by how unlikely its two correlations are for unrelated rhythms."""
    from scipy.special import log_ndtr

    lag_s, together, shared_s, coherence = correlate(first, second, least_s, most_s)
    cycle_s = 1 / second.rhythm_hz
    enough = shared_s >= max(_LEAST_CYCLES * cycle_s, 0.3 * shared_s.max(initial=0))
    if not enough.any():
        return None
    lag_s, together, shared_s = lag_s[enough], together[enough], shared_s[enough]
    coherence = coherence[enough]
    locked = np.abs(coherence)
    phase_s = memory_s(first.phase, second.phase, first.rhythm_hz)
    change_s = memory_s(first.change, second.change, first.rhythm_hz)
    # Each is minus the logarithm of a p-value: Rayleigh's test, and Fisher's z.
    by_phase = -np.maximum(shared_s / phase_s - 2, 0) * np.log1p(-(np.minimum(locked, 0.99) ** 2))
    points = np.maximum(shared_s / change_s - 3, 0)
    by_change = -log_ndtr(-np.arctanh(np.clip(together, -0.99, 0.99)) * np.sqrt(points))
    evidence = by_phase + by_change
    best = int(np.argmax(evidence))
    tries = _CAUTION * (1 + np.ptp(lag_s) / change_s)
    chance = 1 - (1 - (1 + evidence[best]) * np.exp(-evidence[best])) ** tries
    weight = np.exp(evidence - evidence[best])
    lead = weight[np.abs(lag_s - lag_s[best]) <= 1.5 * cycle_s].sum() / weight.sum()
    offset_s = lag_s[best]
    if best in (0, len(lag_s) - 1):
        lead = 0.0  # the true peak may lie beyond
    elif locked[best] > 0.6:
        shift_s = np.angle(coherence[best]) / (2 * np.pi) * cycle_s
        offset_s -= shift_s if abs(shift_s) < 0.3 * cycle_s else 0
    curve = locked if by_phase[best] >= by_change[best] else together
    return _Match(float(offset_s), float(curve[best]), float(chance), float(lead), lag_s, curve)


def _drift(first: Pace, second: Pace, offset_s: float) -> tuple[float, float] | None:
    """Offset and drift in ppm, if most parts of a long recording have offsets on one slope."""
    from scipy.stats import theilslopes

    part_s = _DRIFT_CYCLES / second.rhythm_hz
    start_s = max(second.start_s, first.start_s - offset_s)
    end_s = min(second.end_s, first.end_s - offset_s)
    count = min(12, int((end_s - start_s) / part_s))
    if count < 4:
        return None
    reach_s = 5 / second.rhythm_hz + _SEARCHED_DRIFT * (end_s - start_s)
    points = []
    for from_s in np.linspace(start_s, end_s - part_s, count):
        near = first.part(from_s + offset_s - reach_s, from_s + offset_s + part_s + reach_s)
        part = second.part(from_s, from_s + part_s)
        found = _match(near, part, offset_s - reach_s, offset_s + reach_s)
        if found and (1 - found.chance) * found.lead >= CONFIDENT:
            points.append((from_s + part_s / 2, found.offset_s))
    if len(points) < max(4, count / 2):
        return None
    at_s, offsets_s = np.array(points).T
    slope, zero_s = theilslopes(offsets_s, at_s, method="joint")[:2]
    scatter_s = np.percentile(np.abs(zero_s + slope * at_s - offsets_s), 80)
    if scatter_s > 0.5 / second.rhythm_hz or abs(slope) * np.ptp(at_s) < max(8 * scatter_s, 0.05):
        return None
    return float(zero_s), float(slope * 1e6)


def _explanation(match: _Match, confidence: float) -> str:
    found = Message("(correlation {0:.2f})", match.score)
    if confidence >= CONFIDENT:
        return Message(
            "The rhythms speed up and slow down together at this offset {0}, and at no other. It "
            "is good to about one beat or breath.",
            found,
        )
    if match.chance > 1 - match.lead or match.chance > 0.5:
        return Message(
            "The best match {0} is not clearly better than unrelated recordings give. The rhythm "
            "may be too steady or noisy, or the files may not belong together.",
            found,
        )
    return Message(
        "The best match {0} has close rivals, or lies at the end of the offsets tried. Confirm it "
        "with a common event.",
        found,
    )
