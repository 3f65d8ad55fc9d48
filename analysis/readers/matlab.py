"""MATLAB files up to version 7, and the ways in which BIOPAC and LabChart lay theirs out."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError
from analysis.readers import mat5
from analysis.readers.containers import (
    MOST_COLUMNS,
    Array,
    Container,
    as_number,
    check_unpacked,
    column_of,
    may_be_a_rate,
    nearest_rate,
    series_in,
)
from analysis.readers.contents import MOST_DEPTH, Contents, check_length
from analysis.readers.naming import time_unit_in
from analysis.readers.options import SECONDS_IN, ReadOptions
from analysis.readers.text import first_bytes

MOST_SMALL = 100 * MOST_COLUMNS  # values of an array that is read merely to list a file


def is_version_5(start: bytes) -> bool:
    """Whether these are the first bytes of a file of version 5 to 7."""
    return start[124:128] in (b"\0\1IM", b"\1\0MI")


def read_matlab(path: Path, start: bytes, options: ReadOptions) -> Contents | None:
    """Numeric variables, also inside structs and cells. Objects and functions are passed over."""
    is_version_4 = path.suffix.lower() == ".mat" and 0 in start[:4]
    if not (is_version_5(start) or is_version_4) or path.with_suffix(".hea").exists():
        return None
    return Container("MATLAB", _arrays, _values).read(path, options)


def arrays_among(variables: dict[str, Any]) -> list[Array]:
    """The series among arrays of numbers and of text, named as `struct/field`."""
    if {"data", "datastart", "dataend", "titles", "samplerate"} <= variables.keys():
        return list(_of_labchart(variables))
    if {"data", "labels", "isi", "isi_units"} <= variables.keys():
        return list(_of_biopac(variables))
    numeric = {name: each for name, each in variables.items() if each.dtype.kind in "iuf"}
    lone = {name: as_number(each) for name, each in numeric.items() if each.size == 1}
    lone = {name: value for name, value in lone.items() if may_be_a_rate(name)}
    return [
        Array(label, length, (name, column), rate_hz=nearest_rate(name, lone))
        for name, each in numeric.items()
        for label, length, column in series_in(name, each.shape)
    ]


def _texts(variables: dict[str, Any], name: str) -> list[str]:
    return [str(each).strip() for each in np.ravel(variables.get(name, []))]


def _of_biopac(variables: dict[str, Any]) -> Iterator[Array]:
    """`isi` is the time between samples."""
    unit = time_unit_in(_texts(variables, "isi_units")[0]) or ""
    rate_hz = 1 / (as_number(variables["isi"]) * SECONDS_IN[unit])
    units = dict(enumerate(_texts(variables, "units")))
    listed = series_in("data", variables["data"].shape, _texts(variables, "labels"))
    for label, length, column in listed:
        yield Array(label, length, ("data", column), units.get(column or 0, ""), rate_hz)


def _of_labchart(variables: dict[str, Any]) -> Iterator[Array]:
    """`data` holds every block of every channel, one after another."""
    firsts, lasts, rates_hz = (variables[x] for x in ("datastart", "dataend", "samplerate"))
    for place, title in enumerate(_texts(variables, "titles")):
        for block in np.flatnonzero(firsts[place] > 0):
            first, last = int(firsts[place, block]) - 1, int(lasts[place, block])
            name = f"Block {block + 1}:{title}" if firsts.shape[1] > 1 else title
            key = ("data", None, (first, last))
            yield Array(name, last - first, key, rate_hz=float(rates_hz[place, block]))


def _variables(path: Path, only: str | None = None) -> dict[str, Any]:
    """One variable with its values, or all, with only the shape of each large array."""
    from scipy.io import loadmat

    sizes, large = _planned(path, only)
    check_unpacked(path, (size for name, size in sizes.items() if name not in large))
    with path.open("rb") as stream:
        found = loadmat(stream, variable_names=[name for name in sizes if name not in large])
    found |= large
    return dict(leaf for name in sizes if name in found for leaf in _leaves(name, found[name]))


def _planned(path: Path, only: str | None) -> tuple[dict[str, int], dict[str, Any]]:
    """The bytes of each variable that may hold series, and stand-ins for those not to be read."""
    from scipy.io import whosmat

    if not is_version_5(first_bytes(path, 128)):  # version 4, which is never compressed
        with path.open("rb") as stream:
            return {name: 0 for name, *_ in whosmat(stream) if only in (None, name)}, {}
    headings = [each for each in mat5.headings(path) if each[0]]
    for name, count in Counter(name for name, *_ in headings).most_common(1):
        if count > 1:
            raise InputError(
                Message("{0} has {1} variables named '{2}'. Save it again.", path.name, count, name)
            )
    sizes, large = {}, {}
    for name, size, real in (each for each in headings if only in (None, each[0])):
        if real and sum(n > 1 for n in real.shape) > 2:
            continue  # an array with more axes, such as a video's frames, holds no series
        sizes[name] = size
        if real and not only and not real.is_text and _is_large(name, real.shape):
            large[name] = np.broadcast_to(np.zeros((), real.dtype), real.shape)
        elif real:
            check_length(path.name, math.prod(real.shape))
    return sizes, large


def _is_large(name: str, shape: tuple[int, ...]) -> bool:
    """LabChart's tables of blocks are needed to list a file, however long they are."""
    return math.prod(shape) > MOST_SMALL and name not in ("datastart", "dataend", "samplerate")


def _leaves(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    if depth > MOST_DEPTH:
        raise RecursionError
    if type(value) is not np.ndarray:
        return
    if value.dtype.kind not in "OV":
        yield name, value
        return
    for number, item in enumerate(value.ravel(), 1):
        own = f"{name}/{number}" if value.size > 1 else name
        for field in value.dtype.names or ():
            yield from _leaves(f"{own}/{field}", item[field], depth + 1)
        yield from _leaves(own, item, depth + 1)


def _arrays(path: Path) -> list[Array]:
    return arrays_among(_variables(path))


def _values(
    path: Path, name: str, column: int | None, span: tuple[int, int] | None = None
) -> Floats:
    array = _variables(path, name.partition("/")[0])[name]
    return column_of(array, column)[slice(*span or (None,))]
