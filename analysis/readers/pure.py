"""The oximeter file of the PURE data set (Stricker et al. 2014)."""

import json
import re
import zipfile
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from analysis._messages import Message
from analysis.errors import InputError
from analysis.readers.contents import Channel, Contents, Series, damage_reported, fixed
from analysis.readers.options import ReadOptions
from analysis.readers.table import MOST_TABLE_BYTES
from analysis.readers.text import TextFile, first_bytes, text_file
from analysis.vitals import HEART_RATE

_CHANNELS = (
    ("waveform", "", "ppg", None),
    ("pulseRate", "/min", "rate", HEART_RATE),
    ("o2saturation", "%", None, None),
)


def read_pure(text: TextFile, options: ReadOptions) -> Contents | None:
    """The packets under `/FullPackage`, each with a Unix time in ns."""
    if not text.head.lstrip().startswith("{"):
        return None
    return _contents(text.path, text.read(MOST_TABLE_BYTES))


def read_zipped_pure(path: Path, start: bytes, options: ReadOptions) -> Contents | None:
    """The same from a session's zip, in which it lies beside the frames."""
    whole = _in_zip(path) if start.startswith(b"PK") else None
    return _contents(path, whole) if whole else None


def stamps_ns(path: Path) -> tuple[int, list[int]]:
    """The Unix time of the first packet, and those of the frames that the file lists."""
    is_zip = first_bytes(path, 2) == b"PK"
    with damage_reported(path, "PURE"):
        found = json.loads(
            (_in_zip(path) if is_zip else text_file(path).read(MOST_TABLE_BYTES)) or ""
        )
        frames = [int(each["Timestamp"]) for each in found.get("/Image", ())]
        return int(found["/FullPackage"][0]["Timestamp"]), frames


def _in_zip(path: Path) -> str | None:
    if not zipfile.is_zipfile(path):
        return None
    with damage_reported(path, "zip"), zipfile.ZipFile(path) as archive:
        found = [x for x in archive.infolist() if re.search(r"(^|/)\d\d-\d\d\.json$", x.filename)]
        if len(found) != 1 or found[0].compress_type > zipfile.ZIP_DEFLATED:
            return None
        with archive.open(found[0]) as file:
            return file.read(MOST_TABLE_BYTES).decode("utf-8-sig")


def _contents(path: Path, whole: str) -> Contents:
    if "/FullPackage" not in whole:
        raise InputError(
            Message(
                "{0} is JSON, but not the PURE data set's. Export it as a CSV table.", path.name
            )
        )
    with damage_reported(path, "PURE"):
        packets = json.loads(whole)["/FullPackage"]
        first_ns = packets[0]["Timestamp"]
        stamps_s = np.array([packet["Timestamp"] - first_ns for packet in packets], float) / 1e9
        rate_hz = (len(packets) - 1) / float(stamps_s[-1])
        channels = []
        for name, unit, kind, vital in _CHANNELS:
            if name in packets[0]["Value"]:
                values = np.array([packet["Value"].get(name) for packet in packets], dtype=float)
                load = fixed(Series(values, stamps_s=stamps_s))
                channels.append(Channel(name, unit, rate_hz, kind, load, vital))
        start_time = datetime.fromtimestamp(first_ns / 1e9, UTC)
        return Contents("PURE", tuple(channels), len(packets) / rate_hz, start_time)
