"""A picture in which a person has painted the skin, read as a mask."""

from typing import IO

import numpy as np

from analysis._messages import Message
from analysis.arrays import Bools
from analysis.errors import InputError

_FORMATS = ("PNG", "JPEG", "BMP", "TIFF")
_MOST_GREY = 0.1  # soft edges and compression leave a few pixels between black and white


def read_mask(file: IO[bytes], size: tuple[int, int]) -> Bools:
    """Skin is the bright or opaque part, or the 1 among 0s. `size` is the frame's, width first."""
    from PIL import Image

    try:
        with Image.open(file, formats=_FORMATS) as image:
            found = image.size
            rgba = np.asarray(image.convert("RGBA"), np.float32) if found == size else None
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError(
            Message("The mask must be a whole PNG, JPEG, BMP or TIFF picture.")
        ) from None
    if rgba is None:
        raise InputError(
            Message(
                "The mask is {0}x{1} pixels, but the frame is {2}x{3}. Paint it over the frame, "
                "and keep the size.",
                found[0],
                found[1],
                size[0],
                size[1],
            )
        )
    level = rgba[..., 3] if np.ptp(rgba[..., 3]) else rgba[..., :3].max(axis=-1)
    if not level.any():
        raise InputError(
            Message("The mask marks no skin. Paint the skin white, and the rest black.")
        )
    level = level / level.max()
    if np.mean((level > 0.2) & (level < 0.8)) > _MOST_GREY:
        raise InputError(
            Message("The mask has many shades. Paint the skin white, and the rest black.")
        )
    return np.asarray(level > 0.5)
