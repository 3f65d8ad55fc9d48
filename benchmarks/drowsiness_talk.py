"""Both drowsiness detectors on real people who rest and talk, and on synthetic drives.

Each person is scored with speech weights that were fitted to the others. The weights fitted to
everyone are printed last; `analysis.drowsiness.recommended.WEIGHTS` holds them.
"""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.signal import butter, sosfiltfilt
from sklearn.linear_model import LogisticRegression

from analysis.arrays import Floats
from analysis.drowsiness import PUBLISHED, Minutes, detect_drowsiness
from analysis.drowsiness.recommended import evidence, listen, measure
from analysis.drowsiness.shapes import changes
from analysis.signals.signal import Signal
from analysis.simulate.drive import DriveScene, random_drive, simulate_drive

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("LATIDO_TEST_DATA", ROOT.parent / "shared" / "data"))
BELTS = DATA / "references" / "belts_awake"
RATE_HZ, LEAD_MIN = 10, 6
MOST_FALSE = 0.01  # of the talking minutes of the people who are fitted
DRIVES = range(100, 160)

Cases = dict[str, tuple[Signal, slice]]


def belt(*parts: Floats) -> Signal:
    return Signal("respiration", np.concatenate(parts), RATE_HZ)


def unsteady(rest: Floats, seed: int) -> Floats:
    """Real breaths, each stretched and scaled as the simulator's drowsy ones are."""
    random, middle = np.random.default_rng(seed), np.median(rest)
    wave = sosfiltfilt(butter(2, (0.08, 0.6), "bandpass", fs=RATE_HZ, output="sos"), rest)
    breaths = []
    for breath in np.split(rest - middle, np.flatnonzero(np.diff(np.sign(wave)) > 0) + 1):
        stretch, depth = random.choice([(1.9, 2.2), (1, 0.45), (1, 1)], p=(0.06, 0.08, 0.86))
        step = 1 / (stretch * np.exp(0.1 + 0.33 * random.standard_normal()))
        places = np.arange(0, len(breath), step)
        breaths.append(middle + depth * np.interp(places, np.arange(len(breath)), breath))
    return np.concatenate(breaths)


def cases(person: str, seed: int) -> Cases:
    """Each recording, and the minutes of it that are scored."""
    rest, talk = (
        np.loadtxt(BELTS / f"{person}_{kind}.csv", delimiter=",", skiprows=1)[:, 1]
        for kind in ("resting", "talking")
    )
    lead, later = np.split(rest, [LEAD_MIN * 60 * RATE_HZ])
    after, talked = slice(LEAD_MIN, None), len(talk) // (60 * RATE_HZ)
    return {
        "talk after rest": (belt(lead, talk), after),
        "talk first": (belt(talk, rest), slice(talked)),
        "rest": (belt(rest), slice(None)),
        "rest after talk": (belt(talk, rest), slice(talked + 1, None)),
        "rest made unsteady": (belt(lead, unsteady(later, seed)), after),
    }


def examples(signal: Signal, minutes: slice) -> Floats:
    _, shapes, calm = measure(signal)
    return evidence(shapes, calm)[shapes.end_s > 60 * (minutes.start or 0) + 40]


def fitted(people: Sequence[Cases], synthetic: Floats) -> Floats:
    """Logistic weights. Listening is much like rest, so the constant is then lowered for as long
    as hardly any talking minute is called drowsy.
    """
    talk = np.concatenate([examples(*each["talk after rest"]) for each in people])
    other = [examples(*each[name]) for each in people for name in ("rest", "rest made unsteady")]
    rows = np.concatenate([talk, *other, synthetic])
    model = LogisticRegression().fit(rows, np.arange(len(rows)) < len(talk))
    weights, step = np.append(model.intercept_, model.coef_), np.array([0.2, 0, 0, 0, 0])
    talks = [each[name] for each in people for name in ("talk after rest", "talk first")]

    def false_share(tried: Floats) -> float:
        found = [listen(signal, weights=tried.tolist()).minutes().drowsy[x] for signal, x in talks]
        return float(np.concatenate(found).mean())

    while false_share(weights - step) <= MOST_FALSE:
        weights = weights - step
    return weights


def detectors(signal: Signal, weights: Floats) -> Iterator[Minutes]:
    yield (published := detect_drowsiness(signal))
    yield replace(published, parameters=replace(PUBLISHED, use_quality=False))
    yield listen(signal, weights=weights.tolist()).minutes()


def show(name: str, rows: Sequence[np.ndarray]) -> None:
    """`rows` are `[detector, (drowsy, judged), minute]`."""
    joined = np.concatenate(rows, axis=2)
    cells = (f"{drowsy:8.1%}{judged:8.1%}" for drowsy, judged in joined.mean(axis=2))
    print(f"{name:34}{joined.shape[2]:6}" + "".join(cells))


def called(signal: Signal, weights: Floats) -> np.ndarray:
    return np.array([(x.drowsy & x.judged, x.judged) for x in detectors(signal, weights)])


def likeness(name: str, signals: Sequence[Signal]) -> None:
    figures = []
    for _, shapes, calm in map(measure, signals):
        length, sharpness = np.log(shapes.length_s), shapes.sharpness
        series = [length - np.median(length[calm]), sharpness - np.median(sharpness[calm])]
        series += [np.abs(changes(length)), np.abs(changes(shapes.depth)), shapes.reshaping]
        figures.append([each[shapes.end_s > 60 * LEAD_MIN + 40].mean() for each in series])
    print(f"{name:12}" + "".join(f"{each:10.2f}" for each in np.mean(figures, axis=0)))


def main() -> None:
    names = sorted(path.name.split("_")[0] for path in BELTS.glob("*_talking.csv"))
    people = [cases(name, seed) for seed, name in enumerate(names)]
    scenes = [DriveScene(1200, RATE_HZ, 12 + seed / 2, seed=seed) for seed in range(len(names))]
    spell = ((60.0 * LEAD_MIN, 1200.0),)
    drowsy = (simulate_drive(replace(each, drowsy=spell)) for each in scenes)
    synthetic = np.concatenate([examples(each, slice(LEAD_MIN, None)) for each in drowsy])
    left_out = [fitted([x for x in people if x is not own], synthetic) for own in people]
    weights = fitted(people, synthetic)

    print("Minutes; then the shares called drowsy and given a verdict, by TEDD with its quality")
    print("index, by TEDD without, and by the recommended detector.")
    for name in people[0]:
        pairs = zip(people, left_out, strict=True)
        show(name, [called(own[name][0], fit)[..., own[name][1]] for own, fit in pairs])
    drives = [(x, called(simulate_drive(x), weights)) for x in map(random_drive, DRIVES)]
    show("synthetic: drowsy", [found[..., x.drowsy_minutes] for x, found in drives])
    show("synthetic: awake", [found[..., ~x.drowsy_minutes] for x, found in drives])
    for name in ("talking", "moving"):
        rows = [y[..., x.minutes_in(getattr(x, name), 45) & ~x.drowsy_minutes] for x, y in drives]
        show(f"synthetic: awake and {name}", rows)

    print("\nTalking: log length and sharpness over rest's; change in log length, depth, outline")
    likeness("real", [each["talk after rest"][0] for each in people])
    likeness("synthetic", [simulate_drive(replace(each, talking=spell)) for each in scenes])
    print("\nWeights:", weights.round(2).tolist())


if __name__ == "__main__":
    main()
