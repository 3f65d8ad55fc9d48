"""An array of frames as a video, read a few megabytes at a time.

Where time is not the slowest axis, as in most MATLAB files, the array is first copied to a
temporary file in blocks that each hold some pixels of every frame.
"""

import math
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import IO

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.readers import mat5
from analysis.readers.contents import damage_reported
from analysis.readers.hdf5 import check_written
from analysis.video import frame_times
from analysis.video.limits import VideoLimits
from analysis.video.sequences.listing import HDF5, MATLAB, Listing, Stored, listing_of
from analysis.video.sequences.sequence import Image, ImageSequence, Read, frame_of, full_scale

Batches = Callable[[int, int], Image]  # the frames from one place up to another, time first

_BLOCK_BYTES = 8 << 20
_MOST_SLAB_BYTES = 256 << 20


@contextmanager
def open_array(path: Path, limits: VideoLimits) -> Iterator[ImageSequence]:
    """The frames in a file. No pixel is read until they are."""
    listing = listing_of(path)
    stored = listing.frames(path.name)
    check_written(path, stored.name, stored.written)
    count, size = stored.length("t"), (stored.length("x"), stored.length("y"))
    limits.check_frame(path, *size)
    limits.check_bytes(path, math.prod(stored.shape) * stored.dtype.itemsize)
    if count > limits.most_duration_s * 500:
        limits.check_duration(path, math.inf)
    frame_bytes = math.prod(stored.shape) // max(count, 1) * stored.dtype.itemsize
    within = stored.axes.replace("t", "")
    upright = [within.index(axis) for axis in "yxc" if axis in within]
    with ExitStack() as stack:

        @cache
        def opened() -> tuple[Batches, int]:
            batches = _batches(path, stored, stack)
            samples = (batches(place, place + 1) for place in (0, count // 2, count - 1))
            return batches, max(full_scale(path.name, each) for each in samples)

        def read(places: range) -> Iterator[Read]:
            for first in places[:: (step := max(1, _BLOCK_BYTES // frame_bytes))]:
                with damage_reported(path, stored.format):
                    batches, white = opened()
                    batch = batches(first, min(first + step, places.stop))
                for image in batch:
                    yield frame_of(image.transpose(upright), white), frame_bytes

        stamps_s = _stamps_s(path, listing, count)
        yield ImageSequence(
            stored.format.lower(), "raw", stored.dtype.name, count, size, read, stamps_s
        )


def _stamps_s(path: Path, listing: Listing, count: int) -> Floats | None:
    if table := frame_times.table_beside(path):
        return frame_times.times_for(path.name, count, table)
    times = [each for each in listing.times if len(each) == count]
    if len(times) == 1 and np.any(np.diff(times[0]) != 1):  # or else they only count the frames
        return frame_times.in_seconds(path.name, times[0])
    return np.arange(count) / min(listing.rates_hz) if len(listing.rates_hz) == 1 else None


def _batches(path: Path, stored: Stored, stack: ExitStack) -> Batches:
    at = stored.axes.index("t")
    if stored.format == HDF5:
        import h5py

        item = stack.enter_context(h5py.File(path, "r", locking=False))[stored.name]
        if not at or (item.chunks and item.chunks[at] <= 256):
            before = (slice(None),) * at
            return lambda first, last: np.moveaxis(item[(*before, slice(first, last))], at, 0)
        return _copied(path, stored, _in_order(item), stack)
    file = stack.enter_context(path.open("rb"))
    if stored.format == MATLAB:
        variable = next(each for each in mat5.variables(path) if each.name == stored.name)
        return _copied(path, stored, variable.stream(file).read, stack)
    if not at:
        return _from_blocks(file, stored, stored.start, [math.prod(stored.shape[1:])])
    return _copied(path, stored, mat5.Stream(file, stored.start, False).read, stack)


def _in_order(item: Image) -> Callable[[int], bytes]:
    """Reads an HDF5 array's bytes as if they lay in one run."""
    lead = item.shape[: item.ndim - 2]
    if math.prod(item.shape[-2:]) * item.dtype.itemsize > _MOST_SLAB_BYTES:
        lead = item.shape[:-1]
    slabs, held = (item[place].tobytes() for place in np.ndindex(lead)), bytearray()

    def read(count: int) -> bytes:
        while len(held) < count:
            held.extend(next(slabs))
        found = bytes(held[:count])
        del held[:count]
        return found

    return read


def _copied(path: Path, stored: Stored, read: Callable[[int], bytes], stack: ExitStack) -> Batches:
    at, item_bytes = stored.axes.index("t"), stored.dtype.itemsize
    rows, count = math.prod(stored.shape[:at]), stored.shape[at]
    inner = math.prod(stored.shape[at + 1 :])
    row_bytes = count * inner * item_bytes
    if rows * row_bytes > shutil.disk_usage(tempfile.gettempdir()).free:
        raise InputError(
            Message("The disk has no room to put the frames of {0} in order.", path.name)
        )
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    step, widths = max(1, _BLOCK_BYTES // row_bytes), []
    for first in range(0, rows, step):
        taken = min(step, rows - first)
        widths.append(taken * inner)
        if taken == 1:  # it is in order of time already, however large
            for done in range(0, row_bytes, _BLOCK_BYTES):
                copy.write(read(min(_BLOCK_BYTES, row_bytes - done)))
        else:
            block = np.frombuffer(read(taken * row_bytes), stored.dtype)
            copy.write(block.reshape(taken, count, inner).swapaxes(0, 1).tobytes())
    return _from_blocks(copy, stored, 0, widths)


def _from_blocks(file: IO[bytes], stored: Stored, start: int, widths: list[int]) -> Batches:
    """Each block has, for every frame in turn, so many of its values."""
    count, item_bytes = stored.length("t"), stored.dtype.itemsize
    shape = [size for axis, size in zip(stored.axes, stored.shape, strict=True) if axis != "t"]

    def batch(first: int, last: int) -> Image:
        found, done = np.empty((last - first, sum(widths)), stored.dtype), 0
        for width in widths:
            file.seek(start + (done * count + first * width) * item_bytes)
            values = np.frombuffer(file.read((last - first) * width * item_bytes), stored.dtype)
            found[:, done : done + width] = values.reshape(-1, width)
            done += width
        return found.reshape(-1, *shape)

    return batch
