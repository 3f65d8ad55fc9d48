import math
from itertools import pairwise

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.simulate.face_copies import Encoding, write_video
from analysis.traces.extract import TraceSettings
from analysis.traces.face.extract import extract_trace
from analysis.traces.pieces import join_traces
from analysis.video.frames import Frames
from tests.face_videos import estimate, timed_frames

OPEN_GOP = Encoding(
    options={"preset": "veryfast", "qp": "12", "x264-params": "keyint=40:open-gop=1"}
)
SHORT_GOP = {"preset": "ultrafast", "qp": "17", "g": "40"}


def pieces(path, edges_s, extras=(), extract=extract_trace):
    return [
        extract(path, TraceSettings(span_s=span_s, extras=frozenset(extras)))
        for span_s in pairwise(edges_s)
    ]


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    path = tmp_path_factory.mktemp("pieces") / "long.mp4"
    write_video(path, timed_frames(duration_s=20), 15, OPEN_GOP)
    return path


def test_joined_pieces_give_the_single_passes_rates_within_half_a_beat(video):
    whole = extract_trace(video)
    joined = join_traces(pieces(video, (0, 6, 13.37, math.inf), {"skin", "shifts"})[::-1])
    assert joined.time_s.tolist() == whole.time_s.tolist()
    assert (joined.duration_s, joined.warnings) == (whole.duration_s, ())
    jobs = [(name, "heart_rate") for name in ("recommended", "green", "pos", "skin_rgb")]
    for job in [*jobs, ("recommended", "breathing_rate")]:
        assert estimate(joined, *job).value == pytest.approx(estimate(whole, *job).value, abs=0.5)


@pytest.mark.parametrize("name, live", [("a.mov", 0), ("a.avi", 0), ("a.mkv", 0), ("a.mkv", 1)])
def test_no_frame_is_lost_or_read_twice(tmp_path, name, live):
    frames = [each for index, each in enumerate(timed_frames()) if index % 11 != 5]
    write_video(tmp_path / name, frames, 15, Encoding(options=SHORT_GOP, live=live))
    joined = join_traces(pieces(tmp_path / name, (0, 8, 60, math.inf)))
    assert joined.time_s == pytest.approx([at for at, _ in frames], abs=1e-3)
    assert joined.warnings == ()


def test_a_late_span_is_reached_without_decoding_what_comes_before(video, monkeypatch):
    decoded, original = [], Frames._decoded
    monkeypatch.setattr(
        Frames, "_decoded", lambda self: (decoded.append(1) or each for each in original(self))
    )
    seen = []
    piece = extract_trace(video, TraceSettings(span_s=(16, 18)), on_progress=seen.append)
    assert piece.time_s == pytest.approx(np.arange(240, 270) / 15)
    assert len(decoded) < 120
    assert seen[0].fraction == pytest.approx(0.5) and seen[0].recent(9).time_s[0] == 16


def test_pieces_that_do_not_belong_together_are_refused(video):
    first = pieces(video, (0, 2))
    for others, cause in (
        (first + pieces(video, (1, 3)), "overlap"),
        (first + pieces(video, (2, 3), {"shifts"}), "differ"),
        ([], "no frames"),
    ):
        with pytest.raises(InputError, match=cause):
            join_traces(others)
    with pytest.raises(InputError, match="A span must"):
        TraceSettings(span_s=(5, 5))
