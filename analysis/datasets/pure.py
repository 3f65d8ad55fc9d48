"""PURE (Stricker et al. 2014): six kinds of head movement, as PNG frames named by their times.

A session `01-02` is a zip, or a folder, with the frames and a JSON file on the same clock.
"""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path

from analysis._messages import Message
from analysis.datasets.layout import DatasetSession, Download, Layout, Part
from analysis.errors import InputError
from analysis.readers.pure import stamps_ns

_MOTIONS = {
    "01": "steady",
    "02": "talking",
    "03": "slow translation",
    "04": "fast translation",
    "05": "small rotation",
    "06": "medium rotation",
}
_MOST_LOST = 0.01  # of the frames that the JSON file lists


def _sessions(download: Download) -> Iterator[DatasetSession]:
    named = download.matching(r"(\d\d)-(0[1-6])(?:\.json|\.zip)?")
    by_name: dict[tuple[str, str], list[str]] = {}
    for file, found in named:
        by_name.setdefault((found[1], found[2]), []).append(file)
    for (person, setup), files in by_name.items():
        name = f"{person}-{setup}"
        zipped = next((x for x in files if x.lower().endswith(".zip")), None)
        frames = next((x for x in files if x.endswith(name)), None)
        pulse = next((x for x in files if x.lower().endswith(".json")), None)
        if zipped and not (frames and pulse):
            frames = pulse = zipped
        frames, pulse = frames or download.beside(files[0], name), pulse or f"{frames}.json"
        offset_s, problems = _compared(download.folder / frames, download.folder / pulse)
        parts = (
            Part(frames, "face", device="eco274CVGE"),
            Part(pulse, "ppg", device="CMS50E", offset_s=offset_s),
        )
        conditions = {"motion": _MOTIONS[setup]}
        yield DatasetSession(
            person, setup, parts, conditions, also=(*files,), problems=(*problems,)
        )


def _compared(frames: Path, pulse: Path) -> tuple[float | None, list[str]]:
    """How long after the first frame the oximeter starts, and whether frames are missing."""
    try:
        first_ns, listed_ns = stamps_ns(pulse)
        if frames.is_dir():
            names = [each.name for each in frames.iterdir()]
        else:
            with zipfile.ZipFile(frames) as archive:
                names = archive.namelist()
    except (InputError, OSError, zipfile.BadZipFile):
        return None, []  # reading it will say why
    found = (re.search(r"(?:^|/)Image(\d{19})\.png$", name, re.IGNORECASE) for name in names)
    there_ns = {int(each[1]) for each in found if each}
    lost = len(listed_ns) - len(there_ns)
    problem = Message(
        "{0} lacks {1} of its {2} frames. Download it again.", frames.name, lost, len(listed_ns)
    )
    offset_s = (first_ns - min(there_ns)) / 1e9 if there_ns else None
    return offset_s, [problem] if lost > _MOST_LOST * len(listed_ns) else []


LAYOUT = Layout("PURE", _sessions, 10, tuple(_MOTIONS))
