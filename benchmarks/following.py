"""What one change costs each kind's dashboard, against building it from nothing.

    python -m benchmarks.following [KIND ...] [--sessions 10000] [--keep FOLDER] [--profile]

The change shifts one recording's clock, and has it analysed again. The build and the following run
in different processes, as on different workers, and are in processor time. The target is a
twentieth. With `--keep`, the studies stay in that folder for the next run.
"""

import argparse
import cProfile
import os
import pstats
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.copied_study import grow, small_study, work
from benchmarks.large_study import open_empty_installation

KINDS = ("face", "fingertip", "breathing", "drowsiness", "lifestyle")
TARGET, CHANGES = 20, 3

_LOADED_LATE = ("pandas", "scipy.stats", "scipy.optimize", "scipy.signal", "statsmodels.api")


def make(kind: str, sessions: int) -> None:
    from studies.accounts.models import User
    from studies.accounts.services import make_owner
    from studies.core.models import Study
    from studies.dashboard.overview import overview

    if not Study.objects.exists():
        make_owner(owner := User(email="benchmark@latido.invalid", name="Benchmark"))
        grow(study := small_study(kind, owner), sessions)
        overview(study)  # so that the build is not the one that keeps the first pairs
        work()


def build() -> float:
    from studies.dashboard.overview import overview
    from studies.jobs import shares, summaries

    study = _opened()
    shares.forget(study)
    study.summaries.all().delete()
    return _timed(lambda: summaries.summary(study, overview))


def follow(profile: bool) -> list[float]:
    from studies.jobs import summaries
    from studies.recordings.models import Recording
    from studies.recordings.services import save_recording

    study, taken_s = _opened(), []
    renew = partial(summaries.renew, study.summaries.get(key__contains="overview").pk)
    references = Recording.objects.filter(kind__in=("ppg", "ecg", "respiration", "intervals"))
    for number in range(CHANGES + profile):
        recording = references.order_by("pk")[references.count() * (number + 1) // (CHANGES + 2)]
        recording.offset_s = 0.5 - recording.offset_s
        save_recording(recording)
        work()
        if number < CHANGES:
            taken_s.append(_timed(renew))
        else:
            (profiler := cProfile.Profile(time.process_time)).runcall(renew)
            pstats.Stats(profiler).sort_stats("cumulative").print_stats("studies|analysis", 60)
    return taken_s


def _opened() -> Any:
    from studies.core.models import Study

    study = Study.objects.get()
    study.kind.part("dashboard")
    for name in _LOADED_LATE:
        import_module(name)
    return study


def _timed(call: Callable[[], object]) -> float:
    started = time.process_time()
    call()
    return time.process_time() - started


def _apart(call: Callable[..., Any], folder: Path, *arguments: Any) -> Any:
    """In a new process, which remembers nothing."""
    with ProcessPoolExecutor(1, get_context("spawn"), open_empty_installation, (folder,)) as pool:
        return pool.submit(call, *arguments).result()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("--sessions", type=int, default=10_000)
    parser.add_argument("--keep", type=Path)
    parser.add_argument("--profile", action="store_true", help="show where a following's time goes")
    given = parser.parse_args()
    os.environ["LATIDO_PIECE_S"] = "3600"  # so that one call reads a whole video
    for kind in given.kinds or KINDS:
        with tempfile.TemporaryDirectory() as scratch:
            folder = (given.keep or Path(scratch)) / f"{kind}-{given.sessions}"
            _apart(make, folder, kind, given.sessions)
            cold_s, taken_s = _apart(build, folder), _apart(follow, folder, given.profile)
        usual_s = median(taken_s)
        print(
            f"{kind}, {given.sessions:,} sessions: built in {cold_s:.1f} s; followed in "
            f"{usual_s:.2f} s ({taken_s[0]:.2f} s the first time), 1/{cold_s / usual_s:.1f} of "
            f"that: {'met' if cold_s > TARGET * usual_s else 'MISSED'}",
            flush=True,
        )


if __name__ == "__main__":
    main()
