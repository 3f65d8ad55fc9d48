"""Latido's own method for a breathing body on video."""

from dataclasses import dataclass

import numpy as np

from analysis._messages import Message
from analysis.arrays import Bools, Floats
from analysis.estimates import OK, Estimates, Waveform
from analysis.methods.base import RECOMMENDED, Method, Request
from analysis.methods.breathing.following import PANTING_PER_MIN
from analysis.methods.breathing.survey import Survey, survey
from analysis.signals.rhythm import rolling_median
from analysis.signals.shapes import logistic
from analysis.traces.motion.trace import SAMPLE_RATE_HZ, MotionTrace
from analysis.vitals import BREATHING_RATE
from analysis.windows import Spans

BREATH_ODDS = (-2.89, -1.11, 2.49)
"""The log odds of being within 2/min, from `evidence`; `benchmarks/quality.py` fits them."""
_SURE_IN_SWAY = 0.9  # the chance asked of breaths among which a sway may have left some
_LEAST_ERROR, _MOST_ERROR = 0.1, 20.0  # a minute
_AMPLE_CLARITY = 8.0
_LONG = 1.25  # times the intervals around
_DOUBLED = (1.7, 4.0)  # times both neighbours: a faint breath or a rest; a longer one is a rest
_LEAST_COUNTED = 0.5  # the share of a window that its whole breaths must fill


@dataclass(frozen=True)
class Parameters:
    """The method finds its own place, band and threshold."""


def _run(trace: MotionTrace, request: Request, parameters: Parameters) -> Estimates:
    spans = request.spans
    if not len(trace.time_s):
        return Estimates.refused(spans, "gap")
    found = survey(trace, request.band_per_min)
    status = found.statuses(spans)
    count, total_s = np.sum([_intervals(found, x, spans, (0, 1)) for x in found.turns_s], axis=0)
    value = 60 * count / np.maximum(total_s, 1e-9)
    length_s = spans.end_s - spans.start_s
    low, high = request.band_per_min
    usable = status == OK
    status[usable & ((value < 0.8 * low) | (value > 1.15 * high))] = "impossible"
    few = usable & (total_s < 2 * _LEAST_COUNTED * length_s)
    status[few] = np.where(length_s[few] < 3 * 60 / low, "too_short", "low_quality")
    # In calm breathing, nothing tells a breath too faint to see from one that was left out.
    doubled = np.all([_holds_doubled(found, each, spans) for each in found.turns_s], axis=0)
    status[(status == OK) & doubled & (value < PANTING_PER_MIN[0])] = "low_quality"
    chance = logistic(evidence(found, spans), BREATH_ODDS)
    swaying = found.share(found.course.seen & found.course.swaying, spans) > 0.5
    status[(status == OK) & swaying & (chance < _SURE_IN_SWAY)] = "camera_moves"
    ok = status == OK
    quality = chance * np.where(ok, 1, 0.5 * usable)
    wave = Waveform(found.course.time_s, np.where(found.usable, found.course.wave, np.nan))
    return Estimates(spans, np.where(ok, value, np.nan), quality, status, wave)


def evidence(found: Survey, spans: Spans) -> Floats:
    """`[window, term]`: the logs of the error from uneven or doubtful breaths, and of clarity."""
    errors = []
    for turns_s in found.turns_s:
        total_s, count, total, squares = _intervals(found, turns_s, spans, (1, 0, -1, -2))
        some = np.maximum(count, 1)
        error = 60 * np.sqrt(np.abs(squares / some - (total / some) ** 2) / some)
        # The breaths that were counted stand for those that were not.
        uncounted = 1 - total_s / (spans.end_s - spans.start_s)
        errors.append(np.where(count > 1, error * np.sqrt(uncounted.clip(0)), _MOST_ERROR))
    of_count = 60 * np.sqrt(found.miscounted(spans)) / (spans.end_s - spans.start_s)
    error = np.hypot(np.mean(errors, axis=0), of_count).clip(_LEAST_ERROR, _MOST_ERROR)
    return np.log(np.column_stack([error, found.clarity(spans).clip(1, _AMPLE_CLARITY)]))


def _holds_doubled(found: Survey, turns_s: Floats, spans: Spans) -> Bools:
    if len(turns_s) < 2:
        return np.zeros(len(spans), bool)
    intervals, length_s = Spans(turns_s[:-1], turns_s[1:]), np.diff(turns_s)
    beside_s = np.pad(length_s, 1, "reflect")
    times = length_s / np.maximum(beside_s[:-2], beside_s[2:])
    doubled = (times > _DOUBLED[0]) & (times < _DOUBLED[1])
    own = intervals.where(doubled & (found.share(~found.usable, intervals) == 0))
    return np.asarray(
        np.searchsorted(own.end_s, spans.end_s, "right")
        > np.searchsorted(own.start_s, spans.start_s)
    )


def _intervals(found: Survey, turns_s: Floats, spans: Spans, powers: tuple[int, ...]) -> Floats:
    """`[power, window]`: sums of the lengths of the undisturbed intervals wholly in each window.

    The power 0 gives their number.
    """
    if len(turns_s) < 2:
        return np.zeros((len(powers), len(spans)))
    length_s = np.diff(turns_s)
    lost = found.share(~found.usable, Spans(turns_s[:-1], turns_s[1:]))
    whole = lost * length_s < 0.5 / SAMPLE_RATE_HZ
    # A long interval is the likeliest to run into a movement. Leaving all out would raise the rate.
    lost_s = np.append(found.course.time_s[~found.usable], np.inf)
    seen_s = lost_s[np.searchsorted(lost_s, turns_s[:-1] - 1 / SAMPLE_RATE_HZ)] - turns_s[:-1]
    long = ~whole & (seen_s > _LONG * rolling_median(length_s, 7))
    length_s, whole = np.where(long, seen_s, length_s), whole | long
    firsts = np.searchsorted(turns_s, spans.start_s).clip(max=len(whole))
    lasts = np.maximum(np.searchsorted(turns_s, spans.end_s, "right") - 1, firsts)
    sums = np.array([np.append(0.0, np.cumsum(whole * length_s**power)) for power in powers])
    return np.asarray(sums[:, lasts] - sums[:, firsts])


METHODS = (
    Method(
        name=RECOMMENDED,
        kind="breathing",
        title=Message("Recommended"),
        vitals=(BREATHING_RATE,),
        parameters=Parameters(),
        citation="Latido's own method, on the optical flow of Lucas BD, Kanade T (1981). An "
        "iterative image registration technique with an application to stereo vision. IJCAI, "
        "674-679.",
        description=Message(
            "Motion was measured in blocks across the picture, the blocks that moved periodically "
            "together were pooled, and the rate was 60 over the mean interval between breaths. No "
            "reference was used. Windows with movement, a pause or no clear rhythm were refused."
        ),
        run=_run,
        extras=lambda parameters, vital: (),
        outside=Message(
            "Only the breaths inside a window give its value. Where and in which band to look is "
            "chosen from about 40 s on either side, or kept from up to 5 minutes before."
        ),
    ),
)
