"""UBFC subject 12, who settles in the first seconds, under synthetic light."""

from itertools import islice

import av
import cv2
import numpy as np
import pytest

from analysis.methods.base import Request
from analysis.methods.registry import get_method
from analysis.simulate.face_copies import Encoding, write_video
from analysis.traces.extract import TraceSettings
from analysis.traces.face.extract import extract_trace
from analysis.windows import window_grid

FPS = 29.03
FINGER = np.array([67.5, 65.6])


def bands(image, at_s):
    rows = np.sin(2 * np.pi * (np.arange(240) / 80 + 1.6 * at_s))
    return cv2.convertScaleAbs(image * np.float32(0.96 + 0.0096 * rows)[:, None, None])


def white_balance(image, at_s):
    gamma = 1 + 0.03 * np.sin(2 * np.pi * 1.5 * at_s) * np.array([1, 0, -1])
    table = 255 * np.linspace(0, 1, 256)[:, None, None] ** (1 / gamma)
    return cv2.LUT(image, table.round().astype(np.uint8))


def steady(image, at_s):
    return image


@pytest.mark.parametrize("light", [steady, bands, white_balance])
def test_the_pulse_is_read_or_the_light_is_named(shared_data, tmp_path, light):
    with av.open(shared_data / "face/ubfc/subject12/vid.mp4") as video:
        images = (
            x.to_ndarray(width=320, height=240, format="rgb24") for x in video.decode(video=0)
        )
        frames = (
            (n / FPS, av.VideoFrame.from_ndarray(light(image, n / FPS), "rgb24"))
            for n, image in enumerate(islice(images, 872))
        )
        lossless = Encoding(options={"preset": "ultrafast", "qp": "0"})
        write_video(tmp_path / "lit.mkv", frames, FPS, lossless)
    trace = extract_trace(tmp_path / "lit.mkv", TraceSettings(extras=frozenset()))
    found = get_method("face").estimate(trace, Request(window_grid(0, 30, 20, 10)))
    assert found.status[1] in ("ok", "flicker") and (found.ok[1] or light is not steady)
    assert np.all(np.abs(found.value - FINGER)[found.ok] < 2)
