"""Modules that have moved. Programs that import them by their old paths keep working."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# A package takes its modules with it. A module that was split lists every home of its names.
MOVED: dict[str, str | tuple[str, ...]] = {
    "analysis.signals.windows": "analysis.windows",
    "analysis.video.advice": "analysis.traces.face.advice",
    "analysis.video.breathing": "analysis.traces.motion.extract",
    "analysis.video.breathing_advice": "analysis.traces.motion.advice",
    "analysis.video.coding": "analysis.traces.face.coding",
    "analysis.video.colour_table": "analysis.traces.colour_table",
    "analysis.video.detector": "analysis.traces.face.detector",
    "analysis.video.fingertip": "analysis.traces.fingertip.extract",
    "analysis.video.fingertip_advice": "analysis.traces.fingertip.advice",
    "analysis.video.fingertip_faults": "analysis.traces.fingertip.faults",
    "analysis.video.fingertip_picture": "analysis.traces.fingertip.picture",
    "analysis.video.fingertip_recorder": "analysis.traces.fingertip.recorder",
    "analysis.video.fingertip_table": "analysis.traces.fingertip.table",
    "analysis.video.identity": "analysis.traces.face.identity",
    "analysis.video.kinds": "analysis.traces.kinds",
    "analysis.video.magnification": "analysis.traces.motion.magnification",
    "analysis.video.magnified_clip": "analysis.traces.motion.magnified_clip",
    "analysis.video.meters": "analysis.traces.face.meters",
    "analysis.video.motion_meter": "analysis.traces.motion.meter",
    "analysis.video.motion_rows": "analysis.traces.motion.rows",
    "analysis.video.motion_still": "analysis.traces.motion.still",
    "analysis.video.motion_trace": "analysis.traces.motion.trace",
    "analysis.video.pieces": "analysis.traces.pieces",
    "analysis.video.recorder": "analysis.traces.face.recorder",
    "analysis.video.reels.mat5": "analysis.readers.mat5",
    "analysis.video.skin": "analysis.traces.face.skin",
    "analysis.video.trace": "analysis.traces.trace",
    "analysis.video.tracker": "analysis.traces.face.tracker",
    "analysis.video.true_mask": "analysis.traces.face.true_mask",
    "analysis.video.extract": (
        "analysis.traces.extract",
        "analysis.traces.face.extract",
        "analysis.methods.base",
    ),
    "studies.demo.drives": "studies.kinds.drowsiness.demo",
    "studies.demo.weeks": "studies.kinds.weeks.demo",
    "studies.demo.worn": "studies.kinds.weeks.demo_movement",
    "studies.drowsiness.signing": "studies.kinds.drowsiness.report",
    "studies.drowsiness": "studies.kinds.drowsiness",
    "studies.lifestyle": "studies.kinds.weeks",
    "studies.night": "studies.kinds.newborn",
}


def homes_of(name: str) -> list[str]:
    """Where a module is now, or nothing if it has not moved."""
    for old, new in MOVED.items():
        if name == old or name.startswith(f"{old}."):
            return [
                home + name.removeprefix(old) for home in ([new] if isinstance(new, str) else new)
            ]
    return []


class _Forwarder:
    """Python's import system asks it first. An old path gives the very same module as the new."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        return ModuleSpec(name, self) if homes_of(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        homes = [import_module(name) for name in homes_of(module.__name__)]
        if len(homes) == 1:
            sys.modules[module.__name__] = homes[0]
            return
        for home in reversed(homes):
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})


def forward_old_paths() -> None:
    sys.meta_path.insert(0, _Forwarder())
