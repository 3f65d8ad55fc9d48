"""What to change so that the next fingertip recording measures better."""

import numpy as np

from analysis._messages import Message
from analysis.estimates import Estimates
from analysis.traces.trace import Trace

_NOTABLE = 0.1  # the share of windows that a reason must take to be worth advice

_WEAK = Message(
    "No clear pulse was found. Rest the finger on the lens without pressing, warm a cold hand, "
    "and keep still."
)
GUIDANCE = {
    "no_finger": Message(
        "No finger covers the lens. Cover the lens and the torch with one fingertip."
    ),
    "motion": Message("The finger moved. Rest the hand and the phone on a table, and keep still."),
    "rivals": Message(
        "Slow waves cover the pulse. Rest the finger on the lens with an even, light touch."
    ),
    "dark": Message("The picture is too dark. Turn on the torch, or sit by a bright lamp."),
    "saturated": Message(
        "The picture is overexposed. Lower the exposure or the torch, or move the finger to cover "
        "more of the lens and less of the torch."
    ),
    "gap": Message(
        "Frames are missing. Close other programs while recording, or lower the resolution."
    ),
    "low_rate": Message("The frame rate is too low. Record at 30 frames a second."),
    "too_short": Message(
        "The recording or its windows are too short. Record for at least 30 s, and use windows of "
        "6 s or more."
    ),
    "flat": Message(
        "The colour channel that this method reads is flat. Choose another channel, or use the "
        "recommended method."
    ),
    "impossible": Message(
        "The pulse is outside the range searched. Check the population and frame rate."
    ),
    "no_signal": _WEAK,
    "low_quality": _WEAK,
}


def advise_fingertip(trace: Trace, estimates: Estimates) -> tuple[str, ...]:
    """Sentences for the investigator, the largest cause of refusal first; none if all is well."""
    reasons, counts = np.unique(estimates.status, return_counts=True)
    advice = [
        GUIDANCE[reasons[index]]
        for index in np.argsort(-counts, kind="stable")
        if reasons[index] in GUIDANCE and counts[index] >= _NOTABLE * counts.sum()
    ]
    if advice and trace.roi:
        advice.append(
            Message("Only the drawn ROI was measured. The whole frame usually does better.")
        )
    return tuple(dict.fromkeys(advice))
