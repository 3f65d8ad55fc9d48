from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from analysis.hrv import FIDUCIALS, Beats
from analysis.hrv.pairing import BeatPair
from analysis.report import hrv
from analysis.report.dataset import Dataset, PairedBeats, RecordingInfo, SessionInfo, SubjectInfo
from analysis.report.hrv_tidy import interval_frame
from analysis.report.labels import LabelFactor
from analysis.report.plan import Plan
from analysis.simulate.intervals import simulate_beats

PLAN = Plan(test="fingertip:recommended")
JITTER_MS = {"sitting": 2, "standing": 4}


def beats_at(time_s):
    usable = np.ones(max(0, len(time_s) - 1), bool)
    return Beats(time_s, np.full(len(time_s), "ok"), usable, 90.0, "intervals")


def study_of(series):
    """Recording `n` is in session `n`; sessions take turns at the postures, two to a subject."""
    numbers = range(len(series))
    return Dataset(
        [SubjectInfo(n, f"S{n}") for n in range(5)],
        [SessionInfo(n, n // 2, "a", {"posture": list(JITTER_MS)[n % 2]}) for n in numbers],
        [RecordingInfo(n, n, "f.csv", "fingertip", "succeeded", "Phone") for n in numbers],
        5.0,
        paired_beats=[
            PairedBeats(n, 99, BeatPair(dict.fromkeys(FIDUCIALS, beats_at(a)), beats_at(b)))
            for n, (a, b) in enumerate(series)
        ],
    )


def series(n):
    true_s = simulate_beats(90, 60 + 3 * n, hf_ms2=200 + 90 * n, noise_ms=15, seed=n)
    noise_s = np.random.default_rng(n).normal(0, list(JITTER_MS.values())[n % 2], len(true_s))
    return true_s + noise_s / 1000, true_s


SERIES = [series(n) for n in range(10)]
STUDY = study_of(SERIES)
SDS_MS = np.array([1000 * np.diff(a - b).std(ddof=1) for a, b in SERIES])


def test_the_figures_are_those_worked_out_from_the_beats():
    found = hrv.statistics(STUDY, PLAN)
    assert [x["all_pairs"]["sd_error_ms"] for x in found["recordings"]] == pytest.approx(SDS_MS)
    whole = found["all_pairs"]
    assert whole["median_sd_error_ms"] == pytest.approx(np.median(SDS_MS.reshape(5, 2).mean(1)))
    rmssd = np.array([[1000 * np.sqrt(np.mean(np.diff(x, 2) ** 2)) for x in of] for of in SERIES])
    index = whole["indices"]["rmssd_ms"]
    assert (index["n"], index["subjects"], index["design"]) == (10, 5, "repeated_varying")
    assert index["bias"]["estimate"] == pytest.approx(np.mean(rmssd[:, 0] - rmssd[:, 1]))
    half_span = index["upper_limit"]["estimate"] - index["bias"]["estimate"]
    assert index["ratio"] == pytest.approx(100 * half_span / rmssd.mean())
    factors = {each["factor"]: each for each in whole["factors"]}
    assert set(factors) == {"posture", "fiducial point"}
    assert factors["posture"]["levels"][1]["values"] == pytest.approx(SDS_MS[1::2])
    paired = stats.wilcoxon(SDS_MS[::2], SDS_MS[1::2])  # their differences fail the normality check
    assert factors["posture"]["test"]["p"] == pytest.approx(paired.pvalue)


def test_only_the_rule_drops_what_agrees_badly_and_the_counts_add_up():
    bad_s, slipped_s = (test_s.copy() for test_s, _ in SERIES[:2])
    bad_s[10:60:2] += 0.05
    slipped_s[20] += 0.06
    tests = [bad_s, slipped_s, np.empty(0), SERIES[4][0], SERIES[4][0]]
    found = hrv.statistics(study_of([(a, SERIES[n][1]) for n, a in enumerate(tests)]), PLAN)
    assert [x["trusted"] for x in found["recordings"]][1:] == [True, False, False, True]
    assert found["flow"]["recordings"] == {
        "recorded": 5,
        "left_out": [{"stage": "no_timed_beats", "reason": "", "count": 1}],
        "analysed": 4,
        "flagged": 2,
    }
    counts, whole, ruled = found["flow"]["intervals"], found["all_pairs"], found["without_aberrant"]
    assert counts["reference"] == pytest.approx(sum(len(x) - 1 for _, x in SERIES[:5]), abs=10)
    assert whole["coverage"] == counts["paired"] / counts["reference"] < 0.8
    assert ruled["pairs"] == counts["paired"] - counts["in_flagged"] - counts["aberrant"]
    assert (counts["aberrant"], ruled["indices"]["sdnn_ms"]["left_out"]) == (2, 3)
    assert ruled["median_sd_error_ms"] < 7 < whole["median_sd_error_ms"]


def test_exclusions_and_filters_are_counted():
    plan = replace(
        PLAN,
        excluded_subjects={"0": "ill"},
        excluded_sessions={"2": "dropped the phone"},
        only={"posture": "sitting"},
    )
    found = hrv.statistics(STUDY, plan)
    assert [x["recording"] for x in found["recordings"]] == [4, 6, 8]
    assert [tuple(x.values()) for x in found["flow"]["recordings"]["left_out"]] == [
        ("subject_excluded", "ill", 2),
        ("session_excluded", "dropped the phone", 1),
        ("filtered", "", 4),
    ]
    assert found["all_pairs"]["indices"]["sdnn_ms"]["design"] == "independent"
    nobody = hrv.statistics(STUDY, replace(PLAN, only={"posture": "lying"}))
    assert nobody["all_pairs"]["median_sd_error_ms"] is None


def test_settling_time_and_a_label_limit_the_intervals():
    label = LabelFactor("label a", ["calm", "busy"], {"0": [[0, 30, 0], [30, 50, 1], [50, 80, 0]]})
    study = replace(STUDY, labels=[label])
    plan = replace(PLAN, skip_first_s=10, only={"label a": "calm"})
    rows = interval_frame(study, plan).query("fiducial == 'foot'")
    true_s = SERIES[0][1]
    inside = [(true_s[:-1] > a) & (true_s[1:] < b) for a, b in ((10, 30), (50, 80))]
    assert list(rows.end_s) == pytest.approx(true_s[1:][inside[0] | inside[1]], abs=0.02)
    found = hrv.statistics(study, plan)
    assert found["all_pairs"]["coverage"] == 1 and found["all_pairs"]["pairs"] == len(rows)
    assert found["flow"]["recordings"]["left_out"][0]["count"] == 9
