"""Synthetic drives with their true labels, ready to score."""

from collections.abc import Sequence

from analysis.drowsiness import PUBLISHED, Breathing, Parameters, by_minute, find_breathing, follow
from analysis.drowsiness.recommended import listen
from analysis.drowsiness.scoring import Drive
from analysis.simulate.drive import DriveScene, simulate_drive


def simulated_drives(
    scenes: Sequence[DriveScene], parameters: Parameters = PUBLISHED, recommended: bool = False
) -> tuple[list[Drive], list[Breathing]]:
    """One subject for each scene, and the breathing that the detector found in each."""
    drives, found = [], []
    for number, scene in enumerate(scenes, 1):
        signal = simulate_drive(scene)
        found.append(breathing := find_breathing(signal, parameters))
        minutes = by_minute(breathing, follow(breathing, parameters), parameters)
        labels, bad = scene.drowsy_minutes.astype(int), scene.bad_minutes.astype(int)
        start_s, own = minutes.spans.start_s, listen(signal).minutes() if recommended else None
        drives.append(Drive(f"S{number}", "drive", start_s, minutes, labels, 0, bad, own))
    return drives, found
