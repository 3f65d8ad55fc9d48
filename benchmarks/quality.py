"""Is quality the chance that a window is right? Each person gets the odds that fit the others.

    python -m benchmarks.quality [face|fingertip|breathing]

Also prints the odds that fit everyone, which are those for the code. Synthetic noise makes the
weak windows.
"""

import csv
import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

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
from analysis.simulate.newborn import marked_rates
from analysis.traces.extract import TraceSettings
from analysis.traces.motion.extract import extract_motion_trace
from analysis.traces.trace import Trace
from analysis.windows import window_grid
from benchmarks.face_common import face_data
from benchmarks.face_trust import clip, people, truth

# A person's number; and of some of their windows, the terms and errors.
Batch = tuple[int, Floats, Floats]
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


def fitted(terms: Floats, right: Bools) -> Floats:
    """Logistic regression, with standard normal priors on the weights, and a wide one first."""
    design = np.column_stack([np.ones(len(terms)), terms])
    odds, prior = np.zeros(design.shape[1]), np.diag([0.01] + [1.0] * terms.shape[1])
    for _ in range(40):
        chance = logistic(terms, odds.tolist())
        curvature = design.T * (chance * (1 - chance)) @ design + prior
        odds += np.linalg.solve(curvature, design.T @ (right - chance) - prior @ odds)
    return odds


def scaled(terms: Floats, errors: Floats) -> Floats:
    """The same for the log of a standard error, given errors as shares of the tolerance.

    One infant has no error beyond it, so tighter tolerances count too, with the term scaled alike.
    """
    times = (1, 2, 4, 8)
    return fitted(
        np.vstack([terms + np.log(n) for n in times]), np.hstack([n * errors <= 1 for n in times])
    )


KINDS = {
    "face": (faces, rhythms.PULSE_ODDS, 5),
    "fingertip": (fingertips, fingertip.FINGER_ODDS, 5),
    "breathing": (infants, breathing.BREATH_ODDS, 2),
}

if __name__ == "__main__":
    for kind in sys.argv[1:] or KINDS:
        batches, in_code, tolerance = KINDS[kind]
        rows = np.vstack(
            [np.column_stack([[fit] * len(x), x, terms]) for fit, terms, x in batches()]
        )
        rows = rows[np.isfinite(rows[:, 1])]
        person, right, terms = rows[:, 0], rows[:, 1] <= tolerance, rows[:, 2:]
        fit = scaled if kind == "breathing" else lambda x, y: fitted(x, y <= 1)
        errors = rows[:, 1] / tolerance
        print(f"{kind}: fitted {fit(terms, errors).round(2)}, in the code {in_code}")
        quality = np.zeros(len(rows))
        for own in (person == each for each in set(person)):
            quality[own] = logistic(terms[own], fit(terms[~own], errors[~own]).tolist())
        for low, high in pairwise(EDGES):
            if (own := (quality > low) & (quality <= high)).any():
                means = f"quality {quality[own].mean():.2f}, right {right[own].mean():.2f}"
                print(f"  {own.sum():4} windows, {means}")
