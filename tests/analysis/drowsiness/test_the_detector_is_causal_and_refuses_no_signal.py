from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.drowsiness import PUBLISHED, by_minute, detect_drowsiness, find_breathing, follow
from analysis.drowsiness.baseline import stationarity
from analysis.drowsiness.course import gate
from analysis.errors import InputError
from analysis.methods.parameters import describe
from analysis.readers.load import read_signal
from analysis.signals.edits import Edits
from analysis.signals.filters import forward_bandpass
from analysis.signals.signal import Signal
from analysis.simulate.drive import DriveScene, simulate_drive

SCENE = DriveScene(1200, 25, drowsy=((780, 1200),), severity=1.3, seed=3)
DRIVE = simulate_drive(SCENE)
AWAKE = simulate_drive(replace(SCENE, drowsy=()))


def changed(signal, start_s, end_s, values):
    copy = signal.values.copy()
    copy[round(start_s * signal.rate_hz) : round(end_s * signal.rate_hz)] = values
    return replace(signal, values=copy)


def paced(lengths_s, rate_hz=40):
    starts_s = np.append(0, np.cumsum(lengths_s))
    cycles = np.interp(np.arange(0, starts_s[-1], 1 / rate_hz), starts_s, np.arange(len(starts_s)))
    return Signal("respiration", np.sin(2 * np.pi * cycles), rate_hz)


def test_drowsy_minutes_are_found_and_awake_ones_are_not():
    minutes = detect_drowsiness(DRIVE, replace(PUBLISHED, use_quality=False))
    assert set(minutes.status) == {"ok"} and len(minutes.spans) == 20
    assert not minutes.drowsy[:10].any() and minutes.drowsy[15:].all()
    assert not detect_drowsiness(AWAKE).drowsy.any()


@pytest.mark.parametrize("order, rate_hz", [(4, 40), (1, 10), (8, 200)])
def test_the_filter_is_scipys(order, rate_hz):
    from scipy.signal import butter, sosfilt

    expected = values = np.random.default_rng(0).standard_normal(9001)
    for edge in ((0.5, "lowpass"), (0.05, "highpass")):
        expected = sosfilt(butter(order, *edge, fs=rate_hz, output="sos"), expected)
    assert forward_bandpass(values, rate_hz, 0.05, 0.5, order) == pytest.approx(expected, abs=1e-9)


def test_the_index_is_the_published_formula_written_out():
    breathing = find_breathing(DRIVE)
    course = follow(breathing)
    means_s = np.convolve(breathing.lengths_s, np.full(4, 1 / 4), "valid")
    index = np.convolve(np.abs(np.diff(means_s)), np.full(17, 1 / 17), "valid") / 0.175
    assert course.reference_s == 0.175 and course.index[20:] == pytest.approx(index)
    rose = course.index[1:] > course.peak[:-1]
    fallen = 0.02 * course.index[1:] + 0.98 * course.peak[:-1]
    assert course.peak[1:] == pytest.approx(np.where(rose, course.index[1:], fallen))

    def shape(last):
        window = breathing.wave[last - 799 : last + 1]
        return np.nanmean(np.abs(window)) / (np.nanmax(window) - np.nanmin(window))

    usual = np.mean([shape(last) for last in range(799, 12000, 20)])
    qualities = [
        100
        * (1 - np.mean([abs(shape(row - back) / usual - 1) for back in range(10, 2000, 20)]) / 0.6)
        for row in (course.time_s[-11:] * 40).astype(int)
    ]
    assert course.quality[-1] == pytest.approx(min(qualities), abs=0.2)


def test_breaths_of_known_length_give_the_index_that_arithmetic_does():
    # Breaths four apart differ by 2 s, so the mean of four changes by 0.5 s at every breath.
    course = follow(find_breathing(paced([4] * 80 + ([4] * 4 + [6] * 4) * 12)))
    assert course.length_s[5:70] == pytest.approx(4, abs=0.01)
    assert course.index[-1] == pytest.approx(0.5 / 0.175, rel=0.1)


def test_quality_passes_holds_or_silences():
    peak, quality = np.arange(1.0, 8), np.array([60, 90, 75, 37.5, 37, 60, 76])
    assert gate(peak, quality, PUBLISHED).tolist() == [0, 2, 2, 2, 0, 0, 7]


def test_stationarity_is_the_gap_from_a_straight_line():
    assert stationarity(np.array([1.0, -1] * 50)) == pytest.approx(0)
    assert stationarity(np.array([1.0, -1] * 25 + [3, -3] * 25)) == pytest.approx(0.4)


@settings(max_examples=15)
@given(
    rate_hz=st.sampled_from([3.90625, 25, 40, 62.5, 125]),
    minute=st.integers(6, 11),
    later=st.sampled_from(["cut", "nan", "flat", "huge", "noise"]),
    fault=st.sampled_from([np.nan, 0.0]),
    fault_s=st.tuples(st.integers(-90, 0), st.integers(0, 60)),
)
def test_later_samples_never_change_an_earlier_minute(rate_hz, minute, later, fault, fault_s):
    signal = simulate_drive(DriveScene(780, rate_hz, drowsy=((420, 780),), moving=((500, 560),)))
    start_s = 60 * minute + fault_s[0]
    signal = changed(signal, start_s, start_s + fault_s[1], fault)
    first = int(np.ceil(60 * minute * rate_hz))
    noise = np.random.default_rng(0).standard_normal(len(signal.values) - first)
    tails = {"cut": [], "nan": noise * np.nan, "flat": 0 * noise, "huge": 1e12 * noise}
    other = replace(signal, values=np.append(signal.values[:first], tails.get(later, noise)))
    whole, part = detect_drowsiness(signal), detect_drowsiness(other)
    assert whole.judged.any() and whole.status[:minute].tolist() == part.status[:minute].tolist()
    for name in ("plain", "gated", "quality"):
        np.testing.assert_array_equal(getattr(whole, name)[:minute], getattr(part, name)[:minute])


@pytest.mark.parametrize("scale, offset", [(-1, 0), (1e-6, 0), (3000, -32768), (-1, 1e6)])
def test_polarity_units_and_offset_change_nothing(scale, offset):
    other = detect_drowsiness(replace(DRIVE, values=scale * DRIVE.values + offset))
    assert other.index == pytest.approx(detect_drowsiness(DRIVE).index, abs=1e-4)


@pytest.mark.parametrize("rate_hz", [4, 10, 100, 512])
def test_the_sampling_rate_changes_little(rate_hz):
    at = [simulate_drive(replace(SCENE, rate_hz=rate, noise=0)) for rate in (40, rate_hz)]
    usual, other = (detect_drowsiness(signal).plain for signal in at)
    assert other == pytest.approx(usual, rel=0.1, abs=0.1)


@pytest.mark.parametrize(
    "values, reason",
    [
        (np.nan, "gap"),
        (0.0, "flat"),
        (5 + 0.01 * np.random.default_rng(0).standard_normal(4500), "flat"),
        (38 + 3 * np.random.default_rng(0).standard_normal(4500), "noisy"),
    ],
)
def test_minutes_with_no_breathing_get_no_verdict(values, reason):
    minutes = detect_drowsiness(changed(AWAKE, 480, 660, values))
    assert minutes.status[8:11].tolist() == [reason] * 3 and np.isnan(minutes.index[8:11]).all()
    assert minutes.judged[:8].all() and minutes.judged[13:].all()
    if reason != "noisy":  # the jump back to the belt's level must not ring the filter
        assert minutes.status[11] == "settling" and np.nanmax(minutes.plain) < 1.5


def test_short_gaps_cost_nothing():
    values = np.where(np.arange(len(AWAKE.values)) % 250 < 12, np.nan, AWAKE.values)
    minutes = detect_drowsiness(changed(replace(AWAKE, values=values), 500, 503, np.nan))
    assert minutes.judged.all() and minutes.plain.max() < 1.5


@pytest.mark.parametrize(
    "signal, reason",
    [
        (replace(AWAKE, values=AWAKE.values[: 355 * 25]), "too_short"),
        (replace(AWAKE, values=AWAKE.values[:3]), "too_short"),
        (replace(AWAKE, values=AWAKE.values[::25], rate_hz=1), "low_rate"),
        (replace(AWAKE, values=np.full(10000, 7.0)), "flat"),
        (replace(AWAKE, values=np.full(10000, np.nan)), "gap"),
        (paced([3, 3, 7, 4, 8] * 20), "no_baseline"),
        (replace(AWAKE, values=np.random.default_rng(1).standard_normal(10000)), "no_baseline"),
        (
            replace(AWAKE, values=np.random.default_rng(1).normal(size=10000).cumsum()),
            "no_baseline",
        ),
    ],
)
def test_a_recording_that_cannot_be_judged_says_why(signal, reason):
    minutes = detect_drowsiness(signal)
    assert set(minutes.status) == {reason} and np.isnan(minutes.index).all()
    assert find_breathing(signal).doubts(PUBLISHED)


def test_the_baseline_waits_for_steady_breathing():
    baseline = find_breathing(paced([3, 3, 7, 4, 8] * 6 + [4] * 70)).baseline
    assert 140 < baseline.start_s < 170 and baseline.stationary
    strict = find_breathing(AWAKE, replace(PUBLISHED, most_stationarity=0))
    assert strict.baseline.stationarity <= find_breathing(AWAKE).baseline.stationarity
    assert "most stationary" in strict.doubts(PUBLISHED)[0]


def test_edits_remove_add_and_exclude():
    signal = paced([4] * 150)  # its tops are at 1, 5, 9, ... s
    assert find_breathing(signal, edits=Edits(added_s=(401.2,))).lengths_s.min() > 3.5
    assert find_breathing(signal, edits=Edits(removed_s=(401,))).lengths_s.max() == pytest.approx(8)
    moved = find_breathing(signal, edits=Edits((402,), (401,))).lengths_s
    assert (moved.min(), moved.max()) == pytest.approx((3, 5), abs=0.06)
    breathing = find_breathing(signal, edits=Edits(excluded=((420, 480),)))
    assert by_minute(breathing, follow(breathing)).status[7] == "excluded"


ENDS = [
    (each.name, value)
    for each in describe(PUBLISHED)
    for value in (each.least, each.most)
    if value is not None
]


@settings(max_examples=15)
@given(st.lists(st.sampled_from(ENDS), max_size=6).map(dict))
@pytest.mark.filterwarnings("error")
def test_any_allowed_parameters_give_a_number_or_a_reason(changes):
    try:
        parameters = PUBLISHED.changed(changes)
    except InputError:
        return
    signal = changed(replace(AWAKE, values=AWAKE.values[:12000]), 330, 400, np.nan)
    minutes = detect_drowsiness(signal, parameters)
    assert (np.isfinite(minutes.index) == minutes.judged).all() and len(minutes.spans) == 8


def test_impossible_parameters_are_refused():
    with pytest.raises(InputError, match="must fit"):
        PUBLISHED.changed({"baseline_s": "400"})
    with pytest.raises(InputError, match="48 hours"):
        find_breathing(replace(AWAKE, rate_hz=0.1))


def test_a_real_drivers_belt_gives_its_known_rate_and_is_calm_at_rest(shared_data):
    signal = read_signal(shared_data / "references/drivedb/drive17a.hea", "respiration")
    breathing = find_breathing(signal)
    minutes = by_minute(breathing, follow(breathing))
    assert np.mean(60 / breathing.lengths_s) == pytest.approx(15.7, abs=0.5)
    assert len(minutes.spans) == 29 and minutes.judged.all()
    # The belt is still for 16 minutes, and then shaken.
    assert (
        minutes.index[:16].max() < 1.5 and minutes.quality[:16].min() > minutes.quality[17:].max()
    )


@pytest.mark.parametrize("record, rate_per_min", [("01", 21.26), ("02", 15.32)])
def test_breaths_match_those_that_annotators_marked(shared_data, record, rate_per_min):
    signal = read_signal(
        shared_data / f"references/bidmc/bidmc_{record}_Signals.csv", "respiration"
    )
    assert 60 / find_breathing(signal).lengths_s.mean() == pytest.approx(rate_per_min, abs=0.3)
