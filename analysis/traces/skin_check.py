"""One frame of a face video to paint over, and the skin masks' scores against the painting."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from analysis.video.limits import VideoLimits


def frame_png(video: Path, time_s: float, limits: VideoLimits, capture_hz: float | None) -> bytes:
    """The first frame from a time on, upright."""
    import cv2

    return cv2.imencode(".png", _rgb(video, time_s, limits, capture_hz)[..., ::-1])[1].tobytes()


def mask_scores(
    video: Path, time_s: float, limits: VideoLimits, capture_hz: float | None, painted: Path
) -> list[dict[str, Any]]:
    """Each rule's precision, recall and F, or None where it marks nothing."""
    from analysis.traces.face.skin import MASKS, score_mask, skin_mask
    from analysis.traces.face.true_mask import read_mask

    rgb = _rgb(video, time_s, limits, capture_hz)
    with painted.open("rb") as file:
        truth = read_mask(file, (rgb.shape[1], rgb.shape[0]))
    found = {name: asdict(score_mask(skin_mask(rgb, name), truth)) for name in MASKS}
    return [
        {"mask": name, **{key: None if math.isnan(x) else x for key, x in score.items()}}
        for name, score in found.items()
    ]


def _rgb(video: Path, time_s: float, limits: VideoLimits, capture_hz: float | None) -> Any:
    from analysis.traces.motion.still import picture_at

    picture, size = picture_at(video, time_s, limits, capture_hz)
    return picture.rgb(picture.whole, size)
