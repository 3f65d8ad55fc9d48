"""Which three columns are an accelerometer's axes, and in what unit."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.errors import InputError, Question
from analysis.readers.naming import split_unit
from analysis.readers.text import name_key

GRAVITY = 9.80665
UNITS = {"m/s^2": 1.0, "g": GRAVITY, "mg": GRAVITY / 1000, "g/64": GRAVITY / 64}

_SPELLINGS = {"ms2": "m/s^2", "mss": "m/s^2", "g": "g", "mg": "mg", "g64": "g/64", "164g": "g/64"}
_ACCELERATION = r"acc(?:el\w*?)?|acel\w*?|a"
_AXIS = re.compile(r"(\w*?)([xyz])(?:axis)?(?:ms2|mss|mg|g)?")
_AXIS_FIRST = re.compile(rf"([xyz])((?:axis)?(?:{_ACCELERATION}))(?:ms2|mss|mg|g)?")
_PLAIN = re.compile(
    rf"(?:raw|total)?(?:{_ACCELERATION})?(?:raw|includinggravity|axis|eje|values?)?"
)


def places_of(names: Sequence[str], chosen: str | None, file: str) -> list[int]:
    """The places of x, y and z: those that `chosen` lists with commas, or else by their names."""
    listing = ", ".join(names[:20])
    if chosen:
        places = [_place_of(part, names) for part in chosen.split(",")]
        if len(set(places)) != 3 or len(places) != 3 or -1 in places:
            raise InputError(
                Message(
                    "{0}: name three different columns with commas between (--channel), from: {1}.",
                    file,
                    listing,
                )
            )
        return places
    sensors: dict[str, dict[str, int]] = defaultdict(dict)
    for place, name in enumerate(names):
        key = name_key(split_unit(name)[0])
        if first := _AXIS_FIRST.fullmatch(key):
            sensors[first[2]].setdefault(first[1], place)
        elif last := _AXIS.fullmatch(key):
            sensors[last[1]].setdefault(last[2], place)
    whole = {name: own for name, own in sensors.items() if len(own) == 3}
    likely = [name for name in whole if _PLAIN.fullmatch(name)]
    likely = likely or [name for name in whole if re.search("acc|acel", name)]
    if len(likely) != 1:
        raise InputError(
            Message(
                "{0} does not show which columns are the accelerometer's x, y and z. Name them "
                "with commas between (--channel), from: {1}.",
                file,
                listing,
            )
        )
    return [whole[likely[0]][axis] for axis in "xyz"]


def unit_in(name: str) -> str:
    """The unit that a column's name gives, or nothing."""
    found = re.search(r"[_ ](m_?s2|mg|g)$", name, re.IGNORECASE)
    return split_unit(name)[1] or (found[1] if found else "")


def unit_of(xyz: Floats, stated: str, file: str, insisted: bool) -> tuple[str, list[str]]:
    """One of `UNITS`, and any warning. Gravity shows the unit, and checks a stated one."""
    sizes = np.linalg.norm(xyz[np.isfinite(xyz).all(axis=1)], axis=1)
    if not len(sizes):
        raise InputError(Message("{0} has no row with all three axes. Export it again.", file))
    size = float(np.median(sizes))
    # A body that moves without gravity can average 1 m/s^2, but its mean vector stays near zero.
    pieces = np.array_split(xyz[np.isfinite(xyz).all(axis=1)], max(1, len(sizes) // 200))
    steady = np.median([np.linalg.norm(piece.mean(axis=0)) for piece in pieces]) > 0.4 * size
    shown = [x for x, scale in UNITS.items() if steady and 0.75 < size * scale / GRAVITY < 1.7]
    unit = _SPELLINGS.get(name_key(stated)) if stated else None
    if insisted and unit is None:
        raise InputError(
            Message("The unit must be one of {0}, not '{1}'.", ", ".join(UNITS), stated)
        )
    if unit is None and not shown:
        raise Question(
            Message(
                "{0} names no unit, and its values of about {1:.3g} do not show gravity in any. "
                "Give the unit (--unit): {2}.",
                file,
                size,
                ", ".join(UNITS),
            ),
            "unit",
            UNITS,
        )
    if unit and shown and unit not in shown and not insisted:
        raise InputError(
            Message(
                "{0} says that it is in {1}, but its values show gravity in {2}. Give the right "
                "unit (--unit).",
                file,
                unit,
                shown[0],
            )
        )
    if unit is None or unit in shown:
        return shown[0] if unit is None else unit, []
    return unit, [
        Message(
            "{0}: read in {1}, its values do not show gravity. The index is defined with gravity, "
            "and is not comparable without it.",
            file,
            unit,
        )
    ]


def _place_of(chosen: str, names: Sequence[str]) -> int:
    for place, name in enumerate(names):
        if name_key(chosen) in (name_key(name), name_key(split_unit(name)[0]), str(place + 1)):
            return place
    return -1
