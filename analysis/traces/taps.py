"""Handing a video's pixels to a method as it is decoded, and keeping what the method gives."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from analysis._messages import Message, from_text, to_text
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.signals.even import LONGEST_BRIDGE_S
from analysis.video.boxes import Box
from analysis.vitals import VITALS

if TYPE_CHECKING:
    from analysis.video.picture import Picture

FACE, FRAME = "face", "frame"
WAVEFORM, DERIVATIVE, RATE = "waveform", "derivative", "rate"
EVERY_VITAL = "any"

_MOST_CHUNK_BYTES = 1 << 30
_MOST_DRIFT = 0.15  # of the face's width, in place or in size, before its crop is moved

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Pixels:
    """What a `PixelMethod` wants to see, and what it gives.

    Attributes:
        size: The width and height of each frame, in pixels.
        frames: How many come in one `Chunk`, which may take up to 1 GB.
        region: `face` is the followed face, upright. `frame` is the whole frame, or the drawn
            region of interest (ROI) if there is one.
        enlarge: Scales the face's square, 0.25 to 4 times. The square stays put until the face
            has moved by 15% of its width.
        rate_hz: Frames a second, from 1 to 500, by dropping or repeating some. None keeps the
            video's own.
        gives: What the method returns for a chunk: a value for each frame (`waveform`, or its
            `derivative`), or one `rate` per minute.

    Raises:
        InputError: A value is not one of those allowed.
    """

    size: tuple[int, int]
    frames: int
    region: str = FACE
    enlarge: float = 1.0
    rate_hz: float | None = 30.0
    gives: str = WAVEFORM

    def __post_init__(self) -> None:
        if self.region not in (FACE, FRAME) or self.gives not in (WAVEFORM, DERIVATIVE, RATE):
            raise InputError(
                Message(
                    "The region is face or frame, and what is given is waveform, derivative or "
                    "rate."
                )
            )
        whole = all(type(each) is int and each > 0 for each in (*self.size, self.frames))
        if not whole or len(self.size) != 2 or self.chunk_bytes > _MOST_CHUNK_BYTES:
            raise InputError(
                Message(
                    "The width, height and number of frames must be whole numbers above 0 that "
                    "come to at most 1 GB."
                )
            )
        if not (0.25 <= self.enlarge <= 4 and 1 <= (self.rate_hz or 1) <= 500):
            raise InputError(
                Message("A face is enlarged 0.25 to 4 times, at 1 to 500 frames a second.")
            )

    @property
    def chunk_bytes(self) -> int:
        return 3 * math.prod(self.size) * self.frames


@dataclass(frozen=True)
class Chunk:
    """The frames that a `PixelMethod` is shown at one time.

    Attributes:
        pixels: `[frame, y, x, RGB]` in 8 bits, and the method's to keep or change. It is always
            full: the last chunk before the face is lost or the video ends is filled up with its
            own frames, played back and forth.
        time_s: The times of the real frames alone, in seconds.
        is_first: Whether it does not follow straight on from the one before, so that a model
            with a memory should forget.
    """

    pixels: NDArray[np.uint8]
    time_s: Floats
    is_first: bool


Network = Callable[[Chunk], Any]


@dataclass(frozen=True)
class Output:
    """What a method gave, by vital: a value for each frame at `time_s`, or a rate up to `end_s`.

    If the method broke, there is only its `error`.
    """

    time_s: Floats = field(default_factory=lambda: np.empty(0))
    end_s: Floats = field(default_factory=lambda: np.empty(0))
    values: Mapping[str, Floats] = field(default_factory=dict)
    error: str = ""

    @classmethod
    def joined(cls, parts: Iterable["Output"]) -> "Output":
        """One from those of successive stretches."""
        given = [each for each in parts if len(each.time_s) or each.error]
        if not given or any(each.error for each in given):
            return cls(error=next((each.error for each in given if each.error), ""))
        return cls(
            np.concatenate([each.time_s for each in given]),
            np.concatenate([each.end_s for each in given]),
            {x: np.concatenate([each.values[x] for each in given]) for x in given[0].values},
        )

    def save(self, file: IO[bytes]) -> None:
        """Write as NumPy's `.npz`."""
        error = to_text(self.error)
        np.savez(file, time_s=self.time_s, end_s=self.end_s, error=error, **self.values)  # type: ignore[arg-type]

    @classmethod
    def load(cls, file: IO[bytes]) -> "Output":
        """Read what `save` wrote."""
        with np.load(file, allow_pickle=False) as stored:
            arrays = dict(stored)
        error = from_text(str(arrays.pop("error")))
        return cls(arrays.pop("time_s"), arrays.pop("end_s"), arrays, error)


class Tap:
    """Gathers one method's chunks. If the method breaks, it gets no more."""

    def __init__(self, pixels: Pixels, start: Callable[[], Network]) -> None:
        self.pixels, self._start = pixels, start
        self._network: Network | None = None
        self._error = ""
        self._parts: list[Output] = []
        self._times_s: list[float] = []
        self._chunk: NDArray[np.uint8] = np.empty(0, np.uint8)
        self._face: Box | None = None
        self._crop = Box(0, 0, 0, 0)
        self._origin_s = self._last_s = -math.inf
        self._ticks = 0
        self._is_first = True

    def add(self, picture: "Picture", box: Box | None, time_s: float) -> None:
        """Take a frame, with the box of the face or of the frame. With no box, it is lost."""
        if self._error or box is None:
            return
        if time_s - self._last_s > LONGEST_BRIDGE_S:
            self._hand_over()
            self._origin_s, self._ticks, self._is_first, self._face = time_s, 0, True, None
        self._last_s, rate_hz = time_s, self.pixels.rate_hz
        times_s = [time_s]
        if rate_hz:
            due = range(self._ticks, math.floor((time_s - self._origin_s) * rate_hz + 0.5) + 1)
            times_s = [self._origin_s + tick / rate_hz for tick in due]
            self._ticks += len(due)
        if not times_s:
            return
        area = self._around(box, picture.whole) if self.pixels.region == FACE else box
        image = picture.scaled(area, self.pixels.size)
        for at_s in times_s:
            if not self._times_s:
                self._chunk = np.empty((self.pixels.frames, *image.shape), np.uint8)
            self._chunk[len(self._times_s)] = image
            self._times_s.append(at_s)
            if len(self._times_s) == self.pixels.frames:
                self._hand_over()

    def output(self) -> Output:
        """All that the method gave, once the video has been read."""
        self._hand_over()
        return Output(error=self._error) if self._error else Output.joined(self._parts)

    def _around(self, face: Box, whole: Box) -> Box:
        """The crop stays put while the face is near, since each move would look like a pulse."""
        held = self._face
        if not held or max(held.apart(face), abs(face.width / held.width - 1)) > _MOST_DRIFT:
            self._face = held = face
            side = min(held.width * self.pixels.enlarge, whole.width, whole.height)
            x, y = (
                min(max(middle, side / 2), extent - side / 2)
                for middle, extent in zip(held.centre, whole[2:], strict=True)
            )
            self._crop = Box.around(x, y, side).within(whole)
        return self._crop

    def _hand_over(self) -> None:
        time_s, self._times_s = np.array(self._times_s), []
        count, frames = len(time_s), self.pixels.frames
        least = min(frames, max(2, frames // 2 if self.pixels.gives == RATE else 2))
        if count < least or self._error:
            return
        if count < frames:
            self._chunk[count:] = self._chunk[
                np.pad(range(count), (0, frames - count), "reflect")[count:]
            ]
        try:
            self._network = self._network or self._start()
            given = self._network(Chunk(self._chunk, time_s, self._is_first))
            self._parts.append(self._kept(given, time_s))
        except MemoryError:
            raise
        except InputError as error:
            self._error = str(error)
        except Exception as error:  # someone else's code must not stop the other methods
            logger.exception("A method failed on a chunk of frames")
            self._error = type(error).__name__
        self._is_first = False

    def _kept(self, given: Any, time_s: Floats) -> Output:
        named = given if isinstance(given, Mapping) else {EVERY_VITAL: given}
        values = {vital: np.array(each, float).ravel() for vital, each in named.items()}
        is_rate = self.pixels.gives == RATE
        expected = 1 if is_rate else self.pixels.frames
        if named.keys() - {EVERY_VITAL, *VITALS} or (
            self._parts and named.keys() != self._parts[0].values.keys()
        ):
            raise InputError(
                Message("A mapping must name vitals, and the same ones for every chunk.")
            )
        if wrong := [len(each) for each in values.values() if len(each) != expected]:
            raise InputError(
                Message("It gave {0} values for a chunk, in place of {1}.", wrong[0], expected)
            )
        if is_rate:
            step_s = np.ptp(time_s) / max(1, len(time_s) - 1)
            return Output(time_s[:1], time_s[-1:] + step_s, values)
        return Output(time_s, values={vital: each[: len(time_s)] for vital, each in values.items()})
