"""MMPD (Tang et al. 2023): a MATLAB file a session, with a phone's frames, a pulse and labels."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from analysis.datasets.layout import DatasetSession, Download, Layout, Part
from analysis.errors import InputError
from analysis.readers import mat5
from analysis.readers.contents import damage_reported

_RATE_HZ = 30.0
_CONDITIONS = {
    "light": "lighting",
    "motion": "motion",
    "exercise": "exercise",
    "glasser": "glasses",
    "hair_cover": "hair cover",
    "makeup": "makeup",
}
# Its makers' own loader reads these labels so.
_MEANINGS = {"stationary (after exercise)": "stationary", "watching videos": "walking"}
_MEANINGS |= {"true": "yes", "false": "no"}


def _sessions(download: Download) -> Iterator[DatasetSession]:
    for file, found in download.matching(r"p(\d+)_(\d+)\.mat"):
        said: dict[str, str] = {}
        with suppress(InputError), damage_reported(Path(file), "MATLAB"):  # reading it will say why
            said = _labels(download.folder / file)
        if said and "GT_ppg" not in said:  # some other study's file of a like name
            continue
        parts = (
            Part(file, "face", {"capture_hz": _RATE_HZ}, "Samsung Galaxy S22 Ultra"),
            Part(file, "ppg", {"channel": "GT_ppg", "rate_hz": _RATE_HZ}, "HKG-07C+"),
        )
        conditions = {name: said[key] for key, name in _CONDITIONS.items() if said.get(key)}
        attributes: dict[str, object] = {}
        if said.get("gender") in ("female", "male"):
            attributes["sex"] = said["gender"]
        if said.get("skin_color") in tuple("123456"):
            attributes["skin_type"] = int(said["skin_color"])
        yield DatasetSession(f"subject{found[1]}", found[2], parts, conditions, attributes)


def _labels(path: Path) -> dict[str, str]:
    """Every variable's name, with its text if it is a label."""
    found = {}
    with path.open("rb") as file:
        for each in mat5.variables(path):
            text = ""
            if 0 < math.prod(each.shape) <= (60 if each.is_text else 1):
                text = each.value(file).lower() if each.is_text else f"{each.value(file)[0]:g}"
            found[each.name] = _MEANINGS.get(text, text)
    return found


LAYOUT = Layout("MMPD", _sessions, 33, tuple(map(str, range(20))))
