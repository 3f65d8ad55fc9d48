"""The detector on synthetic drives, on noise and on a real belt, and the coverage of intervals.

The synthetic drives show that the parts work together. They say nothing about real drowsiness.
"""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.special import ndtr

from analysis.drowsiness import PUBLISHED, by_minute, detect_drowsiness, find_breathing, follow
from analysis.drowsiness.evaluation import Predictor, evaluate
from analysis.drowsiness.scoring import Scoring
from analysis.drowsiness.tuning import tune
from analysis.readers.load import read_signal
from analysis.signals.signal import Signal
from analysis.simulate.drive import random_drive
from analysis.simulate.drive_study import simulated_drives
from analysis.stats.classification import MEASURES, classify

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("LATIDO_TEST_DATA", ROOT.parent / "shared" / "data"))
SUBJECTS = 30
STUDIES = 500


def show(label: str, predictor: Predictor) -> None:
    values = (predictor.result.measures[name].micro.estimate for name in MEASURES)
    print(f"  {label:32}" + "".join(f"{value:12.3f}" for value in values))


def synthetic() -> None:
    print(f"{SUBJECTS} synthetic drives of 60 minutes, micro-averaged")
    print(" " * 34 + "".join(f"{name:>12}" for name in MEASURES))
    for share in (1.0, 0.5):
        scenes = [random_drive(seed) for seed in range(SUBJECTS)]
        scenes = [replace(each, severity=share * each.severity) for each in scenes]
        drives, found = simulated_drives(scenes, recommended=True)
        scored = evaluate(drives, Scoring())
        tuned = tune(drives, found.__getitem__, PUBLISHED, Scoring())
        print(f"Severity x {share:g}: coverage {scored.coverage:.1%}; {scored.recommended}")
        for prefix, result in (("", scored), ("tuned, ", tuned)):
            for predictor in filter(None, (*result.predictors, result.quality)):
                show(prefix + predictor.name, predictor)


def noise() -> None:
    for name, slope in (("white", 0.0), ("pink", 0.5), ("brown", 1.0)):
        judged = 0
        for seed in range(300):
            spectrum = np.fft.rfft(np.random.default_rng(seed).standard_normal(4000))
            values = np.fft.irfft(spectrum / np.arange(1, len(spectrum) + 1) ** slope)
            judged += detect_drowsiness(Signal("respiration", values, 10.0)).judged.any()
        print(f"{name} noise: {judged} of 300 recordings got a verdict")


def real_belt() -> None:
    signal = read_signal(DATA / "references/drivedb/drive17a.hea", "respiration")
    breathing = find_breathing(signal)
    minutes = by_minute(breathing, follow(breathing))
    print(f"drive17a: {np.mean(60 / breathing.lengths_s):.1f} breaths/min; {breathing.baseline}")
    for name, index in (("with quality", minutes.gated), ("without", minutes.plain)):
        above = np.flatnonzero(index > PUBLISHED.threshold) + 1
        print(f"  {name}: of {len(index)} minutes, drowsy are {above.tolist()}")


def study(random: np.random.Generator, subjects: int) -> tuple[np.ndarray, ...]:
    """Normal scores that are shifted for each subject, and correlated from minute to minute."""
    subject = np.repeat(np.arange(subjects), 36)
    truth = np.tile(np.arange(36) >= 30, subjects)
    errors = random.standard_normal(len(truth) + 3)
    errors = np.convolve(errors, np.full(4, 0.5), "valid")
    scores = 2.6 * truth + errors + 0.6 * random.standard_normal(subjects)[subject]
    return truth, scores > 1.5, scores, subject


def coverage() -> None:
    hit, clear = ndtr(np.array([1.1, 1.5]) / np.hypot(1, 0.6))
    large = classify(*study(np.random.default_rng(0), 3000)).measures
    print(f"True sensitivity {hit:.3f} and specificity {clear:.3f}; others from 3,000 subjects")
    for subjects in (6, 15):
        random = np.random.default_rng(subjects)
        found = [classify(*study(random, subjects)).measures for _ in range(STUDIES)]
        print(f"Coverage of 95% intervals in {STUDIES} studies of {subjects} subjects")
        for average in ("micro", "macro", "pooled"):
            shares = []
            for name in MEASURES:
                true = {"sensitivity": hit, "specificity": clear}.get(name)
                true = true or getattr(large[name], average).estimate
                low, high = np.array([getattr(each[name], average).ci for each in found]).T
                shares.append(np.mean((low <= true) & (true <= high)))
            print(f"  {average:32}" + "".join(f"{share:12.3f}" for share in shares))


if __name__ == "__main__":
    synthetic()
    noise()
    if DATA.is_dir():
        real_belt()
    coverage()
