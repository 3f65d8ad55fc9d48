"""The measurements taken on frames: colour in a box, colour under the skin masks, and motion."""

import math

import cv2
import numpy as np

from analysis.arrays import Floats
from analysis.traces.face.skin import MASKS, mask_bits
from analysis.traces.gradients import differences
from analysis.traces.trace import FORGET_S, MOTION_BLOCKS
from analysis.video.boxes import Box, Shares
from analysis.video.picture import Image, Picture

_MOST_GAIN = 1.5  # a box that keeps trailing the head would ratchet up without end
_SKIN_SAMPLES = 8000
_LEAST_SKIN = 0.003  # of the area searched
_BLOCK_PX = 24
_LEAST_TEXTURE = 0.5  # squared grey levels a pixel, in a block's gradient
_BLUR = cv2.getGaussianKernel(5, 1.0, cv2.CV_32F)


class ColourMeter:
    """Mean colours of the parts of a box that may move.

    When it moves, the change since the last frame is taken over the old box, so that it compares
    the same pixels. The offset that this leaves fades too slowly to resemble any vital sign.
    """

    def __init__(self, parts: tuple[Shares, ...]) -> None:
        self._parts = parts
        self._box: Box | None = None
        self._gain = np.ones((len(parts), 3))
        self._time_s = 0.0

    def measure(self, picture: Picture, box: Box | None, time_s: float) -> Floats | float:
        """R, G and B of each part, or NaN with no box."""
        old, self._box = self._box, box
        elapsed_s, self._time_s = time_s - self._time_s, time_s
        if box is None:
            self._gain[:] = 1
            return np.nan
        means = picture.means(box, self._parts)
        self._gain **= math.exp(-elapsed_s / FORGET_S)
        if old is not None and old != box:
            self._gain *= np.maximum(picture.means(old, self._parts), 1) / np.maximum(means, 1)
            self._gain.clip(1 / _MOST_GAIN, _MOST_GAIN, out=self._gain)
        return means * self._gain

    def forget(self) -> None:
        """Drop the offset, at a moment when a jump does no harm."""
        self._box = None
        self._gain[:] = 1


class SkinMeter:
    """Mean colour under each skin mask, from an even sample of an area's pixels."""

    def __init__(self, area: Box) -> None:
        self._area = area
        scale = min(1.0, math.sqrt(_SKIN_SAMPLES / (area.width * area.height)))
        self._size = max(1, round(area.width * scale)), max(1, round(area.height * scale))
        self._bits: Image = np.zeros(self._size[::-1], np.uint8)

    def measure(self, picture: Picture) -> list[tuple[float, ...]]:
        """R, G and B for each of `MASKS`; NaN where a mask finds next to nothing."""
        image = picture.rgb(self._area, self._size)
        self._bits = mask_bits(image)
        least = _LEAST_SKIN * self._bits.size
        masks = (self._bits & (1 << bit) for bit in range(len(MASKS)))
        return [
            tuple(cv2.mean(image, mask)[:3]) if np.count_nonzero(mask) > least else (np.nan,) * 3
            for mask in masks
        ]

    def outline(self) -> tuple[float, float, float, float]:
        """The box around the skin in the last frame measured, stray pixels aside."""
        x, y, width, height = cv2.boundingRect(cv2.medianBlur(self._bits & 1, 3))
        if not width:
            return (np.nan,) * 4
        across, down = self._area.width / self._size[0], self._area.height / self._size[1]
        return self._area.x + x * across, self._area.y + y * down, width * across, height * down


class MotionMeter:
    """Vertical motion of the blocks of a box, from brightness gradients (Lucas and Kanade 1981)."""

    def __init__(self) -> None:
        self._box: Box | None = None
        self._image: Image = np.empty(0)
        columns, rows = MOTION_BLOCKS
        self._terms = np.ones((4, rows * _BLOCK_PX, columns * _BLOCK_PX), np.float32)

    def measure(self, picture: Picture, box: Box | None) -> Floats | float:
        """How far each block has moved down since the last call, in pixels; NaN with no box."""
        old, before = self._box, self._image
        self._box = box
        if box is None:
            return np.nan
        self._image = _smooth(picture, box)
        if old is None:
            return 0.0
        after = self._image if old == box else _smooth(picture, old)
        terms = self._terms
        differences(before + after, terms)
        np.subtract(after, before, out=terms[2])
        columns, rows = MOTION_BLOCKS
        blocks = terms.reshape(4, rows, _BLOCK_PX, columns, -1).transpose(1, 3, 0, 2, 4)
        blocks = blocks.reshape(rows * columns, 4, 1, -1)
        sums = np.vecdot(blocks[:, :3], blocks.swapaxes(1, 2)).tolist()
        scale = old.height / (rows * _BLOCK_PX)
        return np.array([scale * _shift_down(*block) for block in sums])


def _shift_down(across: list[float], down: list[float], change: list[float]) -> float:
    """From a block's sums of each term times each, and times 1. Gradients are four times true."""
    (xx, xy, xt, x), (_, yy, yt, y), t, count = across, down, change[3], _BLOCK_PX**2
    # Taking out the block's means keeps a change of exposure from reading as motion.
    floor = 16 * _LEAST_TEXTURE * count
    xx, yy, xy = xx - x * x / count + floor, yy - y * y / count + floor, xy - x * y / count
    return 4 * (xy * (xt - x * t / count) - xx * (yt - y * t / count)) / (xx * yy - xy**2)


def _smooth(picture: Picture, box: Box) -> Image:
    columns, rows = MOTION_BLOCKS
    image = picture.grey(box, (columns * _BLOCK_PX, rows * _BLOCK_PX))
    return cv2.sepFilter2D(image.astype(np.float32), -1, _BLUR, _BLUR)
