import gzip
import struct
from dataclasses import replace

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from analysis.codes import code_key
from analysis.errors import InputError, Question
from analysis.labels.formats import read_labels
from analysis.readers import packed
from analysis.readers.accelerometer import read_acceleration
from analysis.readers.load import companions, inspect_file, read_signal
from analysis.readers.options import ReadOptions
from analysis.signals.detection import detect

TIME_S = np.arange(3000) / 100
PULSE = np.sin(2 * np.pi * 1.2 * TIME_S) + 0.3 * np.sin(2 * np.pi * 2.4 * TIME_S)
BELT = np.sin(2 * np.pi * 0.25 * TIME_S)


def per_min(signal):
    if signal.kind == "rate":
        return np.nanmedian(signal.values)
    return 60 / np.diff(detect(signal).time_s).mean()


@pytest.mark.parametrize(
    ("name", "kind", "options", "right"),
    [
        ("biopac_rr_held.txt", "intervals", {}, 72.3),
        ("rr_held.edf", "intervals", {}, 72.3),
        ("numerics.hea", "rate", {"vital": "breathing_rate"}, 18),
        ("tall_t.csv", "ecg", {}, 65.9),
        ("trigeminy.csv", "ecg", {}, 93.8),
        ("paced_wide.csv", "ecg", {}, 72),
        ("labchart_plain.txt", "respiration", {}, 15),
        ("labchart_comment.txt", "ecg", {}, 72),
        ("labchart_blocks.txt", "ecg", {"channel": "Block 2:ECG"}, 72),
        ("shimmer_ecg_ppg.csv", "ecg", {}, 72),
        ("apple_ecg.csv", None, {}, 72),
        ("edf_blankdate.edf", None, {}, 72),
        ("sub-01_physio.tsv.gz", "ppg", {}, 72),
        ("sub-01_physio.tsv.gz", "respiration", {}, 15),
        ("annonly.hea", None, {}, 72.3),
        ("polar_ppi_stepback.txt", "intervals", {}, 54.5),
        ("polar_hr_breath.txt", "rate", {"vital": "breathing_rate"}, 15),
        ("polar_flow.csv", None, {}, 100),
        ("o2ring.csv", None, {}, 60),
    ],
)
def test_a_devices_file_gives_its_planted_rate(look_alikes, name, kind, options, right):
    signal = read_signal(look_alikes / name, kind, ReadOptions(**options))
    assert per_min(signal) == pytest.approx(right, abs=0.3)
    assert not [fault for fault in detect(signal).faults if fault.start_s > 0]


def test_accelerometers_state_their_own_rate(look_alikes):
    for name, rate_hz in (("actigraph_raw.csv", 30), ("wisdm.txt", 20)):
        found = inspect_file(look_alikes / name)
        assert (found["duration_s"], found["channels"][0]["rate_hz"]) == (70, rate_hz)
    options = ReadOptions(time_zone="UTC")
    assert read_acceleration(look_alikes / "actigraph_raw.csv", options).start_s == 1773525600


def test_a_real_belts_runs_are_channels_with_their_own_time(shared_data):
    path = shared_data / "references/vernier/belt_paced.csv"
    with pytest.raises(Question) as asked:
        read_signal(path, "respiration")
    found = [per_min(read_signal(path, None, ReadOptions(x))) for x in asked.value.choices]
    assert found == pytest.approx([15, 15, 15, 10, 10, 10], abs=1)


@pytest.mark.parametrize("names", ["Temps (s);Force (N)", "Tempo (s);Força (N)", "Zeit (s);Atmung"])
def test_runs_side_by_side_may_differ_in_rate_and_length(tmp_path, names):
    rows = [
        f"{n / 10};{np.sin(n / 10 * np.pi / 2):.4f};"
        + (f"{n / 5};{np.sin(n / 5 * np.pi / 3):.4f}" if n < 400 else ";")
        for n in range(600)
    ]
    (path := tmp_path / "a.csv").write_text(
        "\n".join([f"{names};{names}", *rows]).replace(".", ",")
    )
    found = [read_signal(path, "respiration", ReadOptions(f"Run {n}")) for n in (1, 2)]
    assert [per_min(each) for each in found] == pytest.approx([15, 10], abs=0.1)


def test_labchart_blocks_on_one_clock_keep_the_gap_between_them(tmp_path):
    def block(start_s):
        head = f"Interval=\t0.01 s\nExcelDateTime=\t{46095 + start_s / 86400:.16e}\tx\n"
        rows = "".join(f"{t:.2f}\t{x:.3f}\n" for t, x in zip(TIME_S, PULSE, strict=True))
        return f"{head}ChannelTitle=\tPulse\nRange=\t10.000 V\n{rows}"

    (path := tmp_path / "a.txt").write_text(block(0) + block(50))
    signal = read_signal(path, "ppg")
    assert signal.duration_s == 80 and np.isnan(signal.values).sum() == 2000


def test_a_gzipped_table_reads_like_a_plain_one_within_the_limit(tmp_path, monkeypatch):
    text = "time_s,ppg\n" + "".join(f"{t},{x}\n" for t, x in zip(TIME_S, PULSE, strict=True))
    (path := tmp_path / "a.csv.gz").write_bytes(content := gzip.compress(text.encode()))
    assert per_min(read_signal(path, None)) == pytest.approx(72, abs=0.1)
    path.write_bytes(content[:-40])
    with pytest.raises(InputError, match="cut short"):
        read_signal(path, None)
    monkeypatch.setattr(packed, "MOST_UNPACKED_BYTES", 1 << 20)
    path.write_bytes(gzip.compress(b"1\n" * (2 << 20)))
    with pytest.raises(InputError, match="unpacks to over the limit of 1 MB"):
        read_signal(path, None)


def test_a_bids_table_names_the_sidecar_that_it_lacks(look_alikes, tmp_path):
    path = tmp_path / "sub-01_physio.tsv.gz"
    path.write_bytes((look_alikes / path.name).read_bytes())
    assert companions(path) == ("sub-01_physio.json",)
    with pytest.raises(InputError, match=r"in sub-01_physio\.json"):
        read_signal(path, "ppg")


@pytest.mark.parametrize("format", ["4", "5"])
def test_a_mat_file_offers_its_arrays_and_asks_for_a_missing_rate(tmp_path, format):
    savemat(path := tmp_path / "a.mat", {"ppg": PULSE, "resp": BELT}, format=format)
    with pytest.raises(Question, match="sampling rate"):
        read_signal(path, "ppg")
    savemat(path, {"ppg": PULSE, "resp": BELT, "fs": 100.0}, format=format)
    assert per_min(read_signal(path, "respiration")) == pytest.approx(15, abs=0.1)


def test_a_mat_files_structs_and_biopacs_layout(tmp_path):
    savemat(path := tmp_path / "a.mat", {"rec": {"ppg": PULSE, "time_ms": 1000 * TIME_S}})
    assert per_min(read_signal(path, None)) == pytest.approx(72, abs=0.1)
    data = np.column_stack([PULSE, BELT])
    savemat(path, {"data": data, "labels": ["PPG ", "RESP"], "isi": 10, "isi_units": "ms"})
    assert per_min(read_signal(path, "respiration")) == pytest.approx(15, abs=0.1)


def test_matlab_7_3_is_read_through_its_header(tmp_path):
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["ppg"], file["Fs"] = PULSE[None], [[100.0]]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert per_min(read_signal(path, None)) == pytest.approx(72, abs=0.1)


def test_hdf5_never_follows_a_link_or_unpacks_past_the_limit(tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["ecg"] = PULSE
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["one/ppg"], file["ecg"] = PULSE, h5py.ExternalLink("other.h5", "ecg")
        file["one"].attrs["sampling_rate"] = 100
        file.create_dataset("one/resp", (10**11,), "f4", chunks=(1000,))
    found = inspect_file(path)["channels"]
    assert [(x["name"], x["rate_hz"]) for x in found] == [("one/ppg", 100), ("one/resp", 100)]
    with pytest.raises(InputError, match="limit"):
        read_signal(path, "respiration")


def xdf(streams, before=""):
    def chunk(tag, content):
        return b"\4" + struct.pack("<IH", len(content) + 2, tag) + content

    found = b"XDF:" + chunk(1, f"{before}<info><version>1.0</version></info>".encode())
    for number, (kind, first_s, values) in enumerate(streams, 1):
        own = struct.pack("<I", number)
        header = (
            f"<info><name>Band {number}</name><type>{kind}</type><channel_count>1</channel_count>"
            "<nominal_srate>100</nominal_srate><channel_format>float32</channel_format></info>"
        )
        pairs = zip(first_s + TIME_S, values, strict=True)
        samples = b"".join(struct.pack("<Bdf", 8, *pair) for pair in pairs)
        found += chunk(2, own + header.encode())
        found += chunk(3, own + b"\4" + struct.pack("<I", len(values)) + samples)
    return found


def test_xdf_streams_share_one_clock(tmp_path):
    (path := tmp_path / "a.xdf").write_bytes(xdf([("Respiration", 500, BELT), ("PPG", 505, PULSE)]))
    signal = read_signal(path, "ppg")
    assert signal.duration_s == pytest.approx(35, abs=0.02) and detect(signal).time_s[0] > 5
    assert per_min(signal) == pytest.approx(72, abs=0.1)
    path.write_bytes(xdf([("PPG", 0, PULSE)], "<!DOCTYPE a [<!ENTITY b 'c'>]>"))
    with pytest.raises(InputError, match="document type"):
        read_signal(path, "ppg")


def test_a_second_lead_fills_in_beats_and_a_strangers_changes_nothing(shared_data):
    folder = shared_data / "references/mitdb"
    signal = read_signal(folder / "100.hea", "ecg")
    whole_s, values = detect(signal).time_s, signal.values.copy()
    for at in np.round(whole_s[[50, 90]] * 360).astype(int):
        values[at - 40 : at + 40] = np.linspace(values[at - 40], values[at + 40], 80)
    lacking = replace(signal, values=values)
    assert detect(lacking).time_s == pytest.approx(whole_s, abs=0.02)
    stranger = read_signal(folder / "105.hea", "ecg")
    for witness in (None, stranger):
        assert len(detect(replace(lacking, witness=witness)).time_s) == len(whole_s) - 2


def labels(path, **options):
    (spans,) = read_labels(path, **options).tiers.values()
    return [(x.start_s, x.end_s, x.category) for x in spans]


def test_one_stage_a_line_needs_the_length_of_an_epoch(tmp_path):
    (path := tmp_path / "a.txt").write_text("Night 1\nW\nW\n\nN1\nR\n")
    with pytest.raises(Question, match="length of an epoch"):
        read_labels(path)
    assert labels(path, epoch_s=20) == [(0, 20, "W"), (20, 40, "W"), (40, 60, "N1"), (60, 80, "R")]


@pytest.mark.parametrize("mark", ".,")
def test_audacitys_labels(tmp_path, mark):
    text = "1.500000\t4.250000\tyawn\n\\\t100.0\t900.0\n7.000000\t7.000000\tnod\n"
    (path := tmp_path / "a.txt").write_text(text.replace(".", mark))
    assert labels(path) == [(1.5, 4.25, "yawn"), (7, 7, "nod")]


def test_near_twins_share_a_key_and_other_codes_do_not():
    assert len({*map(code_key, ["Subject5", "subject5.", "\uff53ubject\uff15", "subject_05"])}) == 1
    codes = ["S1", "S10", "S1.1", "S1.01", "S11", "1-11", "11-1", "S100", "0", "S0"]
    assert len({*map(code_key, codes)}) == len(codes)


@pytest.mark.parametrize(
    ("name", "old", "new"), [("shimmer_ecg_ppg.csv", "\t", ";"), ("apple_ecg.csv", ",", ", ")]
)
def test_a_file_that_was_saved_with_another_separator(look_alikes, tmp_path, name, old, new):
    first, rest = (look_alikes / name).read_text().split("\n", 1)
    (tmp_path / name).write_text(f"{first}\n{rest.replace(old, new)}")
    assert per_min(read_signal(tmp_path / name, "ecg")) == pytest.approx(72, abs=0.3)
