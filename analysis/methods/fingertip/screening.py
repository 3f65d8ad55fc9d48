"""The reasons to refuse a window of a fingertip trace that do not depend on the method."""

import numpy as np

from analysis.arrays import Floats, Texts
from analysis.estimates import OK
from analysis.methods.base import Request
from analysis.signals.even import LONGEST_BRIDGE_S, frame_rate_hz
from analysis.traces.fingertip.faults import frame_faults, likely_causes
from analysis.traces.trace import Trace
from analysis.windows import Spans, window_totals

SHORTEST_S = 4.0

_MOST_LOST = 0.25  # the share of a window that may be unusable
_TELLING_MOTION = 0.15  # movement in this share of a window spoils all of it


def screen(trace: Trace, request: Request) -> Texts:
    """For each window `ok`, or the reason that accounts for most of what is lost of it."""
    spans = request.spans
    if len(trace.time_s) < 2:
        return np.full(len(spans), "too_short", "U16")
    shares = _shares(trace, frame_faults(trace), spans)
    status = np.where(shares.pop(OK, 0) < 1 - _MOST_LOST, _largest(shares), OK).astype("U16")
    moved = status == "motion"
    if moved.any():  # noise in a black picture swings as widely as a moving finger
        status[moved & (explain(trace, spans) == "dark")] = "dark"
    length_s = spans.end_s - spans.start_s
    frames_hz = window_totals(trace.time_s, np.ones(len(trace.time_s)), spans) / length_s
    least_hz = 2.5 * request.band_per_min[1] / 60
    status[(status == OK) & (frames_hz < 0.8 * least_hz)] = "low_rate"
    if frame_rate_hz(trace.time_s) < least_hz:
        status[:] = "low_rate"
    status[np.minimum(length_s, trace.duration_s - trace.time_s[0]) < SHORTEST_S - 1e-6] = (
        "too_short"
    )
    return status


def explain(trace: Trace, spans: Spans) -> Texts:
    """For each window, the likeliest reason if no pulse is found in it."""
    shares = _shares(trace, likely_causes(trace), spans)
    if "motion" in shares:
        shares["motion"] = np.maximum(shares["motion"], 0.5 * (shares["motion"] > _TELLING_MOTION))
    for vague in {"no_signal", "saturated"} & set(shares):
        shares[vague] = 0.45 * shares[vague]
    return _largest(shares)


def _shares(trace: Trace, labels: Texts, spans: Spans) -> dict[str, Floats]:
    """The share of each window under each label. Time without frames is a `gap`."""
    held_s = np.diff(trace.time_s, append=trace.duration_s)
    held_s[held_s > LONGEST_BRIDGE_S] = 0
    length_s = spans.end_s - spans.start_s
    shares = {
        str(label): window_totals(trace.time_s, held_s * (labels == label), spans) / length_s
        for label in np.unique(labels)
        if label != "gap"
    }
    return shares | {"gap": 1 - sum(shares.values(), np.zeros(len(spans)))}


def _largest(shares: dict[str, Floats]) -> Texts:
    return np.asarray(np.array(list(shares))[np.argmax(list(shares.values()), axis=0)])
