"""Damages sample files at random. Each must then give a result or an `InputError`, and quickly.

    python -m benchmarks.reader_fuzz [--rounds 40] [--seed 0] [FILE ...]

With no files, it takes those in ../shared/cases/files, and small containers that it writes.
"""

import argparse
import gzip
import random
import shutil
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

import h5py
import numpy as np
from scipy.io import savemat

from analysis.errors import InputError
from analysis.labels.formats import read_labels
from analysis.readers.accelerometer import read_acceleration
from analysis.readers.load import companions, inspect_file, read_signal
from analysis.readers.options import ReadOptions
from analysis.signals.detection import detect
from benchmarks.reference_accuracy import DATA

MOST_S = 20.0
_WORDS = (
    b"",
    b"0",
    b"-1",
    b"1e308",
    b"nan",
    b"inf",
    b"9" * 30,
    b'"',
    b"\n",
    b"\t",
    b";",
    b",",
    b"\0",
)


def damaged(content: bytes, chance: random.Random) -> bytes:
    """A few cuts, repeats and odd values, mostly in the header."""
    found = bytearray(content)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(min(len(found), chance.choice((100, 600, len(found)))) or 1)
        end, way = at + chance.randint(1, 12), chance.random()
        if way < 0.6:
            found[at:end] = chance.choice(_WORDS)
        elif way < 0.8:
            found[at:end] = chance.randbytes(end - at)
        elif way < 0.9:
            found[at:at] = found[at : at + 200]
        else:
            del found[at:]
    return bytes(found)


def _as_reference(path: Path) -> None:
    for kind in {each["kind"] for each in inspect_file(path)["channels"]} - {None}:
        with suppress(InputError):
            detect(read_signal(path, kind))


def _containers(folder: Path) -> Iterator[Path]:
    wave = np.sin(np.arange(600) / 8)
    savemat(folder / "small.mat", {"rec": {"ppg": wave, "fs": 50.0}})
    with h5py.File(folder / "small.h5", "w") as file:
        file["ppg"], file["time_s"] = wave, np.arange(600) / 50
    (folder / "audacity.txt").write_text("1.5\t4.25\tyawn\n\\\t100\t900\n7\t7\tnod\n")
    yield from (*sorted(folder.iterdir()), DATA / "references/xdf/minimal.xdf")


def faults(sample: Path, rounds: int, seed: int, folder: Path) -> Iterator[str]:
    """What went wrong with damaged copies of one file."""
    readers: list[Callable[[Path], object]] = [
        _as_reference,
        partial(read_labels, epoch_s=30),
        partial(read_acceleration, options=ReadOptions()),
    ]
    for name in companions(sample):
        with suppress(FileNotFoundError):
            shutil.copyfile(sample.with_name(name), folder / name)
    is_packed, content, path = sample.suffix == ".gz", sample.read_bytes(), folder / sample.name
    for number in range(rounds):
        chance = random.Random(f"{seed} {sample.name} {number}")
        own = damaged(gzip.decompress(content) if is_packed else content, chance)
        path.write_bytes(gzip.compress(own, 1) if is_packed else own)
        for read in readers:
            begun = time.monotonic()
            try:
                read(path)
            except InputError:
                pass
            except Exception:
                yield f"{sample.name}, round {number}:\n{traceback.format_exc(-2)}"
            if time.monotonic() - begun > MOST_S:
                yield f"{sample.name}, round {number}: over {MOST_S:g} s"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--rounds", type=int, default=40)
    parser.add_argument("--seed", type=int, default=0)
    given, count = parser.parse_args(), 0
    with tempfile.TemporaryDirectory() as made, tempfile.TemporaryDirectory() as scratch:
        samples = given.files or [
            *sorted((DATA.parent / "cases/files").iterdir()),
            *_containers(Path(made)),
        ]
        for sample in samples:
            for fault in faults(sample, given.rounds, given.seed, Path(scratch)):
                print(fault, flush=True)
                count += 1
    print(f"{len(samples) * given.rounds:,} damaged files, {count} faults")
    return 1 if count else 0


if __name__ == "__main__":
    sys.exit(main())
