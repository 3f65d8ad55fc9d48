"""Published networks from the open-rppg package, which runs in a Python environment of its own.

`OPEN_RPPG_PYTHON` names that environment's Python. Chunks go to it through a pipe.
"""

import os
import subprocess
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np

from analysis import InputError
from analysis.plugins import Chunk, PixelMethod, Pixels


@dataclass(frozen=True)
class Parameters:
    """It has none."""


@cache
def _child(model: str) -> subprocess.Popen[bytes]:
    if not (python := os.environ.get("OPEN_RPPG_PYTHON")):
        raise InputError("Set OPEN_RPPG_PYTHON to a Python that has open-rppg.")
    command = [python, str(Path(__file__).with_name("child.py")), model]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


def _pulse(model: str, chunk: Chunk) -> np.ndarray:
    child = _child(model)
    child.stdin.write(chunk.pixels.tobytes())
    child.stdin.flush()
    return np.frombuffer(child.stdout.read(4 * len(chunk.pixels)), np.float32)


def _method(model: str, pixels: Pixels, citation: str) -> PixelMethod[Parameters]:
    return PixelMethod(
        name=model.lower(),
        kind="face",
        title=f"{model}, trained on RLAP",
        vitals=("heart_rate",),
        parameters=Parameters(),
        citation=citation,
        description=f"{model} was run on the face, with open-rppg's weights trained on RLAP.",
        outside="The network saw a few seconds at a time, which may reach outside a window.",
        pixels=pixels,
        start=lambda parameters: partial(_pulse, model),
    )


METHODS = (
    _method("PhysNet", Pixels((32, 32), 128), "Yu, Li and Zhao (2019)"),
    _method("EfficientPhys", Pixels((72, 72), 160, gives="derivative"), "Liu et al. (2023)"),
)
