"""Brightness gradients, for the meters of motion."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def differences(image: NDArray[Any], out: NDArray[Any]) -> None:
    """Fill `out[0]` and `out[1]` with the central differences across and down; 0 at the edges."""
    # Differences along the flat array are the quickest; the edges are then put right.
    flat, width = image.ravel(), image.shape[1]
    np.subtract(flat[2:], flat[:-2], out=out[0].ravel()[1:-1])
    np.subtract(flat[2 * width :], flat[: -2 * width], out=out[1].ravel()[width:-width])
    out[0][:, :: width - 1] = out[1][:: len(image) - 1] = 0
