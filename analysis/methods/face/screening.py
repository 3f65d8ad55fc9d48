"""The reasons to refuse a window that do not depend on the method."""

import numpy as np

from analysis._messages import Message
from analysis.arrays import Bools, Floats, Texts
from analysis.errors import InputError
from analysis.estimates import OK
from analysis.methods.base import Request
from analysis.signals.even import LONGEST_BRIDGE_S, frame_rate_hz
from analysis.traces.trace import FAST_HEAD, Trace
from analysis.vitals import HEART_RATE
from analysis.windows import Spans, window_totals

AUTO = "auto"
REGIONS = (AUTO, "forehead", "face", "skin", "box")

DARK_LEVEL = 20.0  # of 255, in the brightest channel
CLIPPED_LEVEL = 250.0

_FOLLOWS_FACE = ("face", "forehead", "chest")
_MOST_LOST = 0.2  # the share of a window that may be unusable
_SHORTEST_PULSE_S, _SHORTEST_BREATH_S = 4.0, 8.0


def chosen_region(trace: Trace, region: str, usual: str) -> str:
    """The key in `trace.colours` that a `region` parameter stands for."""
    if not trace.from_video:
        if region not in (AUTO, "box"):
            raise InputError(
                Message(
                    "A table of colour means has no region '{0}'. Set the region to {1}.",
                    region,
                    AUTO,
                )
            )
        return "box"
    if region == AUTO:
        return "box" if trace.roi else usual
    if region == "box" and not trace.roi:
        raise InputError(
            Message(
                "The region 'box' needs an ROI. Draw one on the video, or give its place (--roi)."
            )
        )
    return region


def seen(trace: Trace, region: str) -> Bools:
    """Find the frames of a face trace in which a region of interest (ROI) was in view.

    Args:
        trace: Of a face video, or of a table of colour means.
        region: A key of `trace.colours`, or `chest`.

    Returns:
        True or false for each frame.

    Examples:
        >>> import numpy as np
        >>> from analysis.plugins import Trace, seen
        >>> rgb = np.array([[180, 120, 100], [np.nan] * 3, [181, 121, 100]])
        >>> seen(Trace.from_colours(np.arange(3) / 30, rgb), "box")
        array([ True, False,  True])
    """
    values = trace.shifts[region][:, 0] if region == "chest" else trace.colours[region][:, 0, 0]
    return np.isfinite(values)


def faults(trace: Trace, region: str) -> dict[str, Bools]:
    """For each reason, the frames that it spoils."""
    found = seen(trace, region)
    if not trace.from_video:
        return {"gap": ~found}
    level = trace.colours["face" if region == "chest" else region][:, 0]
    red, green, blue = level.T
    brightest = np.maximum(np.maximum(red, green), blue)
    dark = np.where(found, brightest, trace.series["brightness"]) < DARK_LEVEL
    spoilt = {
        "dark": dark,
        "no_face" if region in _FOLLOWS_FACE else "no_skin": ~found & ~dark,
        "motion": trace.series["speed"] > FAST_HEAD,
    }
    if region == "chest":
        face = seen(trace, "face")
        return spoilt | {"no_face": ~face & ~dark, "no_chest": face & ~found}
    return spoilt | {"saturated": green > CLIPPED_LEVEL}


def usable(trace: Trace, region: str) -> Bools:
    """The frames that nothing spoils."""
    return np.asarray(~np.any(list(faults(trace, region).values()), axis=0))


def screen(trace: Trace, region: str, request: Request, strict: bool = True) -> Texts:
    """Refuse the windows of a face trace that no method could read.

    A window is refused if over a fifth of it is lost, if it has under two frames for each cycle
    of the fastest rate, or if it is under 4 s long (8 s for breathing).

    Args:
        trace: Of a face video, or of a table of colour means.
        region: The region of interest (ROI): a key of `trace.colours`, or `chest`.
        request: The windows, and the rates that are searched.
        strict: Whether a frame is also lost to darkness, clipping or a fast movement of the
            head. Otherwise it is lost only if the region is not in it.

    Returns:
        For each window `OK`, or the reason that accounts for most of what is lost of it.

    Examples:
        >>> import numpy as np
        >>> from analysis.plugins import Request, Spans, Trace, screen
        >>> trace = Trace.from_colours(np.arange(900) / 30, np.full((900, 3), 128.0))  # 30 s
        >>> spans = Spans(np.array([0.0, 20.0]), np.array([20.0, 40.0]))
        >>> screen(trace, "box", Request(spans)).tolist()
        ['ok', 'gap']
    """
    spans, time_s = request.spans, trace.time_s
    length_s = spans.end_s - spans.start_s
    status = np.full(len(spans), OK, "U16")
    if len(time_s) < 2:
        return np.full_like(status, "too_short")
    held_s = np.diff(time_s, append=trace.duration_s)
    held_s[held_s > LONGEST_BRIDGE_S] = 0

    def share(frames: Bools | bool) -> Floats:
        return window_totals(time_s, held_s * frames, spans) / length_s

    unfit = ~(usable if strict else seen)(trace, region)
    lost = {reason: share(frames & unfit) for reason, frames in faults(trace, region).items()}
    lost["gap"] = lost.get("gap", 0) + 1 - share(True)
    worst = np.array(list(lost))[np.argmax(list(lost.values()), axis=0)]
    status = np.where(share(~unfit) < 1 - _MOST_LOST, worst, status)

    # A rate above half the frame rate would pass for a slower one.
    least_hz = 2 * request.band_per_min[1] / 60
    frames_hz = window_totals(time_s, np.ones(len(time_s)), spans) / length_s
    status[(status == OK) & (frames_hz < least_hz)] = "low_rate"
    if frame_rate_hz(time_s) < least_hz:
        status[:] = "low_rate"
    shortest_s = _SHORTEST_PULSE_S if request.vital == HEART_RATE else _SHORTEST_BREATH_S
    status[np.minimum(length_s, trace.duration_s - time_s[0]) < shortest_s - 1e-6] = "too_short"
    return status


def mask_misses(trace: Trace, mask: str, spans: Spans) -> Bools:
    """The windows in which a mask takes no part of the face or drawn box for skin."""
    from analysis.traces.face.skin import skin_mask

    middles = np.searchsorted(trace.time_s, (spans.start_s + spans.end_s) / 2)
    parts = trace.colours[trace.default_region].take(middles, axis=0, mode="clip")
    taken = skin_mask(np.nan_to_num(parts).clip(0, 255).round().astype(np.uint8), mask)
    return np.asarray(np.isfinite(parts[:, 0, 0]) & ~taken.any(axis=1))
