"""Finding the frames, and their rate or times, in a `.npy`, MATLAB or HDF5 file."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.readers import mat5
from analysis.readers.containers import apart, as_number
from analysis.readers.matlab import is_version_5
from analysis.readers.options import MOST_CAPTURE_HZ
from analysis.readers.text import name_key
from analysis.video.container import read_head

NPY, MATLAB, HDF5 = "NumPy", "MATLAB", "HDF5"

_LEAST_SIDE_PX = 8
_MOST_CHUNK_BYTES = 256 << 20
_MOST_TIMES = 10_000_000
_RATE = re.compile(r"(video|frames?)?fps|(video)?framerate(hz)?|(video|frames?)fs|fs(video)")
_TIMES = re.compile(r"(video|frames?)?(t|times?|timestamps?)(s|ms|us|ns)?")
_FRAMES = re.compile(r"(rgb)?(videos?|vid|frames|images|movie)")


@dataclass(frozen=True)
class Stored:
    """An array as it lies in its file, with the last axis fastest.

    `axes` has a letter for each: `t`, `y`, `x` and, unless it is grey, `c`. `start` is where the
    values begin in a `.npy` file, and `written` is the share of them that the file holds.
    """

    format: str
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    axes: str
    start: int = 0
    written: float = 1.0

    def length(self, axis: str) -> int:
        return self.shape[self.axes.index(axis)]


@dataclass
class Listing:
    """The arrays that could be frames, and any rates and times that are named as theirs."""

    arrays: list[Stored] = field(default_factory=list)
    rates_hz: set[float] = field(default_factory=set)
    times: list[Floats] = field(default_factory=list)

    def note(self, name: str, size: int, value: Callable[[], Any]) -> None:
        key = name_key(name.rpartition("/")[2])
        is_rate = size == 1 and _RATE.fullmatch(key)
        if is_rate and 1 <= (rate_hz := as_number(value())) <= MOST_CAPTURE_HZ:
            self.rates_hz.add(rate_hz)
        elif size > 1 and _TIMES.fullmatch(key) and self._could_time_frames(size):
            stamps = np.ravel(value())
            self.times.append((stamps - stamps.min()).astype(float))

    def _could_time_frames(self, size: int) -> bool:
        """Times are read only for arrays that are listed already, and only so many in all."""
        is_within = size + sum(map(len, self.times)) <= _MOST_TIMES
        return is_within and any(each.length("t") == size for each in self.arrays)

    def frames(self, name: str) -> Stored:
        """The one array of frames, or the one of several that is named as such."""
        found = [x for x in self.arrays if "c" in x.axes] or self.arrays
        named = [x for x in found if _FRAMES.fullmatch(name_key(x.name.rpartition("/")[2]))]
        if len(found) != 1 and len(named) != 1:
            raise InputError(
                Message(
                    "{0} has more than one array of frames: {1} and {2}. Save each in a file of "
                    "its own.",
                    name,
                    found[0].name,
                    found[1].name,
                )
            )
        return (named or found)[0]


def format_of(head: bytes) -> str | None:
    """The kind of file of arrays that starts with these bytes, if any does."""
    if head.startswith(b"\x93NUMPY"):
        return NPY
    if head.startswith((b"MATLAB 7.3", b"\x89HDF\r\n\x1a\n")):
        return HDF5
    return MATLAB if is_version_5(head) else None


def listing_of(path: Path) -> Listing:
    """Raises `InputError` if the file is damaged or cut short."""
    found = path.stat()
    return _listed(path, found.st_size, found.st_mtime_ns)


@lru_cache(maxsize=16)
def _listed(path: Path, size: int, modified_ns: int) -> Listing:
    format = format_of(read_head(path))
    parsers = {HDF5: _of_hdf5, MATLAB: _of_matlab, NPY: _of_npy}
    return apart(path, format or NPY, parsers[format or NPY])


def _axes(shape: tuple[int, ...], is_matlab: bool) -> str:
    """By where the colours are, in an array as its maker saw it. Empty if it is not frames."""
    orders = ("yxt" if is_matlab else "tyx", "tyxc", "yxct", "tcyx", "ctyx")
    for order in (each for each in orders if len(each) == len(shape)):
        sizes = dict(zip(order, shape, strict=True))
        if sizes.get("c", 1) in (1, 3, 4) and min(sizes["y"], sizes["x"]) >= _LEAST_SIDE_PX:
            return order
    return ""


def _of_npy(path: Path) -> Listing:
    npy = np.lib.format
    with path.open("rb") as file:
        is_first = npy.read_magic(file) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, is_fortran, dtype = read_header(file)
        start = file.tell()
    if dtype.kind not in "iuf" or not (axes := _axes(shape, is_matlab=False)):
        return Listing()
    if start + math.prod(shape) * dtype.itemsize > path.stat().st_size:
        raise EOFError
    way = -1 if is_fortran else 1
    return Listing([Stored(NPY, path.stem, shape[::way], dtype, axes[::way], start)])


def _of_matlab(path: Path) -> Listing:
    found, numeric = Listing(), [each for each in mat5.variables(path) if not each.is_text]
    for each in numeric:
        if axes := _axes(each.shape, is_matlab=True):
            found.arrays.append(Stored(MATLAB, each.name, each.shape[::-1], each.dtype, axes[::-1]))
    with path.open("rb") as file:
        for each in numeric:
            found.note(each.name, math.prod(each.shape), partial(each.value, file))
    return found


def _of_hdf5(path: Path) -> Listing:
    import h5py

    from analysis.readers.hdf5 import datasets_in, written_share

    found, is_matlab = Listing(), read_head(path).startswith(b"MATLAB")
    way = -1 if is_matlab else 1
    with h5py.File(path, "r", locking=False) as file:
        holders = [file]
        numeric = {x: item for x, item in datasets_in(file).items() if item.dtype.kind in "iuf"}
        for name, item in numeric.items():
            if axes := _axes(item.shape[::way], is_matlab):
                if math.prod(item.chunks or (1,)) * item.dtype.itemsize > _MOST_CHUNK_BYTES:
                    raise InputError(
                        Message(
                            "{0} stores its frames in chunks of over {1} MB. Save it with smaller "
                            "ones.",
                            path.name,
                            _MOST_CHUNK_BYTES >> 20,
                        )
                    )
                stored = Stored(HDF5, name, item.shape, item.dtype, axes[::way])
                found.arrays.append(replace(stored, written=written_share(item)))
                holders += [item, item.parent]
        for name, item in numeric.items():
            found.note(name, item.size, partial(item.__getitem__, ()))
        for holder in holders:
            for key in holder.attrs:
                found.note(key, 1, partial(holder.attrs.get, key))
    return found
