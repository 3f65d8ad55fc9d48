"""The frames of a video with their times. Analysis and the playback copy share this timeline."""

import math
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from analysis._messages import Message
from analysis.video.ahead import read_ahead
from analysis.video.container import damaged
from analysis.video.limits import VideoLimits
from analysis.video.slow_motion import slowing, timing_warnings
from analysis.video.stamps import stamped_rates_hz

if TYPE_CHECKING:
    from av.container import InputContainer
    from av.packet import Packet
    from av.video.frame import VideoFrame
    from av.video.stream import VideoStream

Coded = tuple[float, "VideoFrame", int]

_MOST_THREADS = 8  # each holds frames in memory
_LIGHT_PIXELS, _LIGHT_BITS, _LIGHT_BATCH = 500_000, 30_000, 16
_MOST_BAD_PACKETS_IN_A_ROW = 1000
_FALLBACK_RATE_HZ = 30.0
_MOST_ASPECT = 4.0  # of a pixel; beyond it the tag is nonsense
_SEEK_EARLY_S = (0.5, 15.0, math.inf)  # a seek may land late, so each try starts further back


def stated_duration_s(container: "InputContainer", stream: "VideoStream") -> float | None:
    """How long the header says that the video lasts."""
    if container.format.name == "avi" and stream.frames and stream.time_base:
        return float(stream.frames * stream.time_base)  # FFmpeg shortens a cut AVI's duration
    if stream.duration and stream.time_base:
        return float(stream.duration * stream.time_base)
    try:  # Matroska keeps each track's length in a tag; the file's may be that of its sound
        hours, minutes, seconds = stream.metadata["DURATION"].split(":")
        end_s = 3600 * int(hours) + 60 * int(minutes) + float(seconds)
    except (KeyError, ValueError):
        end_s = (container.duration or 0) / 1e6
    duration_s = end_s - float((stream.start_time or 0) * (stream.time_base or 0))
    return duration_s if 0 < duration_s < float("inf") else None


def quarter_turns(frame: "VideoFrame") -> int:
    """How many quarter turns anticlockwise bring a frame upright."""
    return round(frame.rotation / 90) % 4


def displayed_size(frame: "VideoFrame", stream: "VideoStream") -> tuple[int, int]:
    """A frame's width and height when upright, and stretched so that its pixels are square."""
    aspect = float(stream.sample_aspect_ratio or stream.codec_context.sample_aspect_ratio or 1)
    if not 1 / _MOST_ASPECT <= aspect <= _MOST_ASPECT or abs(aspect - 1) < 0.02:
        aspect = 1
    size = round(frame.width * max(aspect, 1)), round(frame.height / min(aspect, 1))
    return size[::-1] if quarter_turns(frame) % 2 else size


class Frames:
    """Yields `(time_s, frame)`: rising times from the timestamps, with the first frame at 0.

    Damage is skipped. Once the frames have run out, `warnings()` says what was wrong. Times are
    life's: those of slow motion are divided by `slowed`, which `capture_hz` or a tag gives.
    """

    def __init__(
        self,
        path: Path,
        container: "InputContainer",
        stream: "VideoStream",
        limits: VideoLimits,
        capture_hz: float | None = None,
    ) -> None:
        self._path, self.container, self.stream, self._limits = path, container, stream, limits
        nominal_hz = float(stream.guessed_rate or stream.average_rate or _FALLBACK_RATE_HZ)
        # Only MP4 counts its frames; the others' headers give a nominal rate, or their clock's.
        counted = "mp4" in container.format.name and stream.frames and stream.average_rate
        if counted:
            playing_hz = mean_hz = float(counted)
        else:
            nominal_hz, mean_hz = stamped_rates_hz(path, nominal_hz)
            playing_hz = nominal_hz
        timing = container.metadata, playing_hz, capture_hz
        self.slowed, self.notes = slowing(*timing), timing_warnings(path.name, *timing)
        self.rate_hz, self.mean_rate_hz = nominal_hz * self.slowed, mean_hz * self.slowed
        self._playing_hz = playing_hz
        stated_s = stated_duration_s(container, stream)
        self.stated_s = stated_s and stated_s / self.slowed
        self.first_stamp_s = 0.0
        self.frame_bytes = 0  # the coded size of the latest frame
        self._is_avi = container.format.name == "avi"
        self._tick_s = float(stream.time_base or 0) / self.slowed
        self._threads = (os.cpu_count() or 1) + 2
        self._cores = limits.cores or os.cpu_count() or 1
        self._count = self._damaged = self._restamped = 0
        self._first_s = self._last_s = 0.0
        self._ran_out = False

    def __iter__(self) -> Iterator[tuple[float, "VideoFrame"]]:
        return self.between(0.0, math.inf)

    def between(self, start_s: float, end_s: float) -> Iterator[tuple[float, "VideoFrame"]]:
        """The frames from `start_s` up to but not including `end_s`, reached by seeking."""
        self._prepare_decoder()
        frames = self._decoded()
        first = next(frames, None)
        if first is None:
            raise damaged(self._path)
        self.first_stamp_s = self._stamp_s(first) or 0.0
        if start_s > _SEEK_EARLY_S[0]:
            first, frames = self._sought(start_s)
        for time_s, frame in self._timed(chain([first] if first else [], frames)):
            if time_s >= end_s:
                return
            if time_s >= start_s:
                yield time_s, frame
        self._ran_out = True

    def to_measure(self, start_s: float, end_s: float) -> AbstractContextManager[Iterator[Coded]]:
        """`between`, with each frame's coded size, for a reader that has work of its own to do.

        Light frames cost a decoder's threads nearly as much to hand over as to decode. Those are
        decoded in one thread beside the reader if it has a core to spare, and else by the reader.
        """
        coded = ((*each, self.frame_bytes) for each in self.between(start_s, end_s))
        decoder = self.stream.codec_context
        frame_bits = (self.container.bit_rate or math.inf) / self.rate_hz
        if decoder.width * decoder.height > _LIGHT_PIXELS or frame_bits > _LIGHT_BITS:
            return nullcontext(coded)
        self._threads = max(1, self._cores - 1)
        return read_ahead(coded, _LIGHT_BATCH) if self._cores > 1 else nullcontext(coded)

    @property
    def interval_s(self) -> float:
        """The mean time between the frames so far."""
        if self._count < 2:
            return 1 / self.rate_hz
        return (self._last_s - self._first_s) / (self._count - 1)

    def warnings(self) -> list[str]:
        """What a reader of the results should know about the file."""
        name, read_s = self._path.name, self._last_s + self.interval_s
        found, stated_s = list(self.notes), self._header_s()
        if self._ran_out and stated_s and read_s < stated_s - max(0.5, 3 * self.interval_s):
            found.append(
                Message(
                    "{0} is truncated: {1:.1f} s of the {2:.1f} s in its header could be read, "
                    "and only those were used.",
                    name,
                    read_s,
                    stated_s,
                )
            )
        elif self._damaged:
            found.append(
                Message("{0} is damaged or truncated; the frames that can be read were used.", name)
            )
        if self._restamped:
            found.append(
                Message(
                    "{0} has timestamps that repeat or step back ({1} of them). Check its "
                    "alignment with the reference.",
                    name,
                    self._restamped,
                )
            )
        return found

    def size_of(self, frame: "VideoFrame") -> tuple[int, int]:
        """A frame's displayed width and height."""
        return displayed_size(frame, self.stream)

    def _header_s(self) -> float | None:
        return self.stated_s

    def _stamp_s(self, frame: "VideoFrame") -> float | None:
        # AVI stores no presentation times; its decoding times come out in display order.
        stamp = frame.dts if self._is_avi else frame.pts
        return None if stamp is None else stamp * self._tick_s

    def _sought(self, start_s: float) -> tuple["VideoFrame | None", Iterator["VideoFrame"]]:
        """A frame at or before a time, and those that follow it."""
        import av

        for early_s in _SEEK_EARLY_S:
            stamp_s = self.first_stamp_s + max(0, start_s - early_s)
            with suppress(av.FFmpegError):  # reading on from where it stands is only slower
                self.container.seek(int(stamp_s / (self._tick_s or 1)), stream=self.stream)
            frames = self._decoded()
            first = next(frames, None)
            found_s = self._stamp_s(first) if first else None
            if found_s is not None and found_s - self.first_stamp_s <= start_s:
                break
        return first, frames

    def _timed(self, frames: Iterator["VideoFrame"]) -> Iterator[tuple[float, "VideoFrame"]]:
        origin_s = self.first_stamp_s
        for frame in frames:
            self._limits.check_frame(self._path, frame.width, frame.height)
            stamp_s = self._stamp_s(frame)
            if not self._count:
                time_s = self._first_s = 0.0 if stamp_s is None else stamp_s - origin_s
            elif stamp_s is None:
                time_s = self._last_s + self.interval_s
            else:
                time_s = stamp_s - origin_s
                if time_s < self._last_s - 1:  # the clock restarted, as in joined files
                    self._restamped += 1
                    time_s = self._last_s + self.interval_s
                    origin_s = stamp_s - time_s
                elif time_s <= self._last_s:
                    self._restamped += 1
                    continue
            self._limits.check_duration(self._path, time_s)
            self._count += 1
            self._last_s = time_s
            yield time_s, frame

    def _prepare_decoder(self) -> None:
        decoder = self.stream.codec_context
        self._limits.check_frame(self._path, decoder.width, decoder.height)
        decoder.thread_type = "AUTO"
        decoder.thread_count = min(_MOST_THREADS, self._threads)
        # The decoder counts the padding that it adds to a frame.
        decoder.options = {"max_pixels": str(min(2 * self._limits.most_pixels, 2**31 - 1))}

    def _decoded(self) -> Iterator["VideoFrame"]:
        import av

        decoder = self.stream.codec_context
        bad_in_a_row = 0
        sizes: dict[int | None, int] = {}
        for packet in self._packets():
            if packet is not None:
                sizes[packet.pts] = packet.size
            try:
                frames = decoder.decode(packet)
            except av.FFmpegError:
                self._damaged += 1
                bad_in_a_row += 1
                if bad_in_a_row > _MOST_BAD_PACKETS_IN_A_ROW:
                    return
                continue
            bad_in_a_row = 0
            for frame in frames:
                self.frame_bytes = sizes.pop(frame.pts, 0)
                if frame.is_corrupt:
                    self._damaged += 1
                else:
                    yield frame

    def _packets(self) -> Iterator["Packet | None"]:
        """Every whole packet, then None to drain the decoder."""
        import av

        try:
            for packet in self.container.demux(self.stream):
                if packet.is_corrupt:
                    self._damaged += 1
                elif packet.size:
                    yield packet
        except (av.FFmpegError, OSError, IndexError):
            self._damaged += 1
        yield None
