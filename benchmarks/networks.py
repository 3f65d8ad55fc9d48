"""Image sequences, methods that need pixels, and the public data sets' layouts.

python -m benchmarks.networks images|crops|replicas
python -m benchmarks.networks published --python PYTHON_WITH_OPEN_RPPG
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent))

import av
import cv2
import numpy as np
from face_common import ROOT, face_data, report
from face_speed import compared, process, write_repeated

from tests import replicas

ROUNDS = 5
BARE_IMAGES = """
import os, sys, cv2
from concurrent.futures import ThreadPoolExecutor
with ThreadPoolExecutor(os.cpu_count()) as pool:
    for _ in pool.map(lambda entry: cv2.imread(entry.path).shape, os.scandir(sys.argv[1])):
        pass
"""
WITH_CROPS = """
import sys, numpy as np
from analysis.api.recording import InputRecording
from analysis.methods.base import Request
from analysis.methods.registry import get_method
from analysis.traces.taps import Pixels, Tap
from analysis.windows import window_grid
taps = [Tap(Pixels((72, 72), 160), lambda: lambda chunk: np.zeros(160))] if sys.argv[2:] else []
trace = InputRecording(sys.argv[1]).trace("face", frozenset(), tuple(taps))
get_method("face").estimate(trace, Request(window_grid(0, trace.duration_s, 20, 5)))
assert all(len(tap.output().time_s) > 0.9 * 30 * trace.duration_s for tap in taps)
"""


def clip() -> Path:
    return face_data() / "ubfc/subject12/vid.mp4"


def latido(*words: object) -> None:
    command = [sys.executable, "-m", "project", *map(str, words)]
    subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.DEVNULL)


def growth(what: str, short_mb: float, long_mb: float) -> bool:
    figure = f"{short_mb:.0f} MB, and {long_mb:.0f} MB ({long_mb / short_mb - 1:+.0%})"
    return report(f"{what} at ten times the length", figure, "+20%", long_mb <= 1.2 * short_mb)


def images(folder: Path, arguments: argparse.Namespace) -> list[bool]:
    """A real minute as 640x480 PNG files, with the sensor noise that lossless frames have."""
    short, long = folder / "short", folder / "long"
    short.mkdir()
    long.mkdir()
    grain = np.random.default_rng(0).normal(0, 1.5, (580, 640, 3)).round().astype(np.int8)
    with av.open(clip()) as source:
        for count, frame in enumerate(source.decode(video=0)):
            image = frame.to_ndarray(format="bgr24", width=640, height=480)
            noisy = cv2.add(image, grain[count * 37 % 100 :][:480], dtype=cv2.CV_8U)
            cv2.imwrite(str(short / f"{count}.png"), noisy)
    for number in range(10 * (count + 1)):
        (long / f"{number}.png").hardlink_to(short / f"{number % (count + 1)}.png")

    def estimated(frames: Path) -> np.ndarray:
        return process("-m", "project", "estimate", frames, "--kind", "face", "--rate", 30)

    rounds = [(estimated(short), process("-c", BARE_IMAGES, short)) for _ in range(3)]
    ours, bare = np.median(rounds, axis=0)
    return [
        compared(f"{count + 1} PNG frames against decoding them", ours, bare, 1.3),
        growth("Its peak memory", ours[2], estimated(long)[2]),
    ]


def crops(folder: Path, arguments: argparse.Namespace) -> list[bool]:
    """Faces of 72x72, 160 at a time, handed to a method that does nothing with them."""
    rounds = [
        [process("-c", WITH_CROPS, clip(), *more) for more in (["tap"], [])] for _ in range(ROUNDS)
    ]
    ours, without = np.median(rounds, axis=0)
    write_repeated(clip(), folder / "long.mp4", 10)
    return [
        compared("With crops against without", ours, without, 1.2),
        growth("Its peak memory", ours[2], process("-c", WITH_CROPS, folder / "long.mp4", 1)[2]),
    ]


def comparisons(folder: Path, source: Path, slug: str, *more: str) -> list[dict]:
    os.environ["LATIDO_DATA_DIR"] = str(folder / "data")
    latido("import", source, "--study", slug, "--wait", *more)
    latido("report", slug, "--output", folder / "report.json")
    return json.loads((folder / "report.json").read_text())["comparisons"]


def of_replicas(folder: Path, arguments: argparse.Namespace) -> list[bool]:
    """Each synthetic replica, by one import and one report."""
    met = []
    for name, write in replicas.WRITERS.items():
        write(folder / name)
        rows = comparisons(folder, folder / name, name.lower())
        found = next(x["agreement"] for x in rows if x["recommended"] and not x["window_s"])
        figure = f"{found['n']} of 2 recordings, MAE {found['mae']:.2f}/min"
        met.append(report(name, figure, "2, under 1", found["n"] == 2 and found["mae"] < 1))
    return met


def published(folder: Path, arguments: argparse.Namespace) -> list[bool]:
    """The networks of `docs/example-network` on the UBFC study, beside Latido's own methods."""
    install = "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--target"
    subprocess.run(
        [sys.executable, *install, folder / "own", ROOT / "docs/example-network"], check=True
    )
    os.environ.update(PYTHONPATH=str(folder / "own"), OPEN_RPPG_PYTHON=arguments.python)
    asked = (
        "--window",
        "20",
        "--window",
        "whole",
        "--method",
        "physnet",
        "--method",
        "efficientphys",
    )
    print(f"{'Method':16}{'Window':>7}{'Pairs':>7}{'Coverage':>10}{'MAE':>7}{'RMSE':>7}{'r':>7}")
    for row in comparisons(folder, face_data() / "ubfc/manifest.csv", "ubfc", *asked):
        found = row["agreement"]
        errors = "".join(f"{found[name] or np.nan:7.2f}" for name in ("mae", "rmse", "pearson"))
        window = f"{row['window_s']:g}" if row["window_s"] else "whole"
        print(f"{row['method']:16}{window:>7}{found['n']:7}{row['coverage']:10.1%}{errors}")
    return []


def main() -> int:
    """Exit with 1 if a target is missed."""
    parts = {"images": images, "crops": crops, "replicas": of_replicas, "published": published}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--python", default=sys.executable, help="one that has open-rppg")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        return int(not all(parts[arguments.part](Path(scratch), arguments)))


if __name__ == "__main__":
    sys.exit(main())
