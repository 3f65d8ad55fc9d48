"""Bytes to text, in the one place that knows about encodings."""

import codecs
import io
import re
import unicodedata
from collections.abc import Generator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TextIO

from analysis._messages import Message
from analysis.errors import InputError
from analysis.readers.packed import open_unpacked, unpacked_size

SAMPLE_BYTES = 1 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gbk", "cp950"]
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_STRAY = "latido-stray-byte"
_CLOSING_MARK = r",?; *$"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY, _as_western)


@dataclass(frozen=True)
class TextFile:
    """A file known to hold text. `head` is its first megabyte, in whole lines where it has any.

    `ignored` is a pattern of what is left out of each line as it is read.
    """

    path: Path
    encoding: str
    head: str
    warnings: tuple[str, ...] = ()
    ignored: str = ""

    def open(self) -> TextIO:
        """The decoded text, with every kind of line end read as a newline."""
        return io.TextIOWrapper(open_unpacked(self.path), self.encoding, _STRAY)

    def read(self, most_bytes: int) -> str:
        """All of the text."""
        check_size(self.path, most_bytes)
        with self.open() as stream:
            return self._kept(stream.read())

    def without(self, pattern: str) -> "TextFile":
        """The same file, as if no line held this pattern."""
        plain = replace(self, ignored=pattern)
        return replace(plain, head=plain._kept(self.head))

    def pieces(
        self, size: int, first_line: int, last_line: int | None = None
    ) -> Generator[str, None, None]:
        """These lines, in pieces of about `size` characters."""
        left = None if last_line is None else last_line - first_line + 1
        with self.open() as stream:
            for _ in range(first_line - 1):
                stream.readline()
            while (left is None or left > 0) and (text := stream.read(size)):
                text += stream.readline(size)
                if left is not None and (left := left - text.count("\n")) <= 0:
                    text = text.rsplit("\n", 1 - left)[0] + "\n"
                yield self._kept(text)

    def _kept(self, text: str) -> str:
        return re.sub(self.ignored, "", text, flags=re.MULTILINE) if self.ignored else text


def first_bytes(path: Path, count: int) -> bytes:
    """The start of a file, unpacked if it is gzipped. It must exist and not be empty."""
    try:
        with open_unpacked(path) as stream:
            start = stream.read(count)
    except OSError as error:
        raise InputError(
            Message(
                "{0} cannot be opened: {1}. Check its name and folder.", path.name, error.strerror
            )
        ) from None
    if not start:
        raise InputError(Message("{0} is empty. Export or copy it again.", path.name))
    return start


def check_size(path: Path, most_bytes: int) -> None:
    """Refuse a file that is too large for its format."""
    if unpacked_size(path) > most_bytes:
        raise InputError(
            Message(
                "{0} is larger than the limit of {1:,} MB for this kind of file. Split it into "
                "parts.",
                path.name,
                most_bytes >> 20,
            )
        )


def text_file(path: Path, encoding: str | None = None) -> TextFile:
    """Find the encoding of a file, and refuse one that is not text."""
    sample = first_bytes(path, SAMPLE_BYTES)
    warnings: tuple[str, ...] = ()
    encoding = encoding or _marked_encoding(sample)
    if encoding is None:
        _refuse_binary(path, sample.decode("latin-1"))
        encoding = _code_page(sample)
        warnings = (
            Message(
                "{0} is not UTF-8 and was read as {1}. If letters look wrong, save it as UTF-8.",
                path.name,
                encoding,
            ),
        )
    try:
        with TextFile(path, encoding, "").open() as stream:
            head = stream.read(SAMPLE_BYTES)
    except (LookupError, UnicodeError):
        raise InputError(
            Message(
                "{0} cannot be read as '{1}'. Name an encoding such as utf-8 or cp1252 "
                "(--encoding).",
                path.name,
                encoding,
            )
        ) from None
    if len(head) == SAMPLE_BYTES and "\n" in head:
        head = head[: head.rindex("\n")]
    _refuse_binary(path, head)
    if not head.strip():
        raise InputError(Message("{0} is empty. Export or copy it again.", path.name))
    text = TextFile(path, encoding, head, warnings)
    return text.without(_CLOSING_MARK) if _rows_end_in_semicolons(head) else text


def words(name: str) -> list[str]:
    """A name's runs of letters and of digits, in lower case and without accents."""
    letters = unicodedata.normalize("NFKD", name)
    plain = "".join(each for each in letters if not unicodedata.combining(each))
    return re.findall(r"\d+|[^\W\d_]+", plain.casefold())


def name_key(name: str) -> str:
    """What is left of a name without its case, accents, spaces and punctuation."""
    return "".join(words(name)) or name.strip()


def printable(name: str) -> str:
    """A name from a file, without the NULs that pad it or any other character that is no text."""
    return "".join(x if x.isprintable() else " " * (x != "\0") for x in name).strip()


def shown(text: str, most: int = 40) -> str:
    """A piece of a file, quoted and cut short for a message."""
    line = " ".join(_CONTROLS.sub(" ", text).split())
    return f"'{line}'" if len(line) <= most else f"'{line[:most]}...'"


def _rows_end_in_semicolons(head: str) -> bool:
    """Whether rows are parted by commas and closed by a semicolon, as in `1,A,0.5;`."""
    rows = [line.rstrip() for line in head[:20_000].split("\n")[:-1] if line.strip()]
    closed = sum(x.endswith(";") and x.count(";") == 1 and x.count(",") > 1 for x in rows)
    return 2 * closed > len(rows)


def _refuse_binary(path: Path, text: str) -> None:
    start = text[:8192].rstrip("\0")
    if not start or len(_CONTROLS.findall(start)) > max(2, 0.03 * len(start)):
        raise InputError(
            Message(
                "{0} is not text, a workbook or a recording in a format that Latido reads. If it "
                "is a reference, export it as CSV or EDF.",
                path.name,
            )
        )


def _marked_encoding(sample: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    for first, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        high, low = sample[first:2000:2], sample[1 - first : 2000 : 2]
        if high.count(0) > 0.8 * len(high) and not low.count(0):
            return encoding
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(sample)
    broken = text.count("\ufffd")
    whole = len(text) - len(text.encode("ascii", "ignore")) - broken
    return "utf-8" if broken == 0 or whole >= 2 * broken else None


def _code_page(sample: bytes) -> str:
    """Western text has lone accented letters; other scripts have runs of high bytes."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) for run in runs if len(run) > 2) < 0.3 * sum(map(len, runs)):
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = [line for line in sample.splitlines() if not line.isascii()]
    best = from_bytes(b"\n".join(lines[:200]), cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
