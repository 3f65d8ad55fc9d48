import hashlib
from dataclasses import dataclass

import numpy as np
import pytest

import analysis
from analysis.errors import InputError
from analysis.estimates import Waveform
from analysis.methods.base import Request
from analysis.methods.onnx import Input, model_method
from analysis.methods.pixels import Chunk, PixelMethod, Pixels, fed, taps_for
from analysis.methods.registry import get_method
from analysis.methods.waves import wave_rates
from analysis.simulate.face import FaceScene, write_face_video
from analysis.traces.extract import TraceSettings
from analysis.traces.face.extract import extract_trace
from analysis.windows import window_grid
from tests.networks import TABLE


@dataclass(frozen=True)
class Nothing:
    pass


def method(name, network, **pixels):
    about = name, "face", name, ("heart_rate",), Nothing(), "", ""
    return PixelMethod(*about, pixels=Pixels((24, 20), 50, **pixels), start=lambda _: network)


def green(chunk):
    return chunk.pixels[..., 1].mean(axis=(1, 2))


def test_several_methods_share_one_decode_and_one_that_breaks_spares_the_others(tmp_path):
    scene = FaceScene(30, 84, fps=25, absent=((11, 19),))
    write_face_video(tmp_path / "a.mp4", scene)
    seen = []
    methods = [
        method("wave", lambda chunk: seen.append(chunk) or green(chunk)),
        method("steps", lambda chunk: np.gradient(green(chunk)), gives="derivative", rate_hz=None),
        method("rate", lambda chunk: {"heart_rate": 84}, gives="rate"),
        method("short", lambda chunk: green(chunk)[1:], region="frame"),
    ]
    taps = taps_for(methods)
    trace = extract_trace(tmp_path / "a.mp4", TraceSettings(taps=tuple(taps.values())))
    outputs, request = {k: x.output() for k, x in taps.items()}, Request(window_grid(0, 30, 10, 10))
    for each in methods[:3]:
        found = fed(each, outputs).estimate(trace, request)
        assert found.status.tolist() == ["ok", "no_face", "ok"]
        assert found.value[[0, 2]] == pytest.approx(84, abs=1)
    with pytest.raises(InputError, match="49 values for a chunk, in place of 50"):
        fed(methods[3], outputs).estimate(trace, request)
    assert {chunk.pixels.shape for chunk in seen} == {(50, 20, 24, 3)}
    assert sum(chunk.is_first for chunk in seen) == 2
    assert np.diff(seen[0].time_s) == pytest.approx(1 / 30)
    red, _, blue = seen[0].pixels[0, 10, 12]
    assert red > blue


@pytest.mark.parametrize("seed", range(5))
def test_a_waveform_gives_its_rate_and_a_gap_or_a_flat_line_gives_none(seed):
    random = np.random.default_rng(seed)
    rate, time_s = random.uniform(45, 170), np.arange(0, 60, 1 / random.uniform(15, 120))
    value = np.sin(2 * np.pi * rate / 60 * time_s) + random.normal(0, 0.5, len(time_s)) + time_s
    value[(time_s > 25) & (time_s < 35)], value[time_s >= 39.5] = np.nan, 7
    found = wave_rates(Waveform(time_s, value), Request(window_grid(0, 60, 20, 20)))
    assert found.status.tolist() == ["ok", "gap", "flat"]
    assert found.value[0] == pytest.approx(rate, abs=0.5)


def test_an_onnx_file_runs_as_the_operator_lists_it(tiny_network, session_files):
    found = analysis.estimate(session_files[0], method="tiny")
    assert found["value"].tolist() == pytest.approx([72, 72], abs=1)
    sha256 = hashlib.sha256(tiny_network.with_name("tiny.onnx").read_bytes()).hexdigest()
    assert get_method("face", "tiny").parameters.sha256 == sha256
    with pytest.raises(InputError, match="must be one of"):
        get_method("face", "tiny").configured({"sha256": "/etc/other.onnx"})


def test_a_layout_that_does_not_fit_the_file_is_named(tiny_network, session_files):
    tiny_network.write_text(TABLE.replace("NCTHW", "NTCHW"))
    with pytest.raises(InputError, match=r"takes the shape \[1, 3, 64, 16, 16\], but"):
        analysis.estimate(session_files[0], method="tiny")
    with pytest.raises(InputError, match="unknown key, 'normalize'"):
        model_method("a", {"normalize": []}, tiny_network.parent)


def test_the_input_is_laid_out_and_normalised_as_stated():
    pixels = np.array([[10, 20, 30], [30, 20, 10]], np.uint8).reshape(2, 1, 1, 3)
    chunk = Chunk(pixels, np.arange(2.0), True)
    scaled = Input("NCTHW", ("unit", "mean_std"), "BGR", (0, 0, 0), (0.5, 1, 1)).tensor(chunk)
    assert 255 * scaled[0, :, 0, 0, 0] == pytest.approx([60, 20, 10])
    changes = Input("THWC", ("difference",)).tensor(chunk).ravel()
    assert changes == pytest.approx([1.5**0.5, 0, -(1.5**0.5), 0, 0, 0])
