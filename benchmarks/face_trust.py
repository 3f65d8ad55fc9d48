"""Is a face's rate right or refused? Impostors and short clips, on the UBFC-rPPG traces.

    python -m benchmarks.face_trust

Exits with 1 if a target is missed.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from analysis.arrays import Floats
from analysis.methods.base import RECOMMENDED, Request
from analysis.methods.registry import get_method
from analysis.readers.load import read_signal
from analysis.signals.signal import Signal
from analysis.simulate.impostors import IMPOSTORS, as_table, with_impostor
from analysis.traces.trace import Trace
from analysis.windows import Spans, window_grid
from benchmarks.face_common import (
    ERROR_HEADER,
    error_row,
    heart_trace,
    report,
    ubfc_windows,
)

TRIES = 20  # of each impostor on each person
NOISES = 800
ON_VIDEO = [name for name, each in IMPOSTORS.items() if each.on_walls or "screen" in name]
ON_TABLES = [name for name, each in IMPOSTORS.items() if not each.on_walls]


@cache
def people() -> list[tuple[Trace, Signal]]:
    """Each person's trace and finger pulse, in the order of their numbers."""
    videos = sorted(ubfc_windows(), key=lambda video: (len(str(video)), video))
    return [(heart_trace(x), read_signal(x.with_name("ground_truth.txt"), "ppg")) for x in videos]


def truth(reference: Signal, spans: Spans) -> Floats:
    return get_method("ppg").estimate(reference, Request(spans)).value


def clip(trace: Trace, start_s: float, end_s: float) -> Trace:
    """A stretch as a recording of its own."""
    part = trace.frames(slice(*np.searchsorted(trace.time_s, (start_s, end_s))))
    first_s = part.time_s[0]
    return replace(part, time_s=part.time_s - first_s, duration_s=part.duration_s - first_s)


def errors(trace: Trace, reference: Signal, window_s: float, method: str = RECOMMENDED) -> Floats:
    """In each window that has a reference; NaN where it was refused."""
    spans = window_grid(0, trace.duration_s, window_s, window_s)
    true = truth(reference, spans)
    found = get_method("face", method).estimate(trace, Request(spans)).value
    return np.abs(found - true)[np.isfinite(true)]


def clip_errors(trace: Trace, reference: Signal, length_s: float, step_s: float) -> Floats:
    spans, whole = (
        window_grid(0, trace.duration_s, length_s, step_s),
        window_grid(0, length_s, length_s, length_s),
    )
    clips = (clip(trace, *ends) for ends in zip(spans.start_s, spans.end_s, strict=True))
    found = np.array([get_method("face").estimate(x, Request(whole)).value[0] for x in clips])
    true = truth(reference, spans)
    return np.asarray(np.abs(found - true)[np.isfinite(true)])


def sweep(name: str, table: bool) -> Floats:
    """An impostor at 45 to 170 a minute, and 0.02% to 2% deep."""
    random, found = np.random.default_rng(list(IMPOSTORS).index(name)), []
    for trace, reference in people():
        for seed in range(TRIES):
            per_min, depth = random.uniform(45, 170), 10 ** random.uniform(-3.7, -1.7)
            base = as_table(trace) if table else trace
            found.append(
                errors(with_impostor(base, IMPOSTORS[name], per_min, depth, seed), reference, 20)
            )
    return np.concatenate(found)


def noise_read(length_s: float, seed: int) -> bool:
    """Whether a clip gets a rate when noise has taken the place of the skin's colour."""
    random, trace = np.random.default_rng(seed), clip(people()[seed % 8][0], 0, length_s)
    noise = 1 + random.normal(0, 0.002, (len(trace.time_s), 1, 3)).astype(np.float32)
    trace = replace(trace, colours={k: x.mean(axis=0) * noise for k, x in trace.colours.items()})
    whole = Request(window_grid(0, length_s, length_s, length_s))
    return bool(get_method("face").estimate(trace, whole).ok[0])


def main() -> int:
    rows = {
        f"{method}, 20 s windows": np.concatenate([errors(*each, 20, method) for each in people()])
        for method in (RECOMMENDED, "spot")
    }
    for length_s, step_s in ((10, 10), (10, 1), (12, 12), (12, 1)):
        rows[f"Clips of {length_s} s, every {step_s} s"] = np.concatenate(
            [clip_errors(*x, length_s, step_s) for x in people()]
        )
    rows["Tables"] = np.concatenate([errors(as_table(x), ppg, 20) for x, ppg in people()])
    videos = {f"Video: {name}": sweep(name, False) for name in ON_VIDEO}
    tables = {f"Table: {name}": sweep(name, True) for name in ON_TABLES}
    print(ERROR_HEADER, *(error_row(*each) for each in (rows | videos | tables).items()), sep="\n")
    for length_s in (10, 20):
        count = sum(noise_read(length_s, seed) for seed in range(NOISES))
        print(f"Clips of {length_s} s of noise alone that get a rate: {count} of {NOISES}")
    study, clips = rows[f"{RECOMMENDED}, 20 s windows"], rows["Clips of 12 s, every 12 s"]
    video, table = (np.concatenate(list(each.values())) for each in (videos, tables))
    mae, covered, read = np.nanmean(study), np.isfinite(study).mean(), np.isfinite(clips).mean()
    of_video, of_table, of_clips = (
        (x > 5).sum() / np.isfinite(x).sum() for x in (video, table, clips)
    )
    met = [
        report("UBFC", f"{mae:.2f} at {covered:.1%}", "0.9 at 95%", mae <= 0.9 and covered >= 0.95),
        report("12 s clips read", f"{read:.1%}", "85%", read >= 0.85),
        report("Of those, wrong", f"{of_clips:.1%}", "2%", of_clips <= 0.02),
        report("Wrong among videos with an impostor", f"{of_video:.1%}", "1%", of_video < 0.01),
        report("Wrong among tables with an impostor", f"{of_table:.1%}", "5%", of_table < 0.05),
    ]
    return int(not all(met))


if __name__ == "__main__":
    raise SystemExit(main())
