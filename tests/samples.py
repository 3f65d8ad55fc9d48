"""Small synthetic files with known answers."""

import numpy as np

from analysis.simulate.face import FaceScene, face_truth, write_face_video


def write_pulse(path, scene, start_s=0.0, header="time_s,ppg"):
    """A scene's finger pulse, from a sensor that was switched on `start_s` into the video."""
    truth = face_truth(scene)
    kept = truth.time_s >= start_s
    table = np.column_stack([truth.time_s[kept] - start_s, truth.ppg[kept]])
    np.savetxt(path, table, "%.4f", ",", header=header, comments="")
    return path


def write_session(folder, name="face", encoding=None, ending=".mp4", **scene):
    """A face video and its finger pulse."""
    folder.mkdir(parents=True, exist_ok=True)
    scene = FaceScene(**{"duration_s": 25, **scene})
    write_face_video(folder / f"{name}{ending}", scene, encoding)
    return folder / f"{name}{ending}", write_pulse(folder / f"{name}-pulse.csv", scene)


def write_rates(path, per_window, window_s=20):
    """A reading a second, steady within each window. None leaves a window's readings empty."""
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = [
        f"{n * window_s + second + 0.5},{'' if value is None else value}"
        for n, value in enumerate(per_window)
        for second in range(window_s)
    ]
    path.write_text("\n".join(["time_s,heart_rate", *lines]) + "\n")
    return path


def write_windows(path, per_window, window_s=20):
    """A value for each window, as an outside algorithm would give. None is a refusal."""
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = [
        f"{n * window_s},{(n + 1) * window_s},{'' if value is None else value}"
        for n, value in enumerate(per_window)
    ]
    path.write_text("\n".join(["start_s,end_s,heart_rate", *lines]) + "\n")
    return path
