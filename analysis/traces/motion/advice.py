"""What to change so that the next video of breathing measures better."""

import numpy as np

from analysis._messages import Message
from analysis.estimates import Estimates
from analysis.traces.trace import Trace

_NOTABLE = 0.1  # the share of windows that a reason must take to be worth advice

_FOR_REASON = {
    "no_signal": Message(
        "No breathing was found for part or all of the video. Keep the chest and belly in view, "
        "in patterned clothes if possible, and record at a high bit rate: compression erases "
        "small movements. Check the population, which sets the range of rates."
    ),
    "motion": Message(
        "The body or the camera moved for much of the video. Fix the camera in place, and measure "
        "during quiet sleep."
    ),
    "camera_moves": Message(
        "The whole picture moves, and no clear breathing shows apart from that. Fix the camera on "
        "a support that the cot does not touch. If the body fills the picture, draw an ROI on it."
    ),
    "rivals": Message(
        "Two places move at different rates, or a small one as steadily as a machine, as with a "
        "swinging toy or a second sleeper. Draw an ROI around the subject's chest and belly alone."
    ),
    "dark": Message("The video is too dark. Add an infrared lamp."),
    "gap": Message(
        "Frames are missing. Close other programs while recording, or lower the resolution."
    ),
    "low_rate": Message("The frame rate is too low. Record at 10 frames a second or more."),
    "too_short": Message(
        "The recording or its windows are too short. Use windows of 20 s or more."
    ),
    "no_calibration": Message(
        "A calibrated method needs a breathing reference for the first minute."
    ),
}


def advise_breathing(trace: Trace, estimates: Estimates) -> tuple[str, ...]:
    """Sentences for the investigator, the largest cause of refusal first; none if all is well."""
    counts = {reason: int(np.sum(estimates.status == reason)) for reason in _FOR_REASON}
    notable = [reason for reason in counts if counts[reason] > _NOTABLE * len(estimates.status)]
    return tuple(_FOR_REASON[reason] for reason in sorted(notable, key=lambda r: -counts[r]))
