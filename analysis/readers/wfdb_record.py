"""WFDB records: a header, its signal files or segments, and its beat annotations.

The wfdb package opens whatever a header names, addresses included. So it is shown only a
temporary folder of links to files that lie beside the header and have plain names.
"""

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from analysis._messages import Message
from analysis.errors import InputError
from analysis.readers.contents import (
    Channel,
    Contents,
    Series,
    check_gaps,
    check_length,
    damage_reported,
)
from analysis.readers.naming import guess_at_rate
from analysis.readers.text import text_file
from analysis.vitals import HEART_RATE

ANNOTATION_ENDINGS = (".atr", ".qrs", ".qrsc", ".ecg", ".ann", ".wqrs", ".gqrs", ".xqrs")

_BEAT_CODES = frozenset("NLRBAaJSVrFejnE/fQ?")
_MOST_HEADER_BYTES = 1 << 20
_BLOCK_FRAMES = 1 << 19
_RECORD_LINE = re.compile(r"[-\w]+(?P<segments>/\d+)?[ \t]+\d+([ \t]+[\d.].*)?")
_NO_SIGNALS = re.compile(r"[-\w]+[ \t]+0([ \t]+[\d.].*)?")  # a record of annotations alone
_SIGNAL_LINE = re.compile(r"\S+[ \t]+(0|8|16|24|32|61|80|160|212|31[01]|5\d\d)([x:+]\d+)*(\s.*)?")
_PLAIN_NAME = re.compile(r"[-\w]+(\.\w+)?", re.ASCII)


def companions(path: Path) -> tuple[str, ...]:
    """The other files of a WFDB header, and nothing for any other file.

    Those that the header names are listed even if absent; annotations only if they are there.
    """
    named = _needed(path)
    needed = [name for name in named or () if _PLAIN_NAME.fullmatch(name)]
    return (*needed, *_annotations(path)) if needed or named == [] else ()


def is_companion(path: Path) -> bool:
    """Whether a file is a part of a WFDB record that cannot be read without its header."""
    if _owner(path) is not None:
        return True
    if path.suffix.lower() not in (".dat", *ANNOTATION_ENDINGS) or not path.is_file():
        return False
    try:
        text_file(path)
    except InputError:
        return True
    return False


def read_wfdb(path: Path, start: bytes) -> Contents | None:
    """A record, given its header or any of its files."""
    header = path if _needed(path) is not None else _owner(path)
    if header is None:
        if is_companion(path):
            raise InputError(
                Message(
                    "{0} looks like part of a WFDB record, but no header names it. Add {1}.hea "
                    "beside it.",
                    path.name,
                    path.stem,
                )
            )
        return None
    import wfdb

    with _linked(header) as record:
        found = wfdb.rdheader(record, rd_segments=True)
        segments = [each for each in getattr(found, "segments", None) or [found] if each]
        signals = segments[0]
        channels = []
        for place in range(signals.n_sig):
            name, unit = signals.sig_name[place] or "", signals.units[place] or ""
            rate_hz = float(found.fs * (signals.samps_per_frame[place] or 1))
            if not rate_hz > 0:
                raise ValueError("The sampling rate is not above 0.")
            kind, vital = guess_at_rate(name, unit, rate_hz)
            whole = signals.fmt[place] == "8"  # stored as differences
            load = partial(_load, header, place, rate_hz, whole)
            channels.append(Channel(name, unit, rate_hz, kind, load, vital))
        for name in _annotations(header):
            ending = Path(name).suffix[1:]
            load_beats = partial(_load_beats, header, ending, float(found.fs))
            channels.append(
                Channel(f"{ending} beats", "s", None, "intervals", load_beats, HEART_RATE)
            )
        dated = found.base_date is not None and found.base_time is not None
        return Contents(
            "WFDB",
            tuple(channels),
            found.sig_len / found.fs if found.sig_len else None,
            datetime.combine(found.base_date, found.base_time) if dated else None,
            layout=tuple(name or "" for name in signals.sig_name or ()),
        )


def _lines(path: Path) -> list[str]:
    try:
        if path.stat().st_size > _MOST_HEADER_BYTES:
            return []
        text = path.read_bytes().decode("ascii", "ignore")
    except (OSError, ValueError):
        return []
    lines = (line.strip() for line in text.splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def _needed(path: Path, nested: bool = False) -> list[str] | None:
    """The files that a header names, or None if this is no header."""
    lines = _lines(path)
    if path.suffix.lower() == ".hea" and len(lines) == 1 and _NO_SIGNALS.fullmatch(lines[0]):
        return []
    record = _RECORD_LINE.fullmatch(lines[0]) if lines[1:] else None
    if record is None:
        return None
    names = [line.split()[0] for line in lines[1:] if not line.startswith("~")]
    if not record["segments"]:
        named = all(re.search(r"[A-Za-z]{2}", name) for name in names)
        fits = named and all(map(_SIGNAL_LINE.fullmatch, lines[1:]))
        return list(dict.fromkeys(names)) if fits else None
    if nested:
        return None
    needed = [f"{name}.hea" for name in names]
    for name in filter(_PLAIN_NAME.fullmatch, dict.fromkeys(needed)):
        needed += _needed(path.with_name(name), nested=True) or ()
    return list(dict.fromkeys(needed))


def _annotations(header: Path) -> list[str]:
    names = (header.stem + ending for ending in ANNOTATION_ENDINGS)
    signals = _needed(header) or ()
    return [name for name in names if name not in signals and header.with_name(name).is_file()]


def _owner(path: Path) -> Path | None:
    """The header beside a file that names it."""
    if path.suffix.lower() in (".csv", ".tsv", ".txt", ".edf", ""):
        return None
    own = path.with_suffix(".hea")
    headers = [own, *sorted(path.parent.glob("*.[hH][eE][aA]"))[:2000]]
    return next((each for each in headers if each != path and path.name in companions(each)), None)


@contextmanager
def _linked(header: Path) -> Iterator[str]:
    """The record's path as wfdb wants it, in a folder that holds nothing else."""
    needed = _needed(header) or []
    for name in needed:
        if not _PLAIN_NAME.fullmatch(name):
            raise InputError(
                Message(
                    "{0} names '{1}', which is not a plain file name. Put the record's files in "
                    "one folder, and name them in the header without a path.",
                    header.name,
                    name,
                )
            )
        if not header.with_name(name).is_file():
            raise InputError(
                Message("{0} needs {1}, which is missing. Add it beside it.", header.name, name)
            )
        if name.endswith(".hea") and _needed(header.with_name(name), nested=True) is None:
            raise InputError(
                Message("{0} needs {1}, which is no header of a segment.", header.name, name)
            )
    links = {name: name for name in needed} | {"latido-record.hea": header.name}
    links |= {f"latido-record{Path(name).suffix}": name for name in _annotations(header)}
    with tempfile.TemporaryDirectory() as folder, damage_reported(header, "WFDB"):
        for link, name in links.items():
            Path(folder, link).symlink_to(header.with_name(name).absolute())
        yield str(Path(folder, "latido-record"))


def _load(header: Path, place: int, rate_hz: float, whole: bool, kind: str | None) -> Series:
    import wfdb

    with _linked(header) as record:
        found = wfdb.rdheader(record)
        frames = found.sig_len or 0
        segments = zip(getattr(found, "seg_name", ()), getattr(found, "seg_len", ()), strict=True)
        empty = np.array([length for name, length in segments if name == "~"], dtype=float)
        samples = max(0, frames - empty.sum()) * rate_hz / found.fs
        check_gaps(header.name, empty / found.fs, samples, rate_hz)
        check_length(header.name, frames * rate_hz / found.fs)
        read = partial(wfdb.rdrecord, record, channels=[place], smooth_frames=False)
        if whole or not frames:
            return Series(read().e_p_signal[0], rate_hz)
        parts = [
            read(sampfrom=first, sampto=min(first + _BLOCK_FRAMES, frames)).e_p_signal[0]
            for first in range(0, frames, _BLOCK_FRAMES)
        ]
        return Series(np.concatenate(parts), rate_hz)


def _load_beats(header: Path, ending: str, frame_hz: float, kind: str | None) -> Series:
    import wfdb

    with _linked(header) as record:
        found = wfdb.rdann(record, ending)
        beats = found.sample[[code in _BEAT_CODES for code in found.symbol]]
        return Series(np.unique(beats) / (found.fs or frame_hz), marks=True)
