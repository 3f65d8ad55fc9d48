"""A synthetic file of each kind. The videos are not compressed, so no encoder plays a part."""

from functools import partial

import av
import numpy as np

from analysis.simulate.ecg import beat_times, simulate_ecg
from analysis.simulate.face import FaceScene, face_frames
from analysis.simulate.fingertip import FingertipScene, write_fingertip_video
from analysis.simulate.movement import simulate_movement
from analysis.simulate.newborn import NewbornScene, newborn_frames
from analysis.simulate.ppg import simulate_ppg
from analysis.simulate.respiration import simulate_respiration
from tests.samples import write_rates, write_windows

FACE = FaceScene(36, lambda at_s: 66 + at_s / 2, skin_type=3, fps=15, moving=((29, 35),))
FINGERTIP = FingertipScene(50, 81, fps=30, width=64, height=48, noise=0.2, absent=((36, 42),))
NEWBORN = NewbornScene(
    160, fps=10, width=160, height=120, pauses=((105, 128),), moving=((146, 154),), noise=1
)
_RATES = [61, 64, None, 75, 300, 82]


def _raw_video(path, scene, frames):
    """`frames` are grey, or in the layout of `yuv420p`."""
    with av.open(str(path), "w") as container:
        stream = container.add_stream("rawvideo", rate=scene.fps)
        stream.width, stream.height, stream.pix_fmt = scene.width, scene.height, "yuv420p"
        for frame in frames:
            planes = np.full((scene.height * 3 // 2, scene.width), 128, np.uint8)
            planes[: len(frame)] = frame
            container.mux(stream.encode(av.VideoFrame.from_ndarray(planes, format="yuv420p")))
        container.mux(stream.encode())
    return path


def _fingertip(folder):
    write_fingertip_video(path := folder / "fingertip.y4m", FINGERTIP)
    with av.open(str(path)) as written:
        frames = (frame.to_ndarray() for frame in written.decode())
        return _raw_video(folder / "fingertip.avi", FINGERTIP, frames)


def _table(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), "%.4f", ",", header=header, comments="")
    return path


def _wave(name, simulate, per_min, rate_hz, folder):
    """Two minutes, with a flat stretch and a noisy one."""
    values = simulate(beat_times(120, per_min, 0.05), 120, rate_hz)
    time_s = np.arange(len(values)) / rate_hz
    values[(time_s > 42) & (time_s < 53)] = 0
    noise = np.random.default_rng(0).normal(0, 2 * values.std(), len(values))
    return _table(folder / f"{name}.csv", f"time_s,{name}", time_s, values + noise * (time_s > 104))


def _intervals(folder):
    intervals_ms = 1000 * np.diff(beat_times(125, 70, 0.05))
    intervals_ms[[30, 80]] *= 2, 6
    return _table(folder / "rr.csv", "rr_ms", intervals_ms)


def _accelerometer(folder):
    time_s = np.arange(0, 60, 1 / 50)
    axes = simulate_movement(time_s, 4 * (time_s % 20 > 8))
    return _table(folder / "worn.csv", "time_s,x,y,z", time_s, axes)


WRITERS = {
    "face": lambda folder: _raw_video(folder / "face.avi", FACE, face_frames(FACE)),
    "fingertip": _fingertip,
    "breathing": lambda folder: _raw_video(folder / "cot.avi", NEWBORN, newborn_frames(NEWBORN)),
    "ecg": partial(_wave, "ecg", simulate_ecg, 68, 250),
    "ppg": partial(_wave, "ppg", simulate_ppg, 77, 64),
    "respiration": partial(_wave, "resp", simulate_respiration, 14, 25),
    "intervals": _intervals,
    "rate": lambda folder: write_rates(folder / "monitor.csv", _RATES),
    "estimates": lambda folder: write_windows(folder / "own.csv", _RATES),
    "accelerometer": _accelerometer,
}
