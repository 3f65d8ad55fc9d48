import edfio
import numpy as np
import pytest
import wfdb

from analysis.errors import InputError
from analysis.labels.formats import read_labels
from analysis.readers.load import companions, read_signal
from analysis.readers.options import ReadOptions
from analysis.signals.qrs import find_r_peaks

INTERVALS_S = np.random.default_rng(0).normal(0.85, 0.04, 120).round(2)  # some repeat
BEATS_S = np.cumsum(INTERVALS_S)
BREATHING = ReadOptions(vital="breathing_rate")


def written(path, text):
    path.write_text(text)
    return path


def spans(path):
    return [
        (x.start_s, x.end_s, x.category) for tier in read_labels(path).tiers.values() for x in tier
    ]


@pytest.mark.parametrize("late", [0, 1])
def test_a_sampled_interval_channel_gives_one_interval_a_beat(tmp_path, late):
    time_s = np.arange(0, BEATS_S[-1], 0.02)
    held = INTERVALS_S[(np.searchsorted(BEATS_S, time_s) - late).clip(0)]
    np.savetxt(
        path := tmp_path / "rr.csv",
        np.column_stack([time_s, held]),
        "%.3f",
        ",",
        header="time_s,RR interval (s)",
        comments="",
    )
    found = read_signal(path, "intervals")
    assert found.values[:115] == pytest.approx(1000 * INTERVALS_S[:115])
    assert found.stamps_s[1:115] == pytest.approx(BEATS_S[1:115], abs=0.05)


def test_intervals_that_outlast_their_file_are_refused(tmp_path):
    smooth = 850 + 40 * np.sin(np.arange(400) / 5)
    edfio.Edf([edfio.EdfSignal(smooth, 4, label="RR", physical_dimension="ms")]).write(
        tmp_path / "a.edf"
    )
    with pytest.raises(InputError, match="lasts 100 s"):
        read_signal(tmp_path / "a.edf", "intervals")


def test_a_channel_is_not_taken_by_elimination(tmp_path):
    path = written(
        tmp_path / "a.csv", "time_s,HR,Line 2\n" + "".join(f"{n},60,8\n" for n in range(30))
    )
    with pytest.raises(InputError, match="Choose the channel"):
        read_signal(path, "rate", BREATHING)
    assert set(read_signal(path, "rate", ReadOptions("Line 2", vital="breathing_rate")).values) == {
        8
    }


def test_an_oximeters_alarm_and_its_marks_for_no_reading_are_no_rates(tmp_path):
    rows = "".join(f"{n},{65535 if n == 4 else 60},0\n" for n in range(30))
    found = read_signal(
        written(tmp_path / "a.csv", "time_s,Pulse Rate(bpm),PR Reminder\n" + rows), "rate"
    )
    assert np.nanmax(found.values) == 60 and np.isnan(found.values[4])


def test_a_record_of_annotations_alone_is_read(tmp_path):
    wfdb.wrann(
        "a", "atr", np.round(BEATS_S * 100).astype(int), ["N"] * 120, write_dir=str(tmp_path)
    )
    header = written(tmp_path / "a.hea", "a 0 100 0\n")
    assert companions(header) == ("a.atr",)
    assert read_signal(header, None).values == pytest.approx(1000 * INTERVALS_S[1:])


def test_labels_keep_their_order_at_midnight(tmp_path):
    path = written(
        tmp_path / "a.csv",
        "onset,offset,label\n23:59:00,23:59:40,W\n23:59:40,00:00:10,N1\n00:00:10,00:01:00,N2\n",
    )
    assert spans(path) == [(86340, 86380, "W"), (86380, 86410, "N1"), (86410, 86460, "N2")]


def test_sleep_scoring_is_read_from_xml_that_expands_nothing(tmp_path):
    stages = "<SleepStages><SleepStage>0</SleepStage><SleepStage>5</SleepStage></SleepStages>"
    own = f"<CMPStudyConfig><EpochLength>30</EpochLength>{stages}</CMPStudyConfig>"
    assert spans(written(tmp_path / "a.xml", own)) == [(0, 30, "W"), (30, 60, "R")]
    event = "<EventType>Stages|Stages</EventType><EventConcept>Wake|0</EventConcept>"
    event = f"<ScoredEvent>{event}<Start>30.0</Start><Duration>60.0</Duration></ScoredEvent>"
    nsrr = f"<PSGAnnotation><ScoredEvents>{event}</ScoredEvents></PSGAnnotation>"
    assert spans(written(tmp_path / "b.xml", nsrr)) == [(30, 90, "Wake")]
    with pytest.raises(InputError, match="document type"):
        read_labels(written(tmp_path / "c.xml", '<!DOCTYPE a [<!ENTITY b "c">]>' + own))


def ecg(*waves):
    """Each wave is its times, its height and its width in seconds."""
    time_s = np.arange(0, 40, 1 / 250)
    shapes = (
        high * np.exp(-0.5 * ((time_s - at[:, None]) / wide) ** 2).sum(0)
        for at, high, wide in waves
    )
    return sum(shapes) + np.random.default_rng(0).normal(0, 0.005, len(time_s))


@pytest.mark.parametrize(("height", "after_s"), [(1.5, 0.3), (2.5, 0.26)])
def test_a_tall_t_wave_is_no_beat(height, after_s):
    beats_s = BEATS_S[BEATS_S < 39]
    found = find_r_peaks(ecg((beats_s, 1, 0.01), (beats_s + after_s, height, 0.03)), 250, 230)[0]
    assert found == pytest.approx(beats_s, abs=0.02)


def test_small_beats_between_large_ectopic_ones_are_kept():
    beats_s = np.arange(0.5, 39, 0.7)
    large_s, small_s = beats_s[2::3], np.delete(beats_s, np.s_[2::3])
    signal = ecg((small_s, 0.15, 0.01), (large_s, -1.5, 0.02), (large_s + 0.22, 0.4, 0.06))
    assert find_r_peaks(signal, 250, 230)[0] == pytest.approx(beats_s, abs=0.03)
