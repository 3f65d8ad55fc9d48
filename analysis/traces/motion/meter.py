"""How the blocks of a picture move, from brightness gradients (Lucas and Kanade 1981)."""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from analysis.traces.gradients import differences

Image = NDArray[Any]

_LEAST_TEXTURE = 0.3  # squared grey levels a pixel, in a block's gradient


class BlockMeter:
    """Give it each picture in turn. It measures them at `shape`, a whole number of blocks."""

    def __init__(self, shape: tuple[int, int], block_px: int) -> None:
        self._shape = shape
        self._down, across = (
            np.repeat(np.eye(side // block_px, dtype=np.float32), block_px, axis=1) / block_px
            for side in shape
        )
        self._across = across.T.copy()
        self._terms = np.empty((9, *shape), np.float32)
        self._before: tuple[Image, Image] | None = None

    @property
    def brightness(self) -> float:
        """The mean level of the last picture."""
        return float(self._before[1].mean()) if self._before else 0.0

    def forget(self) -> None:
        """The next picture is not to be compared with the last."""
        self._before = None

    def measure(self, image: Image) -> Image:
        """`[3, row, column]`: pixels moved right, pixels moved down, and the misfit.

        The misfit is the root mean square, in grey levels, of the change that a shift of the block
        does not explain. Neither a change of exposure nor one of a block's own mean counts.
        """
        if image.shape != self._shape:
            image = cv2.resize(image, self._shape[::-1], interpolation=cv2.INTER_AREA)
        after = image.copy()
        levels = self._means(after)
        previous, self._before = self._before, (after, levels)
        if previous is None:
            return np.zeros((3, *levels.shape), np.float32)
        terms = self._terms
        differences(cv2.addWeighted(previous[0], 0.25, after, 0.25, 0), terms)
        gain = _exposure_gain(previous[1].ravel(), levels.ravel())
        cv2.scaleAdd(previous[0], -gain, after, terms[2])
        np.square(terms[:3], out=terms[3:6])
        np.multiply(terms[:2], terms[1:3], out=terms[6:8])
        np.multiply(terms[0], terms[2], out=terms[8])
        means = self._means(terms)
        xx, yy, tt, xy, yt, xt = means[3:] - means[[0, 1, 2, 0, 1, 0]] * means[[0, 1, 2, 1, 2, 2]]
        xx += _LEAST_TEXTURE
        yy += _LEAST_TEXTURE
        determinant = np.maximum(xx * yy - xy * xy, _LEAST_TEXTURE**2)
        right, lower = (xy * yt - yy * xt) / determinant, (xy * xt - xx * yt) / determinant
        return np.array([right, lower, np.sqrt(np.maximum(tt + right * xt + lower * yt, 0))])

    def _means(self, images: Image) -> Image:
        return np.asarray(self._down @ images @ self._across)


def _exposure_gain(before: Image, after: Image) -> float:
    """By how much contrast grew, as a slope that the blocks which changed otherwise cannot tilt."""
    order = np.argsort(before)
    half = len(order) // 2
    dark, bright = order[:half], order[len(order) - half :]
    spread = before[bright] - before[dark]
    telling = spread > 8
    if telling.sum() < 8:
        return 1.0
    slopes = (after[bright] - after[dark])[telling] / spread[telling]
    return float(np.partition(slopes, len(slopes) // 2)[len(slopes) // 2])
