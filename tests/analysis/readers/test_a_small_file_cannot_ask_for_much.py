import h5py
import numpy as np
import pytest
from scipy.io import savemat

from analysis.errors import InputError
from analysis.readers.load import read_file, read_signal
from analysis.readers.options import ReadOptions
from analysis.traces.colour_table import read_colour_table
from analysis.video.probe import probe
from tests.costly_files import COSTLY, WAVE, jumping_table


@pytest.mark.parametrize("name", COSTLY)
def test_it_is_refused_with_its_cause(name, tmp_path):
    write, kind, cause = COSTLY[name]
    write(path := tmp_path / name)
    with pytest.raises(InputError, match=cause):
        if kind != "face":
            read_signal(path, kind)
        elif path.suffix == ".csv":
            read_colour_table(path, ReadOptions())
        else:
            probe(path)


@pytest.mark.parametrize(
    ("rate_hz", "burst_s", "every_s", "days"),
    [(25, 30, 900, 7), (10, 8 * 3600, 4 * 86400, 8), (125, 60, 8 * 3600, 2 / 3)],
    ids=["a wearable's week", "two nights", "morning and evening"],
)
def test_an_honest_recording_with_long_gaps_is_read(rate_hz, burst_s, every_s, days, tmp_path):
    starts_s = np.arange(0, days * 86400, every_s)
    time_s = (starts_s[:, None] + np.arange(burst_s * rate_hz) / rate_hz).ravel()
    savemat(tmp_path / "long.mat", {"time_s": time_s, "ppg": np.sin(7 * time_s)})
    signal = read_signal(tmp_path / "long.mat", "ppg")
    assert signal.duration_s == pytest.approx(time_s[-1], abs=1)
    assert np.isfinite(signal.values).sum() == pytest.approx(len(time_s), rel=0.01)


def test_spot_readings_may_be_weeks_apart(tmp_path):
    jumping_table(tmp_path / "spot.csv", ["heart_rate"])
    assert len(read_signal(tmp_path / "spot.csv", "rate").values) == 1200


def test_room_that_was_partly_filled_and_links_in_a_ring_are_read(tmp_path):
    with h5py.File(tmp_path / "part.h5", "w") as file:
        file.create_dataset("a/ppg", (2400,), "f8", chunks=(100,))[:600] = WAVE
        file.create_dataset("a/spare", (10**9,), "f8")
        file["a/fs"], file["a/again"], file["soft"] = 25, file["a"], h5py.SoftLink("/a")
    assert [x.name for x in read_file(tmp_path / "part.h5").channels] == ["a/ppg", "a/spare"]
    assert read_signal(tmp_path / "part.h5", "ppg").values[:600] == pytest.approx(WAVE)
