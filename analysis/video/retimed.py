"""A video that was saved at a nominal rate, with its frames' true times in a table beside it."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from analysis._messages import Message
from analysis.signals.even import frame_rate_hz
from analysis.video.frame_times import times_for
from analysis.video.frames import Frames
from analysis.video.limits import VideoLimits

if TYPE_CHECKING:
    from av.container import InputContainer
    from av.video.frame import VideoFrame
    from av.video.stream import VideoStream

_SLACK_FRAMES = 2  # a recorder may stop between writing a frame and writing its time


class RetimedFrames(Frames):
    """Each frame has the time in its row of the table."""

    def __init__(
        self,
        path: Path,
        container: "InputContainer",
        stream: "VideoStream",
        limits: VideoLimits,
        table: Path,
    ) -> None:
        super().__init__(path, container, stream, limits)
        self._stamps_s = times_for(path.name, stream.frames, table, _SLACK_FRAMES)
        self._nominal_hz, self._played_s = self._playing_hz * self.slowed, self.stated_s
        self.rate_hz = frame_rate_hz(np.unique(self._stamps_s))
        self.stated_s = float(self._stamps_s[-1] + 1 / self.rate_hz)
        self.mean_rate_hz = len(self._stamps_s) / self.stated_s
        self.slowed = self.mean_rate_hz / self._nominal_hz
        self.notes = [Message("{0} was timed by {1}.", path.name, table.name)]

    def between(self, start_s: float, end_s: float) -> Iterator[tuple[float, "VideoFrame"]]:
        first, last_s = int(np.searchsorted(self._stamps_s, start_s)), -math.inf
        for played_s, frame in super().between(max(0, first - 0.5) / self._nominal_hz, math.inf):
            place = round(played_s * self._nominal_hz)
            if place >= len(self._stamps_s) or self._stamps_s[place] >= end_s:
                return
            if self._stamps_s[place] > last_s:
                last_s = float(self._stamps_s[place])
                yield last_s, frame

    def _header_s(self) -> float | None:
        return self._played_s
