import io
import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import analysis
from analysis.errors import InputError
from project.cli import main
from tests.replicas import RATES, frames_of, sampled, write_images

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def printed(capsys, *words):
    assert main(list(map(str, words))) == 0
    return capsys.readouterr().out


def test_a_path_gives_the_commands_numbers(session_files, capsys):
    video, pulse = session_files
    rates = analysis.estimate(video, window="whole")
    said = pd.read_csv(
        io.StringIO(printed(capsys, "estimate", video, "--kind=face", "--window=whole"))
    )
    assert list(rates) == list(said) and rates["end_s"].tolist() == pytest.approx([25])
    assert (
        rates["value"][0] == pytest.approx(said["value"][0], abs=0.006) == pytest.approx(72, abs=1)
    )
    assert analysis.hrv_indices(pulse, "ppg") == json.loads(
        printed(capsys, "hrv", pulse, "--kind=ppg")
    )
    assert len(analysis.beats(str(pulse))) == len(printed(capsys, "beats", pulse).splitlines()) - 1


def test_arrays_and_images_are_recordings_once_they_have_a_rate(tmp_path, capsys):
    frames, pulse = frames_of(RATES[0]), sampled(RATES[0], 100)[1]
    colours = frames[:, 40:70, 70:90].mean(axis=(1, 2))
    for array, kind, rate in ((frames, "face", 30), (colours, "face", 30), (pulse, "ppg", 100)):
        assert analysis.estimate(array, kind, rate=rate)["value"][0] == pytest.approx(66, abs=1)
        with pytest.raises(InputError, match="rate="):
            analysis.estimate(array, kind)
    assert analysis.hrv_indices([800, 820] * 40, "intervals")["rmssd_ms"] == pytest.approx(20)
    write_images(tmp_path, frames, (f"{n}.bmp" for n in range(len(frames))))
    row = printed(capsys, "estimate", tmp_path, "--kind=face", "--rate=30").splitlines()[1]
    assert float(row.split(",")[4]) == pytest.approx(66, abs=1)


def test_agreement_takes_arrays_columns_or_a_file(tmp_path):
    table = pd.DataFrame(
        {"a": [61, 72, 83, 64, 70, None], "b": [60, 70, 80, 64, 71, 9], "who": [*"xxyyzz"]}
    )
    table.to_csv(tmp_path / "pairs.csv", index=False)
    with pytest.warns(UserWarning, match="missing on 1 line"):
        of_file = analysis.agree("a", "b", "who", table=tmp_path / "pairs.csv")
    assert (
        of_file
        == analysis.agree("a", "b", "who", table=table)
        == analysis.agree(*table.T.to_numpy().tolist())
    )
    assert (of_file.bias.estimate, of_file.n) == (pytest.approx((1.5 + 1.5 - 1) / 3), 5)
    assert "lower_limit" in of_file._repr_html_() and "5 pairs from 3 subjects" in repr(of_file)


def test_each_result_draws_its_own_numbers(session_files):
    camera, contact = (
        analysis.estimate(session_files[0], window=10),
        analysis.estimate(session_files[1], "ppg", window=10),
    )
    assert list(camera[camera["start_s"] > 0].chart().data[0].x) == [10, 15, 20]
    with pytest.warns(UserWarning, match="not independent"):
        drawn = analysis.agree(camera, contact).chart()
    assert drawn.data[0].y == pytest.approx((camera["value"] - contact["value"]).to_numpy())
    indices = analysis.hrv_indices(np.tile([800, 820], 40), "intervals")
    assert np.nanmax(indices.chart().data[0].y) == pytest.approx(820)
    assert "rmssd_ms" in indices._repr_html_()


def test_the_commands_start_without_it():
    code = "import sys, analysis, project.commands.estimate; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pandas", "plotly", "scipy", "cv2", "av"} & set(loaded)
