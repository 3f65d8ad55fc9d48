"""Numbered pictures, and how they are given the timeline of any other video."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError, Question
from analysis.signals.even import frame_rate_hz
from analysis.video.container import damaged, still_image
from analysis.video.frames import Coded
from analysis.video.limits import VideoLimits

if TYPE_CHECKING:
    from av.video.frame import VideoFrame

Image = NDArray[Any]
Read = tuple["VideoFrame", int] | None  # a frame and its size in the file, unless it is damaged

_NOMINAL_HZ = 30.0  # at which frames with no times of their own are taken to play
_FULL_SCALES = (255, 4095, 65535)


@dataclass(frozen=True)
class ImageSequence:
    """`read` yields the frames at some places, counted from 0.

    `stamps_s` has each frame's time, if the source tells it. Otherwise `numbers` may say how many
    frames each comes after the first, so that one which is missing leaves a gap.
    """

    container: str
    codec: str
    pixel_format: str
    count: int
    size: tuple[int, int]
    read: Callable[[range], Iterator[Read]]
    stamps_s: Floats | None = None
    numbers: Floats | None = None
    start_time: str | None = None
    warnings: tuple[str, ...] = ()


class SequenceFrames:
    """What `Frames` is to a container. `capture_hz` overrules the sequence's own rate."""

    def __init__(
        self, path: Path, sequence: ImageSequence, limits: VideoLimits, capture_hz: float | None
    ) -> None:
        if sequence.count < 2:
            raise still_image(path)
        self.sequence, self._path, self._notes = sequence, path, list(sequence.warnings)
        stamps_s = sequence.stamps_s
        if stamps_s is None:
            if not capture_hz:
                raise Question(
                    Message(
                        "{0} does not say when its frames were taken. Give the frame rate "
                        "(--rate).",
                        path.name,
                    ),
                    "capture_hz",
                )
            numbers = np.arange(sequence.count) if sequence.numbers is None else sequence.numbers
            stamps_s = numbers / _NOMINAL_HZ
        own_hz = frame_rate_hz(np.unique(stamps_s))
        self.rate_hz = capture_hz or own_hz
        self.slowed = self.rate_hz / own_hz
        if sequence.stamps_s is not None and abs(self.slowed - 1) > 0.005:
            self._notes.append(
                Message(
                    "{0} plays at {1:.4g} frames a second. It was timed at the {2:g} that were "
                    "stated.",
                    path.name,
                    own_hz,
                    capture_hz,
                )
            )
        self._time_s = (stamps_s - stamps_s[0]) / self.slowed
        self.stated_s = float(self._time_s[-1] + 1 / self.rate_hz)
        self.mean_rate_hz = sequence.count / self.stated_s
        self._damaged = 0
        limits.check_duration(path, self.stated_s)

    def __iter__(self) -> Iterator[tuple[float, "VideoFrame"]]:
        return self.between(0.0, math.inf)

    def between(self, start_s: float, end_s: float) -> Iterator[tuple[float, "VideoFrame"]]:
        """The frames from `start_s` up to but not including `end_s`."""
        return ((time_s, frame) for time_s, frame, _ in self._coded(start_s, end_s))

    def to_measure(self, start_s: float, end_s: float) -> AbstractContextManager[Iterator[Coded]]:
        """`between`, with each frame's size in the file."""
        return closing(self._coded(start_s, end_s))  # type: ignore[type-var]

    def size_of(self, frame: "VideoFrame") -> tuple[int, int]:
        """A frame's displayed width and height."""
        return frame.width, frame.height

    def warnings(self) -> list[str]:
        """What a reader of the results should know about the frames."""
        lost = Message(
            "{0} has frames that cannot be read ({1} of them).", self._path.name, self._damaged
        )
        return [*self._notes, lost] if self._damaged else self._notes

    def _coded(self, start_s: float, end_s: float) -> Iterator[Coded]:
        places = range(*np.searchsorted(self._time_s, (start_s, end_s)).tolist())
        last_s = -math.inf
        for place, found in zip(places, self.sequence.read(places), strict=True):
            self._damaged += found is None
            if found and self._time_s[place] > last_s:
                last_s = float(self._time_s[place])
                yield last_s, *found
        if len(places) == self.sequence.count and last_s < 0:
            raise damaged(self._path)


def full_scale(name: str, sample: Image) -> int:
    """The value that stands for white, among pixels of this type and size.

    Cameras store 12 bits in 16, and programs store floats from 0 to either 1 or 255.
    """
    finite = sample[np.isfinite(sample)] if sample.dtype.kind == "f" else sample
    least, peak = float(finite.min(initial=0)), float(finite.max(initial=0))
    if least < -0.1 * peak:
        raise InputError(
            Message(
                "{0} has pixels below 0. Export the frames before any normalising or differencing.",
                name,
            )
        )
    if sample.dtype.kind == "f":  # resampling overshoots a little
        return next((x for x in (1, *_FULL_SCALES) if peak <= 1.5 * x), _FULL_SCALES[-1])
    return next((x for x in _FULL_SCALES if peak <= x), _FULL_SCALES[-1])


def frame_of(image: Image, white: int, *, is_bgr: bool = False) -> "VideoFrame":
    """A grey or RGB image as a frame with one plane a channel, in 16 bits unless it has 8."""
    import av
    import cv2

    if image.dtype != np.uint8:
        scaled = np.nan_to_num(image.astype(np.float32) * (65535 / white))
        image = np.rint(scaled.clip(0, 65535)).astype(np.uint16)
    channels = cv2.split(np.ascontiguousarray(image))
    order = (0,) if len(channels) < 3 else (1, 0, 2) if is_bgr else (1, 2, 0)
    name = ("gray" if len(order) == 1 else "gbrp") + ("" if image.itemsize == 1 else "16le")
    frame = av.VideoFrame(image.shape[1], image.shape[0], name)
    frame.key_frame = True  # type: ignore[misc]
    for plane, channel in zip(frame.planes, order, strict=True):
        strides = plane.line_size, image.itemsize
        view: Image = np.ndarray(image.shape[:2], image.dtype, plane, strides=strides)  # type: ignore[arg-type]
        view[:] = channels[channel]
    return frame
