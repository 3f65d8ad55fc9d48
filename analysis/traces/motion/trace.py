"""The trace of a breathing video: ten samples a second of how each part of the picture moves."""

import json
import math
import zipfile
from dataclasses import astuple, dataclass, replace
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from analysis._messages import Message, from_json, to_json
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.traces.motion.magnification import DECOMPOSITIONS, mask_starts
from analysis.traces.motion.rows import Rows
from analysis.traces.trace import Trace
from analysis.video.boxes import Box

# Changes whenever extraction does, so that stored traces are made again.
MOTION_VERSION = 2
READABLE_VERSIONS = (2, 1)

SAMPLE_RATE_HZ = 10.0
SMALLEST_AREA_PX = 32
MASK_UNIT = 1 / 120  # grey levels; the masks' means are stored as whole numbers of these

_MOST_PIXELS = 256 * 144  # of the picture whose blocks are measured
_MOST_MASKED_PIXELS = 480 * 288
_MOST_BLOCKS = 600
_PUBLISHED_MASK_PX, _WHOLE_FRAME_MASK_PX = 20, 8
_TABLES = ("blocks", "masks")


@dataclass(frozen=True)
class Layout:
    """How a work area is cut up into blocks, and into overlapping masks.

    Blocks are measured in a picture `shrink` times smaller than displayed, and masks in one
    `mask_shrink` times smaller. `block_px` and `mask_px` are their sides in those pictures.
    """

    area: Box
    shrink: int
    block_px: int
    mask_shrink: int
    mask_px: int

    @classmethod
    def of(cls, area: Box, drawn: bool) -> "Layout":
        """A drawn area gets masks as published. A whole frame would hold too many of those."""
        shrink = _halvings(area, _MOST_PIXELS)
        block_px = 8 if area.width * area.height <= _MOST_BLOCKS * (8 * shrink) ** 2 else 12
        spare_x, spare_y = (side % (block_px * shrink) for side in (area.width, area.height))
        left, top = area.x + spare_x // 2, area.y + spare_y // 2
        trimmed = Box(left, top, area.width - spare_x, area.height - spare_y)
        if drawn:
            masks = _halvings(area, _MOST_MASKED_PIXELS), _PUBLISHED_MASK_PX
        else:
            masks = shrink, _WHOLE_FRAME_MASK_PX
        return cls(trimmed, shrink, block_px, *masks)

    def shape(self, shrink: int) -> tuple[int, int]:
        """The height and width of the area, made so many times smaller."""
        return self.area.height // shrink, self.area.width // shrink

    @property
    def blocks(self) -> tuple[int, int]:
        """Rows and columns of blocks."""
        return self.shape(self.shrink * self.block_px)

    @property
    def masks(self) -> tuple[int, int]:
        """Rows and columns of masks."""
        down, across = (mask_starts(side, self.mask_px) for side in self.shape(self.mask_shrink))
        return len(down), len(across)

    def mask_box(self, index: int) -> Box:
        """Where a mask, counted row by row, lies in displayed pixels."""
        down, across = (mask_starts(side, self.mask_px) for side in self.shape(self.mask_shrink))
        row, column = divmod(index, len(across))
        x, y, side = (int(self.mask_shrink * n) for n in (across[column], down[row], self.mask_px))
        return Box(self.area.x + x, self.area.y + y, side, side)

    def empty_tables(self) -> dict[str, Rows]:
        """The `blocks` and `masks` of a trace with no samples yet."""
        return {
            "blocks": Rows((3, *self.blocks), "<f2"),
            "masks": Rows((1 + len(DECOMPOSITIONS), math.prod(self.masks)), "<i2"),
        }


def edges_of(shifts: NDArray[Any]) -> list[NDArray[Any]]:
    """The left, right, top and bottom fifths of `[direction, row, column, ...]`."""
    down, across = (max(1, side // 5) for side in shifts.shape[1:3])
    middle = shifts[:, :, across:-across].swapaxes(1, 2)
    return [
        shifts[:, :, :across],
        shifts[:, :, -across:],
        middle[:, :, :down],
        middle[:, :, -down:],
    ]


def _halvings(area: Box, most_pixels: int) -> int:
    shrink = 1
    while area.width * area.height > most_pixels * shrink**2 and (
        min(area.width, area.height) >= 2 * SMALLEST_AREA_PX * shrink
    ):
        shrink *= 2
    return shrink


@dataclass(frozen=True, eq=False, kw_only=True)
class MotionTrace(Trace):
    """Each sample is the mean of the frames in one tenth of a second.

    `blocks[rows]` is `[sample, 3, row, column]`, as `BlockMeter` measures it, and `masks[rows]` is
    `[sample, layer, mask]` in `MASK_UNIT`, as `MaskMeter` does. Both stay on disk until they are
    sliced. `series` has `brightness` (0 to 255) and `frame_kind`, which is `KEY_FRAME` for a
    sample that holds one. With a drawn box, `edges` is `[sample, edge, piece]`: how the edges of
    the frame moved outside it. `colours` and `shifts` are empty.
    """

    layout: Layout
    blocks: Rows
    masks: Rows

    def between(self, start_s: float, end_s: float) -> slice:
        """The rows of the samples from one time to before another."""
        return slice(*np.searchsorted(self.time_s, (start_s, end_s)).tolist())

    def frames(self, rows: slice) -> "MotionTrace":
        """A copy of some of the samples, at their own times."""
        tables = self.layout.empty_tables()
        for name, table in tables.items():
            table.append(getattr(self, name)[rows])
        return replace(super().frames(rows), **tables)  # type: ignore[arg-type,return-value]

    def outlines(self, region: str, every_s: float) -> tuple[Floats, Floats]:
        """Only a drawn `box` has an outline."""
        time_s, boxes = super().outlines("box", every_s)
        return time_s, boxes if region == "box" else np.full_like(boxes, np.nan)

    def save(self, file: IO[bytes]) -> None:
        """Write as a zip archive of plain arrays, a little at a time."""
        about = {
            "version": MOTION_VERSION,
            "layout": astuple(self.layout),
            **{n: getattr(self, n) for n in ("duration_s", "width", "height", "roi", "warnings")},
        }
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("about.json", json.dumps(to_json(about)))
            with archive.open("series.npz", "w") as member:
                np.savez(member, time_s=self.time_s, **self.series)  # type: ignore[arg-type]
            for name in _TABLES:
                with archive.open(name, "w", force_zip64=True) as member:
                    getattr(self, name).write_to(member)

    @classmethod
    def load(cls, file: IO[bytes]) -> "MotionTrace":
        """Read what `save` wrote. Raises `InputError` for damage or another version."""
        try:
            with zipfile.ZipFile(file) as archive:
                about = json.loads(archive.read("about.json"), object_hook=from_json)
                if about.pop("version") not in READABLE_VERSIONS:
                    raise ValueError
                area, *sizes = about.pop("layout")
                layout = Layout(Box(*area), *sizes)
                with archive.open("series.npz") as member, np.load(member) as stored:
                    series = dict(stored)
                tables = layout.empty_tables()
                for name, table in tables.items():
                    with archive.open(name) as member:
                        table.read_from(member)
        except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile):
            raise InputError(
                Message(
                    "The stored trace is damaged or of another version. Analyse the video again."
                )
            ) from None
        about |= {"roi": about["roi"] and tuple(about["roi"]), "warnings": tuple(about["warnings"])}
        time_s = series.pop("time_s")
        return cls(time_s, colours={}, series=series, layout=layout, **(about | tables))
