"""Latido's own detector: TEDD's index, of those breaths that are neither speech nor movement.

Drowsy breaths vary in length but keep their shape. In speech each breath has a shape of its own,
and is drawn more sharply than at rest. Movement shifts the belt's level.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis._messages import Message
from analysis.arrays import Bools, Floats
from analysis.drowsiness.baseline import Baseline
from analysis.drowsiness.breathing import NO_EDITS, Breathing, unfit
from analysis.drowsiness.conditioning import Conditioned, condition
from analysis.drowsiness.course import Course, quasi_peak
from analysis.drowsiness.minutes import MOTION, SPEECH, Minutes, by_minute, held_mean
from analysis.drowsiness.parameters import PUBLISHED, Parameters, for_population
from analysis.drowsiness.shapes import NO_SHAPES, Shapes, changes, find_shapes
from analysis.drowsiness.trailing import trailing_least, trailing_mean, trailing_sum
from analysis.errors import InputError
from analysis.signals.edits import Edits
from analysis.signals.events import Unusable
from analysis.signals.shapes import logistic
from analysis.signals.signal import Signal
from analysis.windows import Spans

NAME, TITLE = "recommended", Message("Recommended")
DESCRIPTION = Message(
    "The recommended detector applied the same index to the breaths that were neither speech nor "
    "movement, which it told by their shapes. Its baseline was the first calm stretch. Minutes of "
    "speech or movement got no verdict."
)

# Raise this whenever the same signal and parameters may give another result.
VERSION = 1

RECOMMENDED = replace(
    PUBLISHED,
    use_quality=False,
    threshold=2.0,
    release=0.04,
    work_rate_hz=10.0,
    low_pass_hz=0.6,
    high_pass_hz=0.08,
    filter_order=2,
    polarity="up",
    calibration_s=60.0,
    flat_share=0.03,
)
SETTABLE = (
    *("threshold", "index_breaths", "length_breaths", "release", "least_change_s"),
    *("baseline_s", "bridged_s", "flat_s", "flat_share", "least_power_ratio", "least_coverage"),
)

# The log odds of speech: a constant, and a weight for each of `evidence`. They are fitted by
# `benchmarks/drowsiness_talk.py`.
WEIGHTS = (-2.79, 6.87, 10.18, -4.45, 1.7)

_WINDOW, _FEWEST = 18, 12  # breaths in the evidence, and in a baseline
_DELAY = 4  # breaths that must follow one before it is known not to have begun a speech
_MOST_SPOILT = 0.5  # of a minute
_CALM = (0.15, 0.25, 0.6)  # the most mean change in log length, in log depth and in outline
_MOVED = 0.8  # the mean shift of the level over `_DELAY` breaths


@dataclass(frozen=True)
class Listened:
    """The breathing, without its wave, and what each breath was taken for."""

    breathing: Breathing
    course: Course
    speech: Bools
    motion: Bools

    def minutes(self, parameters: Parameters = RECOMMENDED, spans: Spans | None = None) -> Minutes:
        """The verdicts; `quality` is the mean chance, in percent, that the breaths were calm."""
        found = by_minute(self.breathing, self.course, parameters, spans)
        speech, motion = (
            held_mean(self.course.time_s, each.astype(float), found.spans)
            for each in (self.speech, self.motion)
        )
        spoilt = found.judged & (speech + motion > _MOST_SPOILT)
        moved = motion > speech / 2
        return found.refusing(spoilt & moved, MOTION).refusing(spoilt & ~moved, SPEECH)

    @property
    def doubts(self) -> list[str]:
        """Why no minute is judged."""
        if self.breathing.reason != "no_baseline":
            return self.breathing.doubts(RECOMMENDED) if self.breathing.reason else []
        return [
            Message(
                "It holds no calm stretch of a dozen steady breaths to serve as the baseline, so "
                "no minute is judged. Check the channel and its rate, and record a quiet minute."
            )
        ]


def parameters_for(population: str, given: Mapping[str, Any]) -> Parameters:
    """`RECOMMENDED` with checked changes, and a wider band for those who breathe faster."""
    if unused := sorted(given.keys() - set(SETTABLE)):
        raise InputError(
            Message(
                "The recommended detector has no parameter '{0}'. It has {1}.",
                unused[0],
                ", ".join(SETTABLE),
            )
        )
    top_hz = for_population(population).fastest_hz
    widened = replace(RECOMMENDED, low_pass_hz=1.2 * top_hz, fastest_hz=top_hz)
    return replace(widened, work_rate_hz=20 * top_hz).changed(given)


def listen(
    signal: Signal,
    parameters: Parameters = RECOMMENDED,
    edits: Edits = NO_EDITS,
    unusable: Sequence[Unusable] = (),
    weights: Sequence[float] = WEIGHTS,
) -> Listened:
    """Follow a breathing wave. Of the `edits`, only excluded spans count."""
    breathing, shapes, calm = measure(signal, parameters, edits, unusable)
    if breathing.reason:
        none, never = np.empty(0), np.empty(0, bool)
        course = Course(none, none, none, none, none, none, never, parameters.least_change_s)
        return Listened(breathing, course, never, never)
    chance = logistic(evidence(shapes, calm), weights)
    motion = trailing_mean(np.minimum(shapes.shift, 2 * _MOVED), _DELAY) > _MOVED
    speech = (chance > 0.5) & ~motion
    index, reference_s = _index(shapes, calm, speech | motion, parameters)
    peak = np.array(quasi_peak(index, parameters.release))
    quality, ready = 100 * (1 - chance) * ~motion, np.ones(len(index), bool)
    course = Course(shapes.end_s, shapes.length_s, index, peak, quality, peak, ready, reference_s)
    return Listened(breathing, course, speech, motion)


def measure(
    signal: Signal,
    parameters: Parameters = RECOMMENDED,
    edits: Edits = NO_EDITS,
    unusable: Sequence[Unusable] = (),
) -> tuple[Breathing, Shapes, slice]:
    """The breaths, their shapes, and which of them are the baseline."""
    if reason := unfit(signal, parameters):
        return Breathing(signal.duration_s, reason), NO_SHAPES, slice(0)
    assert signal.rate_hz is not None
    excluded = [Unusable(*span, "excluded") for span in edits.excluded]
    found = condition(signal.values, signal.rate_hz, parameters, [*excluded, *unusable])
    shapes, (power, noise) = find_shapes(found, parameters), _each_second(found, parameters)
    calm = _first_calm(shapes, power - parameters.least_power_ratio * noise, parameters)
    if calm is None:
        return Breathing(signal.duration_s, "no_baseline", faults=found.faults), shapes, slice(0)
    own_s, end_s = shapes.length_s[calm], float(shapes.end_s[calm][-1])
    spread_s = float(own_s.mean()), float(own_s.std(ddof=1))
    baseline = Baseline(end_s - float(own_s.sum()), end_s, *spread_s, 0.0, True, 0.0)
    edges_s = np.column_stack([shapes.end_s - shapes.length_s, shapes.end_s]).ravel()
    breathing = Breathing(
        signal.duration_s,
        baseline=baseline,
        faults=found.faults,
        crossings_s=edges_s,
        whole=np.arange(len(edges_s)) % 2 == 1,
        power=power,
        noise=noise,
    )
    return breathing, shapes, calm


def evidence(shapes: Shapes, calm: slice) -> Floats:
    """For each breath, means over the last few: how much the outline changes, the sharpness over
    the baseline's, and how much the sharpness and the depth change.
    """
    unsteady = shapes.reshaping, np.abs(changes(shapes.sharpness)), np.abs(changes(shapes.depth))
    outline, sharpness, depth = (np.log(each + 0.05) for each in unsteady)
    sharper = shapes.sharpness - np.median(shapes.sharpness[calm])
    return np.column_stack(
        [trailing_mean(x, _WINDOW) for x in (outline, sharper, sharpness, depth)]
    )


def _each_second(found: Conditioned, parameters: Parameters) -> tuple[Floats, Floats]:
    """The band's power and the noise's, each over their recent sum so that no gain matters."""
    usable, rate_hz = ~np.isnan(found.filtered), parameters.work_rate_hz
    rows = np.ceil(np.arange(0, (len(usable) - 1) / rate_hz) * rate_hz).astype(np.int64)
    power, noise = (
        np.add.reduceat(np.where(usable, each, 0), rows)
        for each in (found.filtered**2, found.noise)
    )
    scale = trailing_sum(power + noise, 20).clip(0) + power + noise + 1e-300
    return power / scale, noise / scale


def _first_calm(shapes: Shapes, excess: Floats, parameters: Parameters) -> slice | None:
    """The first unbroken breaths, a dozen or more, that are alike and stand above the noise."""
    end_s, count = shapes.end_s, len(shapes.end_s)
    start_s, last = end_s - shapes.length_s, np.arange(count)
    first = np.searchsorted(start_s, end_s - parameters.baseline_s, "right") - 1
    first = np.minimum(first, last - _FEWEST + 1)
    good, first = first >= 0, first.clip(0)

    def mean(values: Floats) -> Floats:
        sums = np.cumsum(values)
        return np.asarray((sums - sums[first]) / np.maximum(last - first, 1))

    unsteady = changes(np.log(shapes.length_s)), changes(shapes.depth), shapes.reshaping
    for values, most in zip(unsteady, _CALM, strict=True):
        good &= mean(np.abs(values)) < most
    good &= mean(changes(end_s) - shapes.length_s) < 1e-6
    good &= mean(shapes.length_s) >= 1 / parameters.fastest_hz
    totals = np.append(0, np.cumsum(excess))
    good &= totals[end_s.astype(int)] > totals[start_s[first].astype(int)]
    return slice(first[good.argmax()], good.argmax() + 1) if good.any() else None


def _index(
    shapes: Shapes, calm: slice, spoilt: Bools, parameters: Parameters
) -> tuple[Floats, float]:
    """TEDD's index and d0. A spoilt breath and its neighbours count as the baseline's would."""
    count, length_s = parameters.length_breaths, shapes.length_s
    change_s = np.zeros(len(length_s))
    change_s[count:] = np.abs(length_s[count:] - length_s[:-count]) / count
    usual_s = float(np.mean(change_s[calm][count:])) if len(length_s[calm]) > count else 0.0
    reference_s = max(usual_s, parameters.least_change_s)
    broken = changes(shapes.end_s) - length_s > 1e-6
    clean = trailing_least(np.where(spoilt | broken, 0.0, 1.0), _DELAY + count + 1) > 0
    excess_s = np.where(clean, np.pad(change_s - usual_s, (_DELAY, 0))[: len(clean)], 0)
    mean_s = usual_s + trailing_sum(excess_s, parameters.index_breaths) / parameters.index_breaths
    return np.maximum(mean_s, 0) / reference_s, reference_s
