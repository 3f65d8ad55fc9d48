"""HDF5 files, MATLAB 7.3's among them. Nothing that points outside the file is followed."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.readers import matlab
from analysis.readers.containers import (
    MOST_ARRAYS,
    Array,
    Container,
    as_number,
    check_unpacked,
    column_of,
    may_be_a_rate,
    nearest_rate,
    series_in,
)
from analysis.readers.contents import MOST_DEPTH, Contents, too_deep
from analysis.readers.options import ReadOptions

MOST_ENTRIES = 10 * MOST_ARRAYS

_LEAST_WRITTEN = 0.1  # a recorder may set aside more room than it comes to fill


def read_hdf5(path: Path, start: bytes, options: ReadOptions) -> Contents | None:
    """A rate is an attribute, or a lone number, of an array or of a group above it."""
    if start.startswith(b"MATLAB 7.3"):
        return Container("MATLAB 7.3", _matlab_arrays, _values).read(path, options)
    if start.startswith(b"\x89HDF\r\n\x1a\n"):
        return Container("HDF5", _arrays, _values).read(path, options)
    return None


def datasets_in(file: Any) -> dict[str, Any]:
    """The arrays that an open file holds itself, by their paths."""
    import h5py

    found, seen, path = {}, {file["/"].id}, Path(file.filename)
    entries = 0

    def visit(group: Any, prefix: str) -> None:
        nonlocal entries
        if prefix.count("/") > MOST_DEPTH:
            raise too_deep(path)
        if (entries := entries + len(group)) > MOST_ENTRIES:
            raise InputError(
                Message(
                    "{0} has over {1:,} arrays and groups. Save fewer in it.",
                    path.name,
                    MOST_ENTRIES,
                )
            )
        for key in sorted(x for x in group if isinstance(x, str)):
            name, link = prefix + key, group.get(key, getlink=True)
            if name.startswith("#") or not isinstance(link, h5py.HardLink):
                continue
            if (item := group[key]).id in seen:
                continue
            seen.add(item.id)
            if isinstance(item, h5py.Group):
                visit(item, f"{name}/")
            elif isinstance(item, h5py.Dataset) and item.shape is not None:
                found.update({} if item.is_virtual or item.external else {name: item})

    visit(file, "")
    return found


def written_share(item: Any) -> float:
    """How much of an array is in its file. The rest reads as zeros, of which it may claim any."""
    if not item.size:
        return 1.0
    if item.chunks is None:
        return 1.0 if item.id.get_storage_size() else 0.0
    chunks = math.prod(-(-size // own) for size, own in zip(item.shape, item.chunks, strict=True))
    return float(item.id.get_num_chunks() / chunks)


def check_written(path: Path, name: str, share: float) -> None:
    """Refuse an array that is nearly all room which was never filled."""
    if share < _LEAST_WRITTEN:
        raise InputError(
            Message(
                "{0} has room for the array '{1}', but {2:.0f}% of it was never written. Save the "
                "part that was recorded alone.",
                path.name,
                name,
                100 * (1 - share),
            )
        )


def _arrays(path: Path) -> list[Array]:
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        datasets = datasets_in(file)
        lone = {
            name: as_number(item[()])
            for name, item in datasets.items()
            if item.size == 1 and item.dtype.kind in "iuf" and may_be_a_rate(name)
        }
        return [array for name, item in datasets.items() for array in _series(name, item, lone)]


def _series(name: str, item: Any, lone: dict[str, float]) -> Iterator[Array]:
    unit = next((_text(item.attrs[x]) for x in ("unit", "units", "Units") if x in item.attrs), "")
    rate_hz = nearest_rate(name, lone, partial(_attributes, item.file))
    for field in item.dtype.names or (None,):
        if (item.dtype[field] if field else item.dtype).kind in "iuf":
            own = f"{name}/{field}" if field else name
            for label, length, column in series_in(own, item.shape):
                yield Array(label, length, (name, column, None, field), unit, rate_hz)


def _attributes(file: Any, where: str) -> list[tuple[str, float]]:
    found = file[where or "/"].attrs
    return [(key, as_number(found[key])) for key in found]


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _matlab_arrays(path: Path) -> list[Array]:
    """MATLAB stores its matrices transposed, and its text as numbers."""
    import h5py

    variables: dict[str, Any] = {}
    with h5py.File(path, "r", locking=False) as file:
        datasets = datasets_in(file)
        check_unpacked(path, (x.nbytes for x in datasets.values() if x.size <= matlab.MOST_SMALL))
        for name, item in datasets.items():
            if item.dtype.kind not in "iuf" or "MATLAB_empty" in item.attrs:
                continue
            if item.attrs.get("MATLAB_class") != b"char":
                variables[name] = item[()].T if item.size <= matlab.MOST_SMALL else item
            elif item.size <= matlab.MOST_SMALL:
                rows = np.atleast_2d(item[()].T)
                variables[name] = np.array(["".join(map(chr, row)) for row in rows])
        return matlab.arrays_among(variables)


def _values(
    path: Path,
    name: str,
    column: int | None,
    span: tuple[int, int] | None = None,
    field: str | None = None,
) -> Floats:
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        check_written(path, name, written_share(file[name]))
        item = file[name][field] if field else file[name]
        return column_of(item, column)[slice(*span or (None,))]
