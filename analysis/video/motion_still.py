"""One frame of a video as a picture, on which to show where the breathing was."""

import math
from pathlib import Path

import cv2

from analysis.video.container import damaged, open_video
from analysis.video.frames import Frames, displayed_size, quarter_turns
from analysis.video.limits import DEFAULT_LIMITS, VideoLimits
from analysis.video.picture import Picture

_LONGEST_SIDE_PX = 640


def write_still(
    source: Path,
    target: Path,
    time_s: float,
    limits: VideoLimits = DEFAULT_LIMITS,
    capture_hz: float | None = None,
) -> None:
    """Write the first frame from a time on as a grey JPEG, upright."""
    with open_video(source) as (container, stream):
        frames = Frames(source, container, stream, limits, capture_hz)
        found = next(frames.between(time_s, math.inf), None)
        if found is None:
            raise damaged(source)
        frame, turns = found[1], quarter_turns(found[1])
        size = displayed_size(frame, stream)
        scale = min(1.0, _LONGEST_SIDE_PX / max(size))
        picture = Picture(frame, turns, size)
        grey = picture.grey(picture.whole, (round(size[0] * scale), round(size[1] * scale)))
    target.write_bytes(cv2.imencode(".jpg", grey)[1].tobytes())
