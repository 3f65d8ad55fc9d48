"""Copies of a video, as other cameras and other programs would have stored it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.video.container import open_video
from analysis.video.frames import Frames
from analysis.video.limits import DEFAULT_LIMITS
from analysis.video.playback import turned_frame

if TYPE_CHECKING:
    from av.video.frame import VideoFrame

TimedFrames = Iterable[tuple[float, "VideoFrame"]]

_TICK_S = Fraction(1, 60000)
_LIMITED_RANGE, _FULL_RANGE = 1, 2
_BT601 = 6


@dataclass(frozen=True)
class Encoding:
    """How frames are stored, in FFmpeg's names. The file's ending picks the container.

    `rotation_deg` is the anticlockwise turn that players are told to apply. A `live` file is
    written as a stream is, with no duration in its header.
    """

    codec: str = "libx264"
    pixel_format: str = "yuv420p"
    options: Mapping[str, str] = field(default_factory=lambda: {"preset": "ultrafast", "qp": "17"})
    full_range: bool = False
    rotation_deg: int = 0
    live: bool = False


@dataclass(frozen=True)
class Changes:
    """What happens to the frames. `speed` multiplies every rate in the video.

    `turns` are quarter turns anticlockwise. `dropped` is the share of frames left out at random.
    `fps` repeats or skips frames to reach a constant rate, as a converter does.
    """

    scale: float = 1.0
    turns: int = 0
    speed: float = 1.0
    dropped: float = 0.0
    fps: float | None = None


def write_video(path: Path, frames: TimedFrames, fps: float, encoding: Encoding) -> None:
    """Store frames at their own times. `fps` is only what the header claims."""
    import av
    from av.video.reformatter import VideoReformatter

    ending = Path(path).suffix.lower()
    flags = "frag_keyframe+empty_moov" if encoding.live else "faststart"
    options = {"movflags": flags} if ending in (".mp4", ".mov") else {}
    if encoding.live and ending in (".mkv", ".webm"):
        options = {"live": "1"}
    rate = Fraction(fps).limit_denominator(1001)
    tick_s = 1 / rate if ending in (".avi", ".y4m") else _TICK_S
    full = encoding.full_range or encoding.pixel_format.startswith(("yuvj", "gray", "rgb", "bgr"))
    colour_range = _FULL_RANGE if full else _LIMITED_RANGE
    reformatter, rest = VideoReformatter(), iter(frames)
    first = next(rest)
    with av.open(str(Path(path).absolute()), "w", options=options) as output:
        stream: Any = output.add_stream(encoding.codec, rate, dict(encoding.options))
        encoder = stream.codec_context
        encoder.width, encoder.height = first[1].width, first[1].height
        encoder.pix_fmt = encoding.pixel_format
        encoder.time_base, encoder.color_range, encoder.thread_type = tick_s, colour_range, "FRAME"
        if encoding.pixel_format.startswith("yuv"):
            encoder.colorspace = _BT601
        if encoding.rotation_deg:
            stream.set_display_rotation(encoding.rotation_deg)
        for time_s, frame in chain([first], rest):
            frame = reformatter.reformat(
                frame, format=encoding.pixel_format, dst_color_range=colour_range
            )
            frame.pts, frame.time_base = round(time_s / tick_s), tick_s
            frame.pict_type = av.video.frame.PictureType.NONE
            output.mux(stream.encode(frame))
        output.mux(stream.encode(None))


def write_copy(source: Path, target: Path, changes: Changes, encoding: Encoding) -> None:
    """Decode a video, change it, and encode it anew."""
    with open_video(source) as (container, stream):
        frames = Frames(source, container, stream, DEFAULT_LIMITS)
        fps = changes.fps or frames.rate_hz * changes.speed
        write_video(target, _changed(frames, changes), fps, encoding)


def _changed(frames: TimedFrames, changes: Changes) -> Iterator[tuple[float, "VideoFrame"]]:
    random = np.random.default_rng(0)
    written = 0
    for time_s, frame in frames:
        if time_s and random.random() < changes.dropped:
            continue
        time_s /= changes.speed
        width, height = (
            2 * round(side * changes.scale / 2) for side in (frame.width, frame.height)
        )
        frame = turned_frame(frame.reformat(width, height, "yuv420p"), changes.turns)
        if not changes.fps:
            yield time_s, frame
        while changes.fps and written / changes.fps <= time_s + 1e-3:
            yield written / changes.fps, frame
            written += 1
