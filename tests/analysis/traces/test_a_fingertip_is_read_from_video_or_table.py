import io
from dataclasses import replace

import av
import numpy as np
import pytest

from analysis.errors import InputError
from analysis.methods.base import Request
from analysis.methods.registry import get_method
from analysis.simulate.fingertip import FingertipScene, fingertip_trace, write_fingertip_video
from analysis.traces.extract import TraceSettings
from analysis.traces.fingertip.extract import extract_fingertip_trace
from analysis.traces.trace import KEY_FRAME, P_FRAME, Trace
from analysis.video.probe import probe
from analysis.windows import window_grid

SCENE = FingertipScene(duration_s=20, variability=0.01, absent=((10, 20),), dropped=0.05)


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    path = tmp_path_factory.mktemp("finger") / "finger.mp4"
    write_fingertip_video(path, SCENE)
    return path


def estimate(trace, name="recommended", **changes):
    request = Request(window_grid(0, trace.duration_s, 10, 10))
    return get_method("fingertip", name).configured(changes).estimate(trace, request)


def test_a_video_gives_the_scenes_times_colours_and_rate(video):
    seen = []
    extract_fingertip_trace(video, on_progress=seen.append).save(file := io.BytesIO())
    trace, truth = Trace.load(io.BytesIO(file.getvalue())), fingertip_trace(SCENE)
    assert probe(video).playable
    assert trace.time_s == pytest.approx(truth.time_s, abs=1e-3)
    assert trace.colours["box"][:250] == pytest.approx(truth.colours["box"][:250], abs=3)
    found = estimate(trace)
    assert found.status.tolist() == ["ok", "no_finger"]
    assert found.value[0] == pytest.approx(72, abs=1)
    centre = estimate(trace, "autocorrelation", region="centre", gate=False, channel="red")
    assert centre.status[1] == "no_finger"
    assert len(seen) == 19 and seen[9].fraction == pytest.approx(0.5, abs=0.02)
    assert np.ptp(seen[-1].recent(3).time_s) == pytest.approx(3, abs=0.1)


def test_a_drawn_box_is_measured_and_checked(video):
    corner = extract_fingertip_trace(video, TraceSettings(roi=(0, 0, 20, 20)))
    assert corner.roi == (0, 0, 20, 20)
    assert corner.colours["box"][0, 0, 0] < 190  # the glow fades outward from about 210
    with pytest.raises(InputError, match=r"does not fit finger\.mp4"):
        extract_fingertip_trace(video, TraceSettings(roi=(150, 0, 20, 20)))


@pytest.mark.parametrize("ending", [".y4m", ".mjpeg"])
def test_a_fake_cameras_file_has_every_frame(tmp_path, ending):
    path = tmp_path / f"camera{ending}"
    write_fingertip_video(path, replace(SCENE, duration_s=2, dropped=0.1))
    with av.open(str(path)) as container:
        frames = [frame.to_ndarray(format="rgb24") for frame in container.decode(video=0)]
    assert len(frames) == 60
    assert np.mean(frames, axis=(0, 1, 2)) == pytest.approx((198, 49, 25), abs=4)


def test_a_table_keeps_each_frame_at_its_own_stamp(tmp_path):
    truth = fingertip_trace(SCENE)
    table = np.column_stack([np.round(1000 * truth.time_s), truth.colours["box"][:, 0]])
    path = tmp_path / "means.csv"
    np.savetxt(path, table, "%.3f", ";", header="time (ms);R;G;B", comments="")
    assert extract_fingertip_trace(path).time_s == pytest.approx(truth.time_s, abs=1e-3)


def test_key_frames_are_no_pulse():
    frame = np.arange(900)
    sawtooth = 0.02 * (frame % 30) + np.random.default_rng(0).normal(0, 0.03, 900)
    trace = Trace.from_colours(frame / 30, sawtooth[:, None] + np.array([240, 10, 30]))
    kinds = np.where(frame % 30, P_FRAME, KEY_FRAME)
    assert not estimate(replace(trace, series={"frame_kind": kinds})).ok.any()


def test_a_real_phone_video_gives_its_stated_rate(shared_data):
    trace = extract_fingertip_trace(shared_data / "fingertip/videos/S0107_Trial2.MOV")
    assert estimate(trace).value.mean() == pytest.approx(102, abs=3)
