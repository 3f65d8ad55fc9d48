from fractions import Fraction

import av
import numpy as np
import pytest

from analysis.video.limits import DEFAULT_LIMITS
from analysis.video.opening import open_frames
from analysis.video.probe import probe


def write(path, times_s, header_hz, codec="libvpx"):
    with av.open(str(path), "w") as file:
        stream = file.add_stream(codec, header_hz, width=32, height=32, pix_fmt="yuv420p")
        stream.codec_context.time_base = Fraction(1, 1000)
        for time_s in times_s:
            frame = av.VideoFrame.from_ndarray(np.full((48, 32), 99, np.uint8), "yuv420p")
            frame.pts, frame.time_base = round(1000 * time_s), Fraction(1, 1000)
            file.mux(stream.encode(frame))
        file.mux(stream.encode(None))
    return path


def uneven_s(rate_hz, count=120):
    return (np.arange(count) + np.random.default_rng(1).uniform(0, 0.3, count)) / rate_hz


@pytest.mark.parametrize(("rate_hz", "header_hz"), [(30, 1000), (15, 30), (60, 1000)])
def test_a_header_that_the_stamps_contradict_is_not_believed(rate_hz, header_hz, tmp_path):
    path = write(tmp_path / "capture.webm", uneven_s(rate_hz), header_hz)
    assert probe(path).rate_hz == pytest.approx(rate_hz, rel=0.005)


def test_stamps_in_milliseconds_leave_a_true_header_exact(tmp_path):
    path = write(tmp_path / "long.mkv", np.arange(2000) / 30, 30, "libx264")
    assert probe(path).rate_hz == 30


def test_a_stated_rate_is_set_against_the_frames_and_not_the_clock(tmp_path):
    path = write(tmp_path / "slow.webm", uneven_s(30), 1000)
    with open_frames(path, DEFAULT_LIMITS, capture_hz=120) as frames:
        assert [time_s for time_s, _ in frames][-1] == pytest.approx(119 / 120, rel=0.01)
