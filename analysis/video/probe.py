"""What a video file holds, from its header and first frames."""

import math
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import InputError
from analysis.video.container import as_path, container_of, read_head, still_image
from analysis.video.frames import Frames, quarter_turns
from analysis.video.limits import DEFAULT_LIMITS, VideoLimits
from analysis.video.opening import open_frames

if TYPE_CHECKING:
    from av.video.frame import VideoFrame

    from analysis.video.sequences.sequence import SequenceFrames

__all__ = ["VideoInfo", "VideoLimits", "looks_like_video", "probe"]

_MIME_TYPES = {
    "mp4": "video/mp4",
    "mov": "video/quicktime",
    "avi": "video/x-msvideo",
    "matroska": "video/x-matroska",
    "webm": "video/webm",
    "mpegts": "video/mp2t",
    "mpeg": "video/mpeg",
    "asf": "video/x-ms-wmv",
}
_BROWSER_CODECS = {"mp4": ("h264",), "webm": ("vp8", "vp9")}
_BROWSER_PIXELS = ("yuv420p", "yuvj420p")
_BROWSER_SOUND = ("aac", "mp3", "opus", "vorbis")
_FRAMES_READ = 5


@dataclass(frozen=True)
class VideoInfo:
    """A video's format. `width` and `height` are as displayed.

    `rotation_deg` is the anticlockwise turn that display applies. `duration_s` and `bit_rate`
    (bits a second) are the header's, if it has them. `playable` means that browsers play and seek
    the file as it is, and that their time 0 is its first frame. `slowed` is how many times slower
    than life it plays; `rate_hz` and `duration_s` are life's.
    """

    container: str
    codec: str
    pixel_format: str
    width: int
    height: int
    rotation_deg: int
    rate_hz: float
    duration_s: float | None
    bit_rate: int | None
    start_time: str | None
    playable: bool
    mime_type: str
    slowed: float = 1.0


def looks_like_video(path: Path) -> bool:
    """Whether a file starts as a video does, whatever its name."""
    try:
        return container_of(read_head(as_path(path))) is not None
    except InputError:
        return False


def probe(
    path: Path, limits: VideoLimits = DEFAULT_LIMITS, capture_hz: float | None = None
) -> VideoInfo:
    """Describe a video, or raise `InputError` if it is none, is unreadable or is past a limit."""
    path = as_path(path)
    with open_frames(path, limits, capture_hz) as frames:
        if not isinstance(frames, Frames):
            return _of_sequence(frames)
        container, stream = frames.container, frames.stream
        limits.check_duration(path, frames.stated_s or 0)
        first = [frame for _, frame in islice(frames, _FRAMES_READ)]
        if len(first) == 1:
            raise still_image(path)
        frame, turns = first[0], quarter_turns(first[0])
        name = container_of(read_head(path)) or ""
        codec = stream.codec_context.codec.canonical_name
        sound = [each.codec_context for each in container.streams.audio]
        width, height = frames.size_of(frame)
        return VideoInfo(
            container=name,
            codec=codec,
            pixel_format=frame.format.name,
            width=width,
            height=height,
            rotation_deg=90 * turns,
            rate_hz=frames.mean_rate_hz,
            duration_s=frames.stated_s,
            bit_rate=stream.codec_context.bit_rate or container.bit_rate or None,
            start_time=_iso_time(container.metadata.get("creation_time", "")),
            playable=codec in _BROWSER_CODECS.get(name, ())
            and frame.format.name in _BROWSER_PIXELS
            and stream.codec_context.profile != "High 4:4:4 Predictive"  # lossless H.264
            and all(each and each.codec.canonical_name in _BROWSER_SOUND for each in sound)
            and frames.stated_s is not None
            and frames.slowed == 1
            and type(frames) is Frames
            and abs(frames.first_stamp_s) < 0.002,
            mime_type=_MIME_TYPES[name],
            slowed=frames.slowed,
        )


def is_cut_short(path: Path, limits: VideoLimits, capture_hz: float | None = None) -> bool:
    """Whether a container lacks the last seconds that its header promises."""
    with open_frames(path, limits, capture_hz) as frames:
        if not isinstance(frames, Frames) or not frames.stated_s:
            return False
        return next(frames.between(max(0, frames.stated_s - 2), math.inf), None) is None


def _of_sequence(frames: "SequenceFrames") -> VideoInfo:
    sequence = frames.sequence
    return VideoInfo(
        sequence.container,
        sequence.codec,
        sequence.pixel_format,
        *sequence.size,
        rotation_deg=0,
        rate_hz=frames.mean_rate_hz,
        duration_s=frames.stated_s,
        bit_rate=None,
        start_time=sequence.start_time,
        playable=False,
        mime_type="application/octet-stream",
        slowed=frames.slowed,
    )


def turns_to_fit(frame: "VideoFrame", info: VideoInfo) -> int:
    """The quarter turns that fit a frame to the video's shape.

    A browser swaps the width and height of its frames when the phone is turned.
    """
    turns = info.rotation_deg // 90
    swapped = (frame.height, frame.width) if not turns % 2 else (frame.width, frame.height)
    return (turns + (swapped == (info.width, info.height) and info.width != info.height)) % 4


def _iso_time(text: str) -> str | None:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return moment.isoformat() if moment.year > 1970 else None  # an unset clock reads 1904 or 1970
