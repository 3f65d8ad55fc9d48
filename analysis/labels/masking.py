"""An MP4 or WebM file with its titles, dates and places blanked as it is read.

Nothing moves, so the file keeps its size and byte ranges of it can be served.
"""

import io
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

_MOST_PARTS = 200_000

_BOXES_OF_BOXES = (b"moov", b"trak", b"mdia")
_BOXES_OF_NOTES = (b"udta", b"meta", b"uuid", b"free", b"skip")
_BOXES_WITH_DATES = (b"mvhd", b"tkhd", b"mdhd")

_EBML = b"\x1a\x45\xdf\xa3"
# Segment, Info, Tracks, TrackEntry, Tags, Tag and SimpleTag; Chapters and what they nest.
_ELEMENTS_OF_ELEMENTS = (
    *(0x18538067, 0x1549A966, 0x1654AE6B, 0xAE, 0x1254C367, 0x7373, 0x67C8),
    *(0x1043A770, 0x45B9, 0xB6, 0x80),
)
# Title, DateUTC, SegmentFilename, a track's Name, TagString, TagBinary and ChapString.
_ELEMENTS_OF_NOTES = (0x7BA9, 0x4461, 0x7384, 0x536E, 0x4487, 0x4485, 0x85)


class Blank(NamedTuple):
    """The bytes from `start` to `stop` read as `lead` and then zeros."""

    start: int
    stop: int
    lead: bytes = b""


def find_blanks(file: IO[bytes]) -> list[Blank]:
    """Where a video says something about itself that playing it does not need."""
    size = file.seek(0, io.SEEK_END)
    return list((_in_webm if _read(file, 0, 4) == _EBML else _in_mp4)(file, size))


def blanks_in(path: Path) -> list[Blank]:
    """`find_blanks`, of a file that is not open yet."""
    with path.open("rb") as file:
        return find_blanks(file)


class Masked(io.RawIOBase):
    """Reads `file` with its blanks in place."""

    def __init__(self, file: IO[bytes], blanks: Sequence[Blank]) -> None:
        self._file, self._blanks = file, blanks

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readinto(self, buffer: Any) -> int:
        first = self._file.tell()
        piece = self._file.read(len(buffer))
        buffer[: len(piece)] = piece
        for blank in self._blanks:
            start, stop = max(blank.start, first), min(blank.stop, first + len(piece))
            if start < stop:
                lead = blank.lead[start - blank.start : stop - blank.start]
                buffer[start - first : stop - first] = lead.ljust(stop - start, b"\0")
        return len(piece)

    def close(self) -> None:
        self._file.close()
        super().close()


def _read(file: IO[bytes], at: int, count: int) -> bytes:
    file.seek(at)
    return file.read(count).ljust(count, b"\0")


def _in_mp4(file: IO[bytes], size: int) -> Iterator[Blank]:
    at = 0
    for _ in range(_MOST_PARTS):
        head = _read(file, at, 17)
        length, name, body = int.from_bytes(head[:4]), head[4:8], at + 8
        if length == 1:
            length, body = int.from_bytes(head[8:16]), at + 16
        stop = at + length if length else size
        if body > min(stop, size):
            return
        if name in _BOXES_OF_NOTES:
            yield from (Blank(at + 4, at + 8, b"free"), Blank(body, stop))
        elif name in _BOXES_WITH_DATES:
            yield Blank(body + 4, body + (20 if head[body - at] else 12))
        elif name == b"hdlr":
            yield Blank(body + 24, stop)  # the track's name
        at = body if name in _BOXES_OF_BOXES else stop


def _in_webm(file: IO[bytes], size: int) -> Iterator[Blank]:
    at = 0
    for _ in range(_MOST_PARTS):
        head = _read(file, at, 20)
        id_bytes = 9 - head[0].bit_length()
        size_bytes = 9 - head[id_bytes].bit_length()
        if at >= size or id_bytes > 4 or size_bytes > 8:
            return
        element, body = int.from_bytes(head[:id_bytes]), at + id_bytes + size_bytes
        unknown = (1 << 7 * size_bytes) - 1
        length = int.from_bytes(head[id_bytes : id_bytes + size_bytes]) & unknown
        if element in _ELEMENTS_OF_NOTES:
            yield Blank(body, body + length)
        at = body if element in _ELEMENTS_OF_ELEMENTS or length == unknown else body + length
