"""The variables of a MATLAB file of version 5 to 7 as streams, since SciPy loads each one whole."""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from analysis._messages import Message
from analysis.errors import InputError

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_CHAR_CLASS, _NUMBER_CLASSES, _OPAQUE_CLASS, _COMPLEX = 4, range(6, 16), 17, 0x800
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8"}
_TYPES |= {13: "u8", 16: "u1", 17: "u2", 18: "u4"}
_MOST_HEAD_BYTES = 4096
_MOST_VARIABLES = 20_000


class Stream:
    """The bytes of one variable, inflated as they are read if they are compressed."""

    def __init__(self, file: IO[bytes], start: int, is_compressed: bool) -> None:
        self._file, self._at = file, start
        self._inflater = zlib.decompressobj() if is_compressed else None

    def read(self, count: int) -> bytes:
        """Exactly so many bytes, or `EOFError`."""
        parts = []
        while count:
            if self._inflater is None:
                part = given = self._next(count)
            else:
                given = self._inflater.unconsumed_tail or self._next(1 << 16)
                part = self._inflater.decompress(given, count)
            if not part and (not given or (self._inflater and self._inflater.eof)):
                raise EOFError
            parts.append(part)
            count -= len(part)
        return b"".join(parts)

    def _next(self, count: int) -> bytes:
        self._file.seek(self._at)
        found = self._file.read(count)
        self._at += len(found)
        return found


@dataclass(frozen=True)
class Variable:
    """A real array of numbers or of text. Its values are stored with the first axis fastest."""

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    is_text: bool
    start: int
    is_compressed: bool
    head_bytes: int

    def stream(self, file: IO[bytes]) -> Stream:
        """Its values, from the first."""
        stream = Stream(file, self.start, self.is_compressed)
        stream.read(self.head_bytes)
        return stream

    def value(self, file: IO[bytes]) -> Any:
        """All of a small variable: its text, or its numbers in a row."""
        size = int(np.prod(self.shape)) * self.dtype.itemsize
        values = np.frombuffer(self.stream(file).read(size), self.dtype)
        return "".join(map(chr, values.tolist())).strip() if self.is_text else values


def variables(path: Path) -> Iterator[Variable]:
    """The real arrays at the top of a file. Raises `EOFError` if the file is cut short."""
    return (variable for _name, _size, variable in headings(path) if variable)


def headings(path: Path) -> list[tuple[str, int, Variable | None]]:
    """Each variable's name and unpacked bytes, with its description if it is a real array."""
    found: list[tuple[str, int, Variable | None]] = []
    with path.open("rb") as file:
        order = "<" if file.read(_HEADER_BYTES)[-2:] == b"IM" else ">"
        at, size, count = _HEADER_BYTES, path.stat().st_size, 0
        while at < size:
            if (count := count + 1) > _MOST_VARIABLES:
                raise InputError(
                    Message(
                        "{0} has over {1:,} variables. Save fewer in it.",
                        path.name,
                        _MOST_VARIABLES,
                    )
                )
            kind, length = struct.unpack(f"{order}II", Stream(file, at, False).read(8))
            if at + 8 + length > size:
                raise EOFError
            start = at + 8 * (kind == _COMPRESSED)
            if kind in (_MATRIX, _COMPRESSED) and length:
                found += _described(file, start, kind == _COMPRESSED, order)
            at += 8 + length
    return found


def _described(
    file: IO[bytes], start: int, is_compressed: bool, order: str
) -> list[tuple[str, int, Variable | None]]:
    stream, used = Stream(file, start, is_compressed), 0

    def take(count: int) -> bytes:
        nonlocal used
        used += count
        if used > _MOST_HEAD_BYTES:
            raise ValueError("No variable has so long a heading.")
        return stream.read(count)

    def tag() -> tuple[int, int, int]:
        """An element's type and length, and the room that it takes. A short one shares its tag."""
        (word,) = struct.unpack(f"{order}I", take(4))
        if word >> 16:
            return word & 0xFFFF, word >> 16, 4
        (length,) = struct.unpack(f"{order}I", take(4))
        return word, length, -(-length // 8) * 8

    def element() -> bytes:
        _, length, room = tag()
        return take(room)[:length]

    kind, size, _ = tag()
    if kind != _MATRIX or not size:
        return []
    (flags,) = struct.unpack(f"{order}I", element()[:4])
    if flags & 0xFF == _OPAQUE_CLASS:  # an object, which has no shape before its name
        return [(element().decode("latin-1"), size, None)]
    shape = tuple(np.frombuffer(element(), f"{order}u4").tolist())
    name, is_text = element().decode("latin-1"), flags & 0xFF == _CHAR_CLASS
    if flags & _COMPLEX or not (is_text or flags & 0xFF in _NUMBER_CLASSES):
        return [(name, size, None)]
    dtype = np.dtype(order + _TYPES[tag()[0]])
    return [(name, size, Variable(name, shape, dtype, is_text, start, is_compressed, used))]
