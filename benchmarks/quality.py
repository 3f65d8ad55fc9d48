"""Is quality the chance that a window is right? Each person gets the odds that fit the others.

    python -m benchmarks.quality [face|fingertip|breathing]

Also prints the odds that fit everyone, which are those for the code. Synthetic noise makes the
weak windows.
"""

import csv
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise, product
from pathlib import Path

import numpy as np

from analysis.arrays import Bools, Floats
from analysis.methods.base import Request
from analysis.methods.breathing import recommended as breathing
from analysis.methods.breathing.survey import survey
from analysis.methods.face import rhythms
from analysis.methods.face.impostors import signs
from analysis.methods.face.tracks import PULSE, track
from analysis.methods.fingertip import counting as fingertip
from analysis.methods.registry import get_method
from analysis.signals.shapes import logistic
from analysis.simulate.newborn import NewbornScene, marked_rates, write_newborn_video
from analysis.traces.extract import TraceSettings
from analysis.traces.motion.extract import extract_motion_trace
from analysis.traces.trace import Trace
from analysis.windows import window_grid
from benchmarks.face_common import face_data
from benchmarks.face_trust import clip, people, truth

# A person's number; and of some of their windows, the terms and errors.
Batch = tuple[int, Floats, Floats]
NEWBORNS = 40
SYNTHETIC = 1000  # the first number of someone who is not real
EDGES = (0, 0.5, 0.8, 0.95, 1)


def faces() -> Iterator[Batch]:
    random = np.random.default_rng(0)

    def weighed(trace: Trace, request: Request, true: Floats) -> tuple[Floats, Floats]:
        found = track(trace, "face", PULSE, request.band_per_min)
        against = signs(trace, "face", found, request.spans, pulse=True)
        value = rhythms._mean_rate(found, request.spans)  # also where it is refused for its quality
        return rhythms.evidence(found, request.spans, against), np.abs(value - true)

    for number, (clean, reference) in enumerate(people()):
        for sd in (0, 0.15, 0.4, 1.5, 30):
            noise = random.normal(0, sd, clean.colours["face"].shape).astype(np.float32)
            noise[:, 0] = noise[:, 1:].mean(axis=1)
            trace = replace(clean, colours={"face": clean.colours["face"] + noise})
            long, short = (window_grid(0, trace.duration_s, x, 5) for x in (20, 10))
            for spans in (long, short):
                yield number, *weighed(trace, Request(spans), truth(reference, spans))
            for length_s in (10, 12):
                cuts = window_grid(0, trace.duration_s, length_s, 5 if sd else 2)
                whole = Request(window_grid(0, length_s, length_s, length_s))
                for (start_s, end_s), true in zip(cuts, truth(reference, cuts), strict=True):
                    yield number, *weighed(clip(trace, start_s, end_s), whole, true)


def fingertips() -> Iterator[Batch]:
    """BUT PPG (Nemcova et al. 2021), good records and bad."""
    folder, request = (
        face_data().parent / "fingertip" / "butppg",
        Request(window_grid(0, 10, 10, 10)),
    )
    with np.load(folder / "rgb.npz") as stored, (folder / "records.csv").open() as file:
        colours, records = (
            dict(zip(map(str, stored["id"]), stored["rgb"], strict=True)),
            list(csv.DictReader(file)),
        )
    rows = []
    for record in records:
        trace = Trace.from_colours(np.arange(300) / 30, colours[record["id"]])
        found, true = get_method("fingertip").estimate(trace, request), float(record["heart_rate"])
        rows.append((record["good"] == "1", abs(found.value[0] - true)))
        weighed = found.status[0] in ("ok", "low_quality")
        if weighed and (pulse := fingertip.countable_pulse(trace, request.band_per_min)):
            counts = fingertip.count_beats(pulse, request)
            yield int(record["subject"]), fingertip.evidence(counts), np.abs(counts.per_min - true)
    good, error = np.array(rows).T
    read = np.isfinite(error)
    print(
        f"Good records read: {read[good > 0].mean():.1%}. Wrong: {(error > 5).sum()} of "
        f"{read.sum()}."
    )


def infants() -> Iterator[Batch]:
    """AIR-125 (Manne et al. 2023), also at twice its speed."""
    random = np.random.default_rng(0)
    shares: dict[int, list[float]] = {1: [], 2: []}
    for video in sorted((face_data().parent / "breathing").glob("S0*.mp4")):
        marks_s = np.loadtxt(video.with_name(f"{video.stem}_breaths.csv"), skiprows=1)
        for speed, population in ((1, "infant"), (2, "neonate")):
            clean = extract_motion_trace(
                video, TraceSettings(extras=frozenset(), capture_hz=10 * speed)
            )
            request = Request(window_grid(0, 60 / speed, 20, 2), "breathing_rate", population)
            true, blocks = marked_rates(marks_s / speed, request.spans).value, clean.blocks[:]
            for sd in (0, 0.02, 0.04, 0.07):
                trace = replace(clean, blocks=clean.layout.empty_tables()["blocks"])
                noise = random.normal(0, sd, blocks.shape) * np.reshape((1, 1, 0), (3, 1, 1))
                trace.blocks.append(blocks + noise)
                error = np.abs(get_method("breathing").estimate(trace, request).value - true)
                if not sd:
                    shares[speed] += list(error / true)
                terms = breathing.evidence(survey(trace, request.band_per_min), request.spans)
                yield int(video.stem[1:3]), terms, error
    for speed, each in shares.items():
        print(f"Speed {speed}: MAPE {np.nanmean(each):.1%} at {np.isfinite(each).mean():.1%}.")


def newborns() -> Iterator[Batch]:
    """Synthetic ones, as two real infants miss too few breaths to fit odds. Half rest briefly."""
    random = np.random.default_rng(0)
    request = Request(window_grid(0, 40, 20, 4), "breathing_rate", "neonate")
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(NEWBORNS):
            start_s = random.uniform(5, 35)
            rests = ((start_s, start_s + random.uniform(1, 4)),) if seed % 2 else ()
            pace = random.uniform((35, 0.05, 0.2), (85, 0.25, 0.6)).tolist()
            scene, path = NewbornScene(40, *pace, pauses=rests, seed=seed), Path(folder) / "cot.mp4"
            write_newborn_video(path, replace(scene, fps=15))
            trace = extract_motion_trace(path, TraceSettings(extras=frozenset()))
            value = get_method("breathing").estimate(trace, request).value
            terms = breathing.evidence(survey(trace, request.band_per_min), request.spans)
            error = np.abs(value - marked_rates(scene.breaths_s, request.spans).value)
            yield SYNTHETIC + seed, terms, error


def fitted(terms: Floats, right: Bools) -> Floats:
    """Logistic regression, with standard normal priors on the weights, and a wide one first."""
    design = np.column_stack([np.ones(len(terms)), terms])
    odds, prior = np.zeros(design.shape[1]), np.diag([0.01] + [1.0] * terms.shape[1])
    for _ in range(40):
        chance = logistic(terms, odds.tolist())
        curvature = design.T * (chance * (1 - chance)) @ design + prior
        odds += np.linalg.solve(curvature, design.T @ (right - chance) - prior @ odds)
    return odds


KINDS = {
    "face": (faces, rhythms.PULSE_ODDS, 5),
    "fingertip": (fingertips, fingertip.FINGER_ODDS, 5),
    "breathing": (lambda: chain(infants(), newborns()), breathing.BREATH_ODDS, 2),
}

if __name__ == "__main__":
    for kind in sys.argv[1:] or KINDS:
        batches, in_code, tolerance = KINDS[kind]
        rows = np.vstack(
            [np.column_stack([[fit] * len(x), x, terms]) for fit, terms, x in batches()]
        )
        rows = rows[np.isfinite(rows[:, 1])]
        person, right, terms = rows[:, 0], rows[:, 1] <= tolerance, rows[:, 2:]
        print(f"{kind}: fitted {fitted(terms, right).round(2)}, in the code {in_code}")
        quality = np.zeros(len(rows))
        for own in (person == each for each in set(person)):
            quality[own] = logistic(terms[own], fitted(terms[~own], right[~own]).tolist())
        for real, (low, high) in product((True, False), pairwise(EDGES)):
            if (own := (quality > low) & (quality <= high) & ((person < SYNTHETIC) == real)).any():
                means = f"quality {quality[own].mean():.2f}, right {right[own].mean():.2f}"
                print(f"  {own.sum():4} {'real' if real else 'synthetic'} windows, {means}")
