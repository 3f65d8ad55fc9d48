"""The file of pins, and how near an output must come to its pin."""

import json
import math
from pathlib import Path

import numpy as np

PATH = Path(__file__).with_name("pins.json")
RENEW = "python -m tests.pins"

# Room for other versions of the libraries: 0.08/min at 70/min, and 0.01 of quality.
_ABSOLUTE, _RELATIVE = 0.01, 0.001


def read():
    return json.loads(PATH.read_text()) if PATH.exists() else {}


def write(pins):
    """A line for each part, so that a commit shows which it pins."""
    lines = (f"{json.dumps(name)}: {json.dumps(pins[name])}" for name in sorted(pins))
    PATH.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def plain(outputs):
    def one(value):
        if isinstance(value, str):
            return value
        return round(float(value), 3) if math.isfinite(value) else None

    return {name: [one(x) for x in np.asarray(own).tolist()] for name, own in outputs.items()}


def differences(pinned, outputs):
    def is_near(one, other):
        if isinstance(one, float) and isinstance(other, float):
            return abs(one - other) <= _ABSOLUTE + _RELATIVE * abs(one)
        return one == other

    pairs = {name: (pinned.get(name, []), outputs.get(name, [])) for name in {**pinned, **outputs}}
    return [
        f"{name} was {then}, and is {now}"
        for name, (then, now) in pairs.items()
        if len(then) != len(now) or not all(map(is_near, then, now))
    ]
