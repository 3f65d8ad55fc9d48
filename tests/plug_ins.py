"""Real plug-ins in a folder on the path. Each gives one rate, so a result shows which code ran."""

import importlib
import shutil
import sys

import numpy as np

from analysis.methods import registry

_CODE = """
from dataclasses import dataclass

from analysis.estimates import Estimates
from analysis.methods.base import Method
from analysis.methods.parameters import parameter
from {package}.helper import RATE


@dataclass(frozen=True)
class Parameters:
    {parameter}: float = parameter(0.0, "Added to the rate")


def run(trace, request, parameters):
    rows = [(RATE + parameters.{parameter}, 1, "ok")] * len(request.spans)
    return Estimates.from_rows(request.spans, rows)


METHOD = Method(
    "{name}", "face", "A guess", ("heart_rate",), Parameters(), "", f"It said {{RATE}}.", run{more}
)
"""


class Site:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir(exist_ok=True)

    def install(self, rate, package="guess_one", version=None, name="guess", parameter="shift"):
        """Only the helper module holds the rate."""
        more = f", version={version!r}" if version else ""
        for path, text in {
            f"{package}/__init__.py": _CODE.format(**locals()),
            f"{package}/helper.py": f"RATE = {rate}\n",
            f"{package}-1.dist-info/METADATA": f"Name: {package}\nVersion: 1\n",
            f"{package}-1.dist-info/entry_points.txt": f"[latido.methods]\nit = {package}:METHOD\n",
        }.items():
            (self.folder / path).parent.mkdir(exist_ok=True)
            (self.folder / path).write_text(text)
        self.restart()

    def remove(self, package="guess_one"):
        for path in self.folder.glob(f"{package}*"):
            shutil.rmtree(path)
        self.restart()

    def restart(self):
        """Forget the code that this process has loaded."""
        for path in list(self.folder.rglob("__pycache__")):
            shutil.rmtree(path)
        for name in [name for name in sys.modules if name.startswith("guess_")]:
            del sys.modules[name]
        importlib.invalidate_caches()
        registry._installed.cache_clear()
        registry._of_kind.cache_clear()


def write_colours(path, seed=0, duration_s=40):
    """A face's colour means, which need no decoding."""
    time_s = np.arange(30 * duration_s) / 30
    rgb = np.random.default_rng(seed).normal((180, 130, 110), 0.1, (len(time_s), 3))
    rgb[:, 1] += np.sin(2 * np.pi * 1.2 * time_s)
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.column_stack([time_s, rgb]), "%.4f", ",", header="t,R,G,B", comments="")
    return path
