"""From a video of a breathing body to a `MotionTrace`, whole or a span at a time."""

import math
from array import array
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import cv2
import numpy as np

from analysis._messages import Message
from analysis.errors import InputError
from analysis.readers.options import ReadOptions
from analysis.signals.threads import one_blas_thread
from analysis.traces.extract import Progress, TraceSettings, trace_of_video
from analysis.traces.motion.magnification import MaskMeter
from analysis.traces.motion.meter import BlockMeter
from analysis.traces.motion.rows import Rows
from analysis.traces.motion.trace import (
    MASK_UNIT,
    SAMPLE_RATE_HZ,
    SMALLEST_AREA_PX,
    Layout,
    MotionTrace,
    edges_of,
)
from analysis.traces.trace import KEY_FRAME, P_FRAME
from analysis.video.boxes import Box
from analysis.video.container import as_path
from analysis.video.limits import DEFAULT_LIMITS, VideoLimits
from analysis.video.picture import Picture

if TYPE_CHECKING:
    from av.video.frame import VideoFrame

_DEFAULT_SETTINGS = TraceSettings()
_EDGE_PIECES = 3
_MOST_SLOTS_APART = 5  # samples further apart than this are not compared
_EARLY_S = 0.004  # a stamp that was rounded down still falls in its own tenth of a second


def extract_motion_trace(
    path: Path,
    settings: TraceSettings = _DEFAULT_SETTINGS,
    limits: VideoLimits = DEFAULT_LIMITS,
    on_progress: Callable[[Progress], object] | None = None,
    table_options: ReadOptions | None = None,
) -> MotionTrace:
    """Decode a video once, and keep what every breathing method needs.

    The samples of a span are exactly those of a whole pass: its ends move up to the next sample's.
    The masks are left out if the settings ask for no `extras`.
    `on_progress` is called after each second of video. Whatever it raises stops the reading.
    """
    start_s, end_s = (
        max(0.0, float(np.ceil(at_s * SAMPLE_RATE_HZ - 1e-6)) / SAMPLE_RATE_HZ - _EARLY_S)
        for at_s in settings.span_s or (0, math.inf)
    )
    made: list[_Recorder] = []

    def new_recorder(whole: Box, roi: Box | None, extras: Collection[str]) -> _Recorder:
        area = roi or whole
        if min(area.width, area.height) < SMALLEST_AREA_PX:
            raise InputError(
                Message(
                    "The area to search in {0} is {1}x{2} pixels. Breathing needs at least {3} "
                    "each way: use a larger ROI.",
                    as_path(path).name,
                    area.width,
                    area.height,
                    SMALLEST_AREA_PX,
                )
            )
        made.append(_Recorder(whole, roi, start_s, with_masks=bool(extras)))
        return made[0]

    with one_blas_thread():
        settings = replace(settings, span_s=(start_s, end_s))
        warnings = trace_of_video(
            as_path(path), new_recorder, settings, limits, on_progress
        ).warnings
        made[0].close_sample()
    return replace(made[0].trace(start_s), warnings=warnings)


def join_motion_traces(pieces: Iterable[MotionTrace]) -> MotionTrace:
    """The trace of successive spans of one video. Each piece is let go before the next is read."""
    tables: dict[str, Rows] = {}
    times_s, series, warnings, duration_s = [], [], [], 0.0
    for piece in pieces:
        tables = tables or piece.layout.empty_tables()
        for name, table in tables.items():
            table.extend(getattr(piece, name))
        times_s.append(piece.time_s)
        series.append(piece.series)
        warnings += list(piece.warnings)
        duration_s = max(duration_s, piece.duration_s)
    return replace(
        piece,
        time_s=np.concatenate(times_s),
        duration_s=duration_s,
        series={name: np.concatenate([each[name] for each in series]) for name in piece.series},
        warnings=tuple(dict.fromkeys(warnings)),
        **tables,  # type: ignore[arg-type]
    )


class _EdgeMeter:
    """How the edges of the frame move outside a drawn box, in which a sway looks like a breath."""

    def __init__(self, whole: Box, roi: Box) -> None:
        self._layout = layout = Layout.of(whole, drawn=False)
        self._meter = BlockMeter(layout.shape(layout.shrink), layout.block_px)
        side = layout.block_px * layout.shrink
        top, left = np.indices(layout.blocks) * side + np.reshape(layout.area[1::-1], (2, 1, 1))
        beside = (left + side <= roi.x) | (left >= roi.x + roi.width)
        self._outside = beside | (top + side <= roi.y) | (top >= roi.y + roi.height)
        self.latest: list[float] = []

    def measure(self, picture: Picture) -> None:
        layout = self._layout
        grey = picture.grey(layout.area, layout.shape(layout.shrink)[::-1]).astype(np.float32)
        shifts = self._meter.measure(grey)[:2].clip(-1, 1) * self._outside
        along = (edge.sum(axis=2) for edge in edges_of(shifts))
        pieces = (each for edge in along for each in np.array_split(edge, _EDGE_PIECES, axis=1))
        self.latest = np.ravel([each.sum(axis=1) for each in pieces]).tolist()


class _Recorder:
    """Averages the frames of each tenth of a second, and measures the mean picture."""

    def __init__(self, whole: Box, roi: Box | None, start_s: float, with_masks: bool) -> None:
        self._whole, self._roi, self._start_s = whole, roi, start_s
        self._layout = layout = Layout.of(roi or whole, drawn=roi is not None)
        shape = layout.shape(layout.mask_shrink)
        self._sum = np.zeros(shape, np.float32)
        self._block_meter = BlockMeter(layout.shape(layout.shrink), layout.block_px)
        self._mask_meter = MaskMeter(shape, layout.mask_px) if with_masks else None
        self._edge_meter = roi and _EdgeMeter(whole, roi)
        self._edges = array("f")
        self._tables = layout.empty_tables()
        self._samples = array("d")  # time, brightness and frame kind of each
        self._times_s: list[float] = []
        self._key = False
        self._slot = -1
        self._last_s = self._end_s = 0.0

    def add(self, frame: "VideoFrame", turns: int, time_s: float, coded_bytes: int) -> None:
        slot = math.floor((time_s + _EARLY_S) * SAMPLE_RATE_HZ)
        if slot != self._slot:
            self.close_sample()
            if slot - self._slot > _MOST_SLOTS_APART:
                self._block_meter.forget()
            self._slot = slot
        picture = Picture(frame, turns, (self._whole.width, self._whole.height))
        height, width = self._sum.shape
        cv2.accumulate(picture.grey(self._layout.area, (width, height)), self._sum)
        if self._edge_meter and not self._times_s:
            self._edge_meter.measure(picture)
        self._times_s.append(time_s)
        self._key |= frame.key_frame
        self._last_s, self._end_s = time_s, time_s + min(time_s - self._last_s, 0.5)

    def warnings(self, name: str) -> list[str]:
        return []

    def close_sample(self) -> None:
        if not self._times_s:
            return
        self._sum *= 1 / len(self._times_s)
        blocks = self._block_meter.measure(self._sum)
        if self._times_s[0] >= self._start_s:
            self._tables["blocks"].append(blocks)
            if self._mask_meter:
                masks = self._mask_meter.measure(self._sum)
                self._tables["masks"].append(np.rint(masks / MASK_UNIT).clip(-32767, 32767))
            if self._edge_meter:
                self._edges.extend(self._edge_meter.latest)
            time_s = sum(self._times_s) / len(self._times_s)
            self._samples.extend(
                (time_s, self._block_meter.brightness, KEY_FRAME if self._key else P_FRAME)
            )
        self._sum[:] = 0
        self._times_s, self._key = [], False

    def trace(self, from_s: float) -> MotionTrace:
        time_s, *series = np.array(self._samples).reshape(-1, 3).T
        brightness, kind = np.array(series, np.float32)
        shape = len(time_s), 4, 2 * _EDGE_PIECES
        edges = {"edges": np.array(self._edges, np.float32).reshape(shape)} if self._roi else {}
        whole = MotionTrace(
            time_s.copy(),
            self._end_s,
            colours={},
            series={"brightness": brightness, "frame_kind": kind, **edges},
            width=self._whole.width,
            height=self._whole.height,
            roi=(*self._roi,) if self._roi else None,
            layout=self._layout,
            blocks=self._tables["blocks"],
            masks=self._tables["masks"],
        )
        return whole if from_s <= self._start_s else whole.frames(whole.between(from_s, math.inf))
