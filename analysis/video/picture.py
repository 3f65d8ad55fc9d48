"""One decoded frame, read in place: only the pixels asked for are ever touched or converted."""

from collections.abc import Sequence
from copy import copy
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

import cv2
import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.video.boxes import Box, Shares, tiles, turned_shares

if TYPE_CHECKING:
    from av.video.frame import VideoFrame
    from av.video.plane import VideoPlane

Image = NDArray[Any]
Place = tuple[slice, slice]

# The weights of red and blue in luma, by FFmpeg's number for the colour space.
_BT601, _BT709, _BT2020 = (0.299, 0.114), (0.2126, 0.0722), (0.2627, 0.0593)
_LUMA_WEIGHTS = {1: _BT709, 5: _BT601, 6: _BT601, 9: _BT2020, 10: _BT2020}
_FULL_RANGE, _LIMITED_RANGE = 2, 1
_TURNS = {1: cv2.ROTATE_90_COUNTERCLOCKWISE, 2: cv2.ROTATE_180, 3: cv2.ROTATE_90_CLOCKWISE}
_ROWS_A_BAND = 8
_MOST_INT32_PIXELS = 2**31 // 256


class Picture:
    """A frame's planes. Boxes and returned images are upright, in displayed pixels.

    `size` is the displayed width and height, which the frame is taken to fill.
    """

    def __init__(self, frame: "VideoFrame", turns: int, size: tuple[int, int]) -> None:
        self.width, self.height = size
        self.whole = Box(0, 0, *size)
        self._turns = turns
        name = frame.format.name
        planar, self._bits = _planar_format(name)
        weights = _LUMA_WEIGHTS.get(frame.colorspace, _BT709 if min(size) >= 720 else _BT601)
        full = frame.color_range == _FULL_RANGE or (
            name.startswith(("yuvj", "gray")) and frame.color_range != _LIMITED_RANGE
        )
        if planar != name:
            frame = frame.reformat(format=planar)
        self._matrix = _colour_matrix(planar, self._bits, weights, full)
        dtype = np.dtype(np.uint8 if self._bits == 8 else np.uint16)
        self._planes = [
            np.ndarray(
                (plane.height, plane.width),
                dtype,
                plane,  # type: ignore[arg-type]
                strides=(plane.line_size, dtype.itemsize),
            )
            for plane in _top_down_planes(frame)[:3]
        ]
        self._shapes = tuple([plane.shape for plane in self._planes])

    def turned(self, turns: int) -> "Picture":
        """The same pixels, seen turned anticlockwise by quarter turns."""
        if not turns:
            return self
        view = copy(self)
        view._turns = (self._turns + turns) % 4
        if turns % 2:
            view.width, view.height = self.height, self.width
            view.whole = Box(0, 0, view.width, view.height)
        return view

    def grey(self, box: Box, size: tuple[int, int]) -> Image:
        """The brightness in a box, scaled to `size` (width, height), as 8 bits."""
        return self._upright(self._eight_bits(self._shrunk(self._planes[0], box, size)))

    def glimpse(self, box: Box, size: tuple[int, int]) -> Image:
        """`grey` from fewer pixels of a large box: a little noisier, and a third of the work."""
        return self._upright(self._eight_bits(self._shrunk(self._planes[0], box, size, 2)))

    def scaled(self, box: Box, size: tuple[int, int]) -> Image:
        """The pixels in a box, averaged down or stretched to an 8-bit RGB image of `size`."""
        return self._coloured([self._shrunk(plane, box, size) for plane in self._planes])

    def rgb(self, box: Box, size: tuple[int, int]) -> Image:
        """An even sample of the pixels in a box, as an 8-bit RGB image of `size`."""
        coded = size[::-1] if self._turns % 2 else size
        planes = [
            cv2.resize(self._crop(plane, box), coded, interpolation=cv2.INTER_NEAREST)
            for plane in self._planes
        ]
        return self._coloured(planes)

    def _shrunk(self, plane: Image, box: Box, size: tuple[int, int], finest: int = 4) -> Image:
        crop = self._crop(plane, box)
        width, height = size[::-1] if self._turns % 2 else size
        # Halving is the one fast way of averaging, so sample at a power of two and halve.
        factor = finest if crop.shape[1] >= 3 * width else 2 if crop.shape[1] > width else 1
        image = cv2.resize(crop, (factor * width, factor * height))
        while image.shape[1] > width:
            image = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        return image

    def _coloured(self, planes: list[Image]) -> Image:
        merged = cv2.merge(planes if len(planes) == 3 else planes * 3)
        if self._bits == 8:
            return self._upright(cv2.transform(merged, self._matrix))
        image = cv2.transform(merged.astype(np.float32), self._matrix)
        return self._upright(cv2.convertScaleAbs(np.maximum(image, 0)))

    def brightness(self, box: Box) -> float:
        """The mean luma (or green) of some rows of a box, from 0 to 255."""
        crop = self._crop(self._planes[0], box)
        gain, blue, red, offset = self._matrix[1].tolist()
        level = cv2.mean(crop[:: 1 + len(crop) // 40])[0]
        return float(level * gain + (blue + red) * 2 ** (self._bits - 1) + offset)

    def bands(self, box: Box, count: int) -> Floats:
        """The mean R, G, B of a box's equal bands from the top, from some of its rows."""
        return self._means(box, _bands(count), count * _ROWS_A_BAND)

    def means(self, box: Box, parts: tuple[Shares, ...]) -> Floats:
        """Exact mean R, G, B (0 to 255) of each part: left, top, right, bottom as shares of box."""
        return self._means(box, parts, None)

    def _means(self, box: Box, parts: tuple[Shares, ...], enough_rows: int | None) -> Floats:
        view = self._shapes, self.width, self.height, self._turns
        reads, weights = _reading(box, parts, *view, enough_rows)
        small = self._bits == 8 and self._planes[0].size < _MOST_INT32_PIXELS
        depth = cv2.CV_32S if small else cv2.CV_64F
        sums = [
            cv2.integral(plane[used], None, depth).take(corners)
            for plane, (used, corners) in zip(self._planes, reads, strict=True)
        ]
        means = np.ones((4, len(parts)))
        np.vecdot(weights, np.array(sums, float), out=means[:3])
        return np.asarray(np.dot(self._matrix, means).T)

    def _crop(self, plane: Image, box: Box) -> Image:
        return plane[_place(box, plane.shape, self.width, self.height, self._turns)]

    def _eight_bits(self, image: Image) -> Image:
        return image if self._bits == 8 else (image >> (self._bits - 8)).astype(np.uint8)

    def _upright(self, image: Image) -> Image:
        return cv2.rotate(image, _TURNS[self._turns]) if self._turns else image


@cache
def _bands(count: int) -> tuple[Shares, ...]:
    return tiles((0, 0, 1, 1), 1, count)


def _top_down_planes(frame: "VideoFrame") -> Sequence["VideoPlane"]:
    """Raw video may be stored from the bottom row up, which no array can view in place."""
    planes = frame.planes
    if planes[0].line_size > 0:
        return planes
    return type(frame).from_ndarray(frame.to_ndarray().copy(), format=frame.format.name).planes


@cache
def _planar_format(name: str) -> tuple[str, int]:
    """The format with one plane a channel that holds `name` without loss, and its bit depth."""
    from av import VideoFormat

    form = VideoFormat(name)
    bits = max(component.bits for component in form.components)
    if form.is_rgb or form.has_palette or form.is_bayer:
        return ("gbrp", 8) if bits <= 8 or form.has_palette else ("gbrp16le", 16)
    separate = len({component.plane for component in form.components}) == len(form.components)
    if name.startswith(("yuv", "gray")) and separate and not form.is_big_endian and bits <= 16:
        return name, bits
    if len(form.components) < 3:
        return ("gray", 8) if bits <= 8 else ("gray16le", 16)
    return ("yuv444p", 8) if bits <= 8 else ("yuv444p16le", 16)


@cache
def _colour_matrix(name: str, bits: int, weights: tuple[float, float], full: bool) -> Floats:
    """The 3x4 affine map from plane values to R, G, B from 0 to 255."""
    unit = 2 ** (bits - 8)
    if name.startswith("gbr"):
        return np.eye(4)[[2, 0, 1]] * 255 / (2**bits - 1)
    red, blue = weights
    green = 1 - red - blue
    mix = np.array(
        [
            [1, 0, 2 * (1 - red)],
            [1, -2 * blue * (1 - blue) / green, -2 * red * (1 - red) / green],
            [1, 2 * (1 - blue), 0],
        ]
    )
    if name.startswith("gray"):
        mix[:, 1:] = 0
    mix *= 255 / (2**bits - 1) if full else 255 / unit / np.array([219, 224, 224])
    zero = unit * np.array([0 if full else 16, 128, 128])
    return np.column_stack([mix, -mix @ zero])


@lru_cache(maxsize=64)
def _place(box: Box, shape: tuple[int, int], across: int, down: int, turns: int) -> Place:
    """Where a box of a picture that is displayed `across` by `down` lies in one of its planes."""
    left, top, width, height = box
    right, bottom = left + width, top + height
    for _ in range(turns):
        left, top, right, bottom = down - bottom, left, down - top, right
        across, down = down, across
    rows, columns = shape
    top, left = top * rows // down, left * columns // across
    bottom, right = bottom * rows // down, right * columns // across
    return slice(top, max(bottom, top + 1)), slice(left, max(right, left + 1))


@lru_cache(maxsize=16)
def _reading(
    box: Box,
    parts: tuple[Shares, ...],
    shapes: tuple[tuple[int, int], ...],
    across: int,
    down: int,
    turns: int,
    enough_rows: int | None,
) -> tuple[list[tuple[Place, Image]], Floats]:
    """For each plane the pixels needed and where to read their integral image, and the weights
    `[channel, part, corner]` that give the means. Of more than `enough_rows`, some are skipped.
    """
    shares = np.array([turned_shares(part, -turns) for part in parts]).T
    reads, weights = [], np.empty((3, len(parts), 4))
    for index, shape in enumerate(shapes):
        spans = zip(shape, _place(box, shape, across, down, turns), strict=True)
        rows, columns = (range(size)[each] for size, each in spans)
        stride = max(1, len(rows) // (enough_rows or len(rows)))
        rows = rows[stride // 2 :: stride]
        scale = np.array([[len(columns)], [len(rows)]] * 2)
        left, top, right, bottom = np.round(shares * scale).astype(int)
        left, top = np.minimum(left, len(columns) - 1), np.minimum(top, len(rows) - 1)
        right, bottom = np.maximum(right, left + 1), np.maximum(bottom, top + 1)
        x, y = int(left.min()), int(top.min())
        corners = (np.array([bottom, top, top, bottom]) - y) * (right.max() - x + 1)
        corners += np.array([right, left, right, left]) - x
        rows, columns = rows[y : bottom.max()], columns[x : right.max()]
        used = slice(rows.start, rows.stop, stride), slice(columns.start, columns.stop)
        reads.append((used, corners.T.copy()))
        weights[index:] = np.outer(1 / ((right - left) * (bottom - top)), (1, 1, -1, -1))
    return reads, weights
