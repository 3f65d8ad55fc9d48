"""Gzipped files, read as what they hold."""

import gzip
import zlib
from functools import lru_cache
from pathlib import Path
from typing import BinaryIO, cast

from analysis._messages import Message
from analysis.errors import InputError

MOST_UNPACKED_BYTES = 1 << 30

_GZIP = b"\x1f\x8b\x08"


def is_packed(path: Path) -> bool:
    """Whether a file is gzipped, whatever its name."""
    with path.open("rb") as stream:
        return stream.read(len(_GZIP)) == _GZIP


def open_unpacked(path: Path) -> BinaryIO:
    """A file's bytes. A gzipped one is first found whole and within the limit."""
    if not is_packed(path):
        return path.open("rb")
    unpacked_size(path)
    return cast(BinaryIO, gzip.open(path))


def unpacked_size(path: Path) -> int:
    """The bytes that reading a file gives."""
    found = path.stat()
    return _counted(path, found.st_size, found.st_mtime_ns) if is_packed(path) else found.st_size


@lru_cache(maxsize=16)
def _counted(path: Path, size: int, modified_ns: int) -> int:
    """The size that gzip states is not relied on, as it wraps at 4 GB."""
    count = 0
    try:
        with gzip.open(path) as stream:
            while count <= MOST_UNPACKED_BYTES and (more := stream.read(1 << 20)):
                count += len(more)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise InputError(
            Message("{0} is gzipped, but damaged or cut short. Export or copy it again.", path.name)
        ) from None
    if count > MOST_UNPACKED_BYTES:
        raise InputError(
            Message(
                "{0} unpacks to over the limit of {1:,} MB. Unpack it first, or split it.",
                path.name,
                MOST_UNPACKED_BYTES >> 20,
            )
        )
    return count
