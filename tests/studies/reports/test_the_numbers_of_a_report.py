import csv
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.report.dataset import Dataset, PairTable, RecordingInfo, SessionInfo, SubjectInfo
from analysis.report.plan import Plan
from analysis.report.statistics import selections, statistics
from studies.core.models import Subject
from tests.samples import write_rates, write_windows

API = "/api/v1/studies/trial/"


def report(client, query=""):
    response = client.get(f"{API}report/?{query}")
    assert response.status_code == 200, response.text
    return response.json()


def lost(flow_part):
    return {(step["stage"], step["reason"]): step["count"] for step in flow_part["left_out"]}


def test_the_2007_table_comes_through_the_whole_pipeline(pi, measure, shared_data):
    """Each reading, times ten plus fifty, is one window's rate."""
    with (shared_data / "statistics" / "ba2007_ejection_fraction.csv").open() as file:
        rows = list(csv.DictReader(file))
    for subject in {row["subject"] for row in rows}:
        own = [row for row in rows if row["subject"] == subject]
        measure(
            subject,
            *([round(10 * float(row[name]) + 50, 1) for row in own] for name in ("RV", "IC")),
        )
    tables = json.loads((shared_data / "statistics" / "expected.json").read_text())
    expected = next(
        x
        for x in tables["ba2007_ejection_fraction"]["results"]
        if x["name"] == "MOVER, true value varies"
    )
    pi.patch("/api/v1/studies/trial/plan/", {"test": "estimates:Own", "interval": "mover"})
    found = report(pi)["comparisons"][0]["agreement"]
    assert (found["n"], found["subjects"]) == (60, 12)
    for ours, theirs in (("lower_limit", "Lower LoA"), ("upper_limit", "Upper LoA")):
        figures = [10 * value for value in expected["values"][theirs].values()]
        assert [found[ours]["estimate"], *found[ours]["ci"]] == pytest.approx(figures, abs=1e-4)


def test_coverage_counts_only_windows_with_a_usable_reference(pi, measure):
    measure("S1", [61, None, 62, 99, 64], [60, 60, 60, None])
    found = report(pi)
    (comparison,) = found["comparisons"]
    assert (comparison["vital"], comparison["method"]) == ("heart_rate", "Own")
    assert comparison["coverage"] == pytest.approx(2 / 3)
    assert comparison["agreement"]["mae"] == pytest.approx(1.5)
    stages = [stage for stage, _ in lost(found["flow"]["windows"])]
    assert stages == ["overlapping", "no_reference", "reference_refused", "method_refused"]


def test_too_few_subjects_for_an_interval_is_said(pi, measure):
    measure("S1", [61, 63], [60, 60])
    measure("S2", [71, 69], [70, 70])
    assert report(pi)["primary"]["agreement"]["lower_limit"]["ci"] is None
    for page in ("", "report/"):
        assert "Too few subjects" in pi.get(f"/studies/trial/{page}").text


def test_every_subject_and_session_that_is_left_out_has_its_reason(
    pi, measured, enrol, add, work, tmp_path
):
    Subject.objects.filter(code="S1").update(consent="withdrawn")
    excluded = {str(Subject.objects.get(code="S2").pk): "pacemaker"}
    assert (
        pi.patch(
            f"{API}plan/", {"test": "estimates:Own", "excluded_subjects": excluded}
        ).status_code
        == 200
    )
    enrol("S3", "empty")
    add(
        enrol("S3", "alone"), write_windows(tmp_path / "alone.csv", [50]), "estimates", device="Own"
    )
    (tmp_path / "junk.csv").write_text("nothing of use")
    add(enrol("S7"), tmp_path / "junk.csv", "rate")
    work()
    found = report(pi)
    assert lost(found["flow"]["subjects"]) == {
        ("withdrawn", ""): 1,
        ("subject_excluded", "pacemaker"): 1,
        ("no_pairs", ""): 1,
    }
    assert [stage for stage, _ in lost(found["flow"]["sessions"])] == [
        "subject_excluded",
        "no_recording",
        "no_reference",
        "analysis_failed",
    ]
    assert found["primary"]["agreement"]["subjects"] == found["flow"]["subjects"]["analysed"] == 4
    assert "S1," not in pi.get(f"{API}report/export/csv/").text


def test_a_filter_recomputes_it(pi, measured):
    whole, part = report(pi), report(pi, "only:posture=standing")
    assert (whole["primary"]["agreement"]["n"], part["primary"]["agreement"]["n"]) == (17, 9)
    assert [factor["factor"] for factor in whole["factors"]] == ["posture", "skin type"]
    assert [level["subjects"] for level in whole["factors"][0]["levels"]] == [3, 3]
    assert pi.get(f"{API}report/?only:posture=flying").status_code == 400


def test_methods_are_compared_on_the_windows_that_they_share(pi, measure, add, work, tmp_path):
    session = measure("S1", [61, 90], [60, 60])
    add(session, write_windows(tmp_path / "picky.csv", [62, None]), "estimates", device="Picky")
    work()
    found = report(pi)
    assert [x["agreement"]["mae"] for x in found["comparisons"]] == pytest.approx([15.5, 2])
    (shared,) = found["shared_windows"]
    assert [shared["windows"], shared["primary_mae"], shared["mae"]] == pytest.approx([1, 1, 2])


def test_any_two_sources_can_be_compared_and_the_best_reference_is_the_default(
    pi, session, add, work, session_files, tmp_path
):
    add(session, write_windows(tmp_path / "own.csv", [82]), "estimates")
    add(session, write_rates(tmp_path / "oximeter.csv", [75]), "rate", device="Oximeter")
    add(session, session_files[1], "ppg")
    work()
    biases = [
        report(pi, query)["primary"]["agreement"]["bias"]["estimate"]
        for query in ("", "reference=rate:Oximeter", "test=rate&reference=ppg")
    ]
    assert biases == pytest.approx([10, 7, 3], abs=0.5)


def test_a_result_is_never_shown_once_its_inputs_have_changed(pi, measure):
    monitor = measure("S1", [61], [60]).recordings.last()
    pi.patch(f"{API}recordings/{monitor.pk}/", {"offset_s": 3})
    assert report(pi)["comparisons"] == []
    assert "still under way" in pi.get("/studies/trial/report/").text


STATUS = st.sampled_from(["ok", "ok", "ok", "motion", "no_reference"])


@given(
    st.lists(
        st.tuples(st.integers(1, 4), STATUS, STATUS, st.sampled_from([60.0, 61.0, 75.0])),
        max_size=40,
    ),
    st.booleans(),
    st.sampled_from([0, 0.5, 1]),
)
def test_the_flow_adds_up_and_nothing_is_nan(windows, overlapping, least_quality):
    windows.sort(key=lambda window: window[0])
    ids, status, reference_status, rate = (
        np.array([w[n] for w in windows], dtype=t) for n, t in enumerate((int, str, str, float))
    )
    value, reference = (
        np.where(status == "ok", rate, np.nan),
        np.where(reference_status == "ok", 60.0, np.nan),
    )
    start_s = 5.0 * np.arange(len(ids))
    table = PairTable(
        "face:x",
        "face",
        "x",
        "heart_rate",
        20,
        ids,
        start_s,
        value,
        rate / 100,
        status,
        ids,
        reference,
        reference_status,
    )
    dataset = Dataset(
        [SubjectInfo(n, f"S{n}", skin_type="I" * (1 + n % 2)) for n in range(1, 5)],
        [SessionInfo(n, n, "rest") for n in range(1, 5)],
        [RecordingInfo(n, n, "file", "face", "succeeded") for n in range(1, 5)],
        5.0,
        tables=[table],
    )
    plan = Plan(
        "face:x",
        overlapping=overlapping,
        least_quality=least_quality,
        preset="mape_10",
        factors=["absent"],
    )
    found = statistics(dataset, plan, selections(dataset, plan))
    json.dumps(found, allow_nan=False)
    for part in (found["flow"][name] for name in ("subjects", "sessions", "windows")):
        assert part["recorded"] - sum(lost(part).values()) == part["analysed"]
    assert found["flow"]["windows"]["analysed"] == found["primary"]["agreement"]["n"]
