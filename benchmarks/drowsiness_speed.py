"""A synthetic 90-minute belt recording: analysing it against reading its CSV, and tuning."""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.drowsiness import PUBLISHED, detect_drowsiness
from analysis.drowsiness.evaluation import evaluate
from analysis.drowsiness.recommended import listen
from analysis.drowsiness.scoring import Scoring
from analysis.drowsiness.tuning import tune
from analysis.readers.load import read_signal
from analysis.simulate.drive import random_drive, write_drive
from analysis.simulate.drive_study import simulated_drives

DURATION_S = 90 * 60
TARGET = 5
PANDAS = "import sys, pandas; pandas.read_csv(sys.argv[1])"
LATIDO = "import sys; from project.cli import main; sys.exit(main())"


def best_s(works: list[Callable[[], object]], rounds: int) -> np.ndarray:
    """`[work, (wall, CPU)]`, the best of interleaved rounds. CPU time counts children."""

    def clocks() -> np.ndarray:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        cpu_s = time.process_time() + children.ru_utime + children.ru_stime
        return np.array([time.perf_counter(), cpu_s])

    def once(work: Callable[[], object]) -> np.ndarray:
        begun = clocks()
        work()
        return clocks() - begun

    return np.min([[once(work) for work in works] for _ in range(rounds)], axis=0)


def process(*words: object) -> None:
    subprocess.run([sys.executable, "-c", *map(str, words)], check=True, capture_output=True)


def show(name: str, taken_s: np.ndarray, against_s: np.ndarray | None = None) -> None:
    ratio = (
        "" if against_s is None else "  {:.2f} x wall, {:.2f} x CPU".format(*taken_s / against_s)
    )
    print(f"  {name:34} {1000 * taken_s[0]:6.0f} ms wall {1000 * taken_s[1]:6.0f} ms CPU{ratio}")


def compare(path: Path) -> float:
    signal = read_signal(path, "respiration")
    works: list[Callable[[], object]] = [partial(pd.read_csv, path)]
    works.append(partial(read_signal, path, "respiration"))
    works += [partial(detect_drowsiness, signal), lambda: listen(signal).minutes()]
    bare, read, analysed, own = best_s(works, 7)
    show("pandas.read_csv", bare)
    show("Latido's reader", read, bare)
    show("TEDD", analysed, bare)
    show("the recommended detector", own, bare)
    commands = [partial(process, PANDAS, path), partial(process, LATIDO, "drowsiness", path)]
    alone, whole = best_s(commands, 3)
    show("a process that reads it by pandas", alone)
    show("latido drowsiness", whole, alone)
    slowest_s = own[1] if signal.rate_hz < PUBLISHED.work_rate_hz - 1 else max(analysed[1], own[1])
    return float(max(slowest_s / min(bare[1], read[1]), whole[1] / alone[1]))


def main() -> int:
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        for rate_hz in (10, 40, 250):
            print(f"90 minutes at {rate_hz} Hz. Target: under {TARGET} x the reading.")
            scene = random_drive(1, DURATION_S, rate_hz)
            ratios.append(compare(write_drive(Path(folder, "belt.csv"), scene)))
    print("15 drives of 90 minutes")
    drives, found = simulated_drives([random_drive(seed, DURATION_S) for seed in range(15)])
    show("scoring", best_s([partial(evaluate, drives, Scoring())], 2)[0])
    show("tuning", best_s([partial(tune, drives, found.__getitem__, PUBLISHED, Scoring())], 1)[0])
    return int(max(ratios) >= TARGET)


if __name__ == "__main__":
    sys.exit(main())
