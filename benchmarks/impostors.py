"""Synthetic impostors, at seeded rates and depths, in the pixels or the colours of real recordings.

    python -m benchmarks.impostors [face|fingertip|breathing] [--seeds N ...]

Exits with 1 if over 1% of a kind's values are wrong.
"""

import argparse
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import av
import cv2
import numpy as np
from numpy.random import Generator

from analysis.arrays import Floats
from analysis.hrv.sources import beats_from_signal
from analysis.methods.base import Request
from analysis.methods.registry import get_method
from analysis.readers.load import read_signal
from analysis.signals.filters import bandpass_by_fft
from analysis.simulate.face_copies import Encoding, write_video
from analysis.simulate.impostors import IMPOSTORS, Impostor
from analysis.simulate.newborn import marked_rates
from analysis.traces.extract import TraceSettings
from analysis.traces.fingertip.extract import extract_fingertip_trace
from analysis.traces.motion.extract import extract_motion_trace
from analysis.traces.motion.trace import MotionTrace
from analysis.traces.trace import Trace
from analysis.video.picture import Image
from analysis.windows import window_grid
from benchmarks.face_common import face_data, heart_trace, report, ubfc_windows
from benchmarks.face_trust import truth
from benchmarks.fingertip_accuracy import mean_rates

CODINGS = [Encoding(options={"preset": "ultrafast", "qp": qp}) for qp in ("0", "17")]
TRIES = 3  # of each impostor on each video
FINGER_TRIES = 20
UNSEEN_SEEDS = (19, 20, 21)  # the methods were developed on lower ones


@dataclass(frozen=True)
class Case:
    """A recording with an impostor. Where `true` is infinite, any value is wrong."""

    name: str
    about: str
    trace: Trace | MotionTrace
    request: Request
    true: Floats


def frames_of(video: Path, seconds: float, size: tuple[int, int]) -> tuple[list[Image], float]:
    """The first frames as RGB, and their rate."""
    with av.open(video) as container:
        fps = float(container.streams.video[0].average_rate or 30)
        frames = islice(container.decode(video=0), round(seconds * fps) + 1)
        return [x.to_ndarray(width=size[0], height=size[1], format="rgb24") for x in frames], fps


def film(path: Path, images: Iterator[Image], fps: float, random: Generator) -> Path:
    """Half of the videos are lossless."""
    frames = ((n / fps, av.VideoFrame.from_ndarray(x, "rgb24")) for n, x in enumerate(images))
    write_video(path, frames, fps, CODINGS[random.integers(2)])
    return path


def lit(images: list[Image], angles: Floats, swing: Floats, bands: float) -> Iterator[Image]:
    """`swing` is `[row, column, RGB]`. Dither stands for the noise of a sensor."""
    rows = 2 * np.pi * bands * np.linspace(0, 1, len(swing))[:, None, None]
    early, late = ((swing * each(rows)).astype(np.float32) for each in (np.cos, np.sin))
    dither = np.random.default_rng(0).random((2 * len(swing), *swing.shape[1:]), np.float32) - 0.5
    for index, (image, angle) in enumerate(zip(images, angles, strict=True)):
        gain = cv2.addWeighted(early, np.sin(angle), late, np.cos(angle), 1)
        yield cv2.convertScaleAbs(image * gain + dither[index * 37 % len(swing) :][: len(swing)])


def faces(random: Generator, folder: Path) -> Iterator[Case]:
    """30 s of each UBFC-rPPG video at 320x240, under light at 45 to 170/min, 0.05% to 3% deep."""
    request = Request(window_grid(0, 30, 20, 10))
    for video in sorted(ubfc_windows()):
        images, fps = frames_of(video, 30, (320, 240))
        true = truth(read_signal(video.with_name("ground_truth.txt"), "ppg"), request.spans)
        plain = heart_trace(film(folder / "face.mkv", iter(images), fps, random))
        yield Case("none", video.parent.name, plain, request, true)
        x, y, width, height = np.nanmedian(plain.series["face_box"], axis=0).astype(int)
        for name in TRIES * ["lamp", "rolling bands", "white balance", "screen"]:
            light: Impostor = IMPOSTORS[name]
            per_min, depth = random.uniform(45, 170), 10 ** random.uniform(-3.3, -1.5)
            reach = np.full((240, 320, 1), light.on_walls, float)
            reach[max(0, y - height // 4) : y + 3 * height // 2, x : x + width] = 1
            cycles = light.cycles(np.arange(len(images)) / fps, per_min, random)
            changed = lit(images, 2 * np.pi * cycles, reach * depth * light.mix, light.bands)
            trace = heart_trace(film(folder / "face.mkv", changed, fps, random))
            yield Case(name, f"{video.parent.name} {per_min:.0f} {depth:.2%}", trace, request, true)


def fingertips(random: Generator, folder: Path) -> Iterator[Case]:
    """The chest-strap set under waves at 30 to 66/min, of 0.3 to 10 times the pulse's size."""
    for subject in sorted((face_data().parent / "fingertip" / "welltory").glob("subject_*")):
        clean = extract_fingertip_trace(subject / "PPG.csv")
        strap = beats_from_signal(read_signal(subject / "RR.txt", "intervals"))
        request = Request(window_grid(0, min(clean.duration_s, strap.duration_s), 20, 20))
        true, colours = mean_rates(strap, request.spans), clean.colours["box"]
        steps = np.diff(colours[:, 0], axis=0).T
        pulse = bandpass_by_fft(steps, len(colours) / clean.duration_s, 0.7, 4, summed=True)
        size = 2 * np.median(np.abs(pulse), axis=1)
        yield Case("none", subject.name, clean, request, true)
        for _ in range(FINGER_TRIES):
            per_min, depth = random.uniform(30, 66), 10 ** random.uniform(-0.5, 1)
            angles = (
                2 * np.pi * Impostor((1, 1, 1), wander=0.03).cycles(clean.time_s, per_min, random)
            )
            wave = np.sin(angles) + random.uniform(0, 0.2) * np.sin(
                2 * angles + random.uniform(0, 7)
            )
            pressed = colours + np.outer(wave, depth * size).astype(np.float32)[:, None]
            trace = replace(clean, colours={"box": pressed})
            about = f"{subject.name} {per_min:.0f} {depth:.1f}"
            yield Case("a finger that presses", about, trace, request, true)


def moved(image: Image, right: float, down: float, turn: float = 0) -> Image:
    """`turn` is how far the left and right edges move, in pixels."""
    height, width = image.shape[:2]
    shift = cv2.getRotationMatrix2D((width / 2, height / 2), np.degrees(2 * turn / width), 1)
    shift[:, 2] += right, down
    return cv2.warpAffine(
        image, shift, (width, height), flags=cv2.INTER_CUBIC, borderMode=cv2.BORDER_REFLECT
    )


def infants(random: Generator, folder: Path) -> Iterator[Case]:
    """40 s of each AIR-125 clip at 480x270, with motion at 15 to 60/min, of 0.05 to 2 pixels."""
    request = Request(window_grid(0, 40, 20, 20), "breathing_rate", "infant")
    toy = cv2.GaussianBlur(random.integers(0, 255, (48, 48, 1), np.uint8).repeat(3, 2), (0, 0), 1.5)
    grain = random.normal(0, 1.5, (540, 480, 1)).repeat(3, 2).astype(np.float32)

    def frozen(image: Image) -> Image:
        return cv2.convertScaleAbs(image + grain[random.integers(270) :][:270])

    def with_toy(image: Image, by: Floats) -> Image:
        image = image.copy()
        image[20:68, 410:458] = moved(toy, *by[:2])
        return image

    for video in sorted((face_data().parent / "breathing").glob("S0*.mp4")):
        images, fps = frames_of(video, 40, (480, 270))
        marks_s = np.loadtxt(video.with_name(f"{video.stem}_breaths.csv"), skiprows=1)
        true = marked_rates(marks_s, request.spans).value
        changes: dict[str, Callable[[Image, Floats], Image]] = {
            "none": lambda image, by: image,
            "a swaying camera": lambda image, by: moved(image, *by),
            "the same, over a still picture": lambda _, by, x=images[0]: frozen(moved(x, *by)),
            "a swinging toy": with_toy,
        }
        for name in ["none", *TRIES * list(changes)[1:]]:
            per_min, depth_px = random.uniform(15, 60), 10 ** random.uniform(-1.3, 0.3)
            way = random.standard_normal(3)
            pace = Impostor((1, 1, 1), wander=random.choice((0, 0.02)))
            wave = np.sin(2 * np.pi * pace.cycles(np.arange(len(images)) / fps, per_min, random))
            shifts = np.outer(wave, depth_px * way / np.linalg.norm(way))
            path = film(folder / "cot.mkv", map(changes[name], images, shifts), fps, random)
            trace = extract_motion_trace(path, TraceSettings(extras=frozenset()))
            about = f"{video.stem} {per_min:.0f} {depth_px:.2f}"
            yield Case(name, about, trace, request, true + (np.inf if "still" in name else 0))


KINDS = {"face": (faces, 5), "fingertip": (fingertips, 5), "breathing": (infants, 2)}


def judged(kind: str, cases: Iterator[Case]) -> bool:
    """Print each wrong case, and each impostor's figures."""
    most, errors = KINDS[kind][1], defaultdict(list)
    for case in cases:
        value = get_method(kind).estimate(case.trace, case.request).value
        error = np.abs(value - case.true)[~np.isnan(case.true)]
        errors[case.name] += list(error)
        if (error > most).any():
            print(f"  {case.name}, {case.about}: {value.round(1)} for {case.true.round(1)}")
    counts = {
        name: np.array([np.greater(x, most).sum(), (~np.isnan(x)).sum(), len(x)])
        for name, x in errors.items()
    }
    for name, (wrong, read, windows) in counts.items():
        print(f"{name:32}{read / windows:5.0%} read, {wrong} of {read} wrong")
    wrong, read, _ = sum(each for name, each in counts.items() if name != "none")
    return report(f"Wrong, {kind}", f"{wrong} of {read}", "under 1%", wrong < 0.01 * read)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kind", nargs="?", choices=KINDS)
    parser.add_argument("--seeds", type=int, nargs="+", default=UNSEEN_SEEDS)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        met = []
        for kind in [arguments.kind] if arguments.kind else KINDS:
            sweeps = (
                KINDS[kind][0](np.random.default_rng(n), Path(folder)) for n in arguments.seeds
            )
            met.append(judged(kind, chain.from_iterable(sweeps)))
    return int(not all(met))


if __name__ == "__main__":
    raise SystemExit(main())
