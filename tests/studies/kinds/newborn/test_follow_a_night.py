import csv
import io

import numpy as np
import pytest
from asgiref.sync import async_to_sync
from hypothesis import given
from hypothesis import strategies as st

from analysis.methods.breathing.calm import calm_periods
from analysis.video.probe import probe
from studies.annotation.seeding import add_scheme, add_simulated
from studies.annotation.settled import Span
from studies.audit.models import AuditEntry
from studies.jobs.models import Job
from studies.kinds.newborn import sweep
from studies.recordings import contents
from studies.runs import outputs
from tests.night_files import unseen_copy
from tests.studies.signing import signed_and_verified

API = "/api/v1/studies/trial/"

stretches = st.lists(
    st.tuples(st.integers(0, 500), st.integers(1, 300)).map(lambda x: (x[0], sum(x))), max_size=5
)


def near(found, expected, by=1.5):
    return np.array(found) == pytest.approx(np.array(expected), abs=by)


@given(stretches, stretches)
def test_calm_periods_are_the_long_runs_of_quiet_sleep_without_movement(quiet, movements):
    calm = np.zeros(800, bool)
    for pairs, value in ((quiet, True), (movements, False), ([(600, 800)], False)):
        for start, end in pairs:
            calm[start:end] = value
    runs = np.flatnonzero(np.diff(calm, prepend=False, append=False)).reshape(-1, 2).tolist()
    expected = [(start, end) for start, end in runs if end - start >= 60]
    assert calm_periods([(0, 300), (301, 600)], movements, quiet) == expected


def test_a_night_is_shown_labelled_adjusted_and_reviewed(pi, study, session, night):
    path = f"{API}sessions/{session.pk}/night/"
    shown = pi.get(path).json()
    assert near(shown["movements"], [(100, 104), (158, 160)], 2)
    assert shown["calm_source"] == "movement" and near(shown["calm"], [(0, 100)])
    (pause,) = shown["pauses"]
    assert near([pause["start_s"], pause["end_s"]], [125, 147], 2) and pause["monitor_breaths"] <= 1
    assert near(shown["camera"]["value"][:10], shown["monitor"]["value"][:10], 0.5)
    assert set(shown["camera"]["value"][-2:]) == {None}
    boxes = pi.get(f"{API}runs/{shown['files'][0]['run']}/outlines/").json()["boxes"]
    assert 24 < boxes[0][0] < 64 < boxes[0][0] + boxes[0][2] < 104
    report = pi.get(f"{API}report/").json()["comparisons"]
    assert [(each["vital"], each["agreement"]["mae"] < 1) for each in report] == [
        ("breathing_rate", True)
    ]

    states = [Span(0, 30, "active_sleep"), Span(30, 180, "quiet_sleep")]
    add_simulated(add_scheme(study, "newborn_states"), session, {"Simulated rater A": states})
    shown = pi.get(path).json()
    assert shown["calm_source"] == "labels" and near(shown["calm"], [(30, 100)])
    assert "simulated" in shown["states_note"]

    for periods, words in [
        ([[0, 30]], "under 60"),
        ([[150, 250]], "No video"),
        ([[0, 70], [65, 130]], "overlap"),
    ]:
        assert words in pi.put(f"{path}calm/", {"periods": periods}).text
    assert pi.put(f"{path}calm/", {"periods": [[10, 90]]}).json() == {"periods": [[10, 90]]}
    assert pi.get(path).json()["calm_source"] == "adjusted"
    assert near(pi.put(f"{path}calm/", {"periods": None}).json()["periods"], [(30, 100)])

    review = {"recording": night[0].pk, "at_s": 135, "verdict": "pause"}
    assert pi.post(f"{path}pauses/", review | {"at_s": 5}).status_code == 400
    pi.post(f"{path}pauses/", review)
    assert pi.get(path).json()["pauses"][0]["verdict"] == "pause"
    trail = AuditEntry.objects.filter(object_type__in=["calmperiods", "pausereview"])
    assert [each.action for each in trail] == ["created", "deleted", "created"]


def test_several_files_become_one_timeline(pi, session, night, add, work, cot, tmp_path):
    second = add(session, unseen_copy(cot[0], tmp_path / "cot2.mp4"), "breathing")
    work()
    path = f"{API}sessions/{session.pk}/night/"
    assert pi.get(path).json()["overlapping"]
    pi.post(f"{path}order/")
    work()
    shown = pi.get(path).json()
    assert not shown["overlapping"]
    assert near([each["extent_s"] for each in shown["files"]], [(0, 190), (190, 380)], 0.1)
    assert near(shown["calm"], [(0, 100), (161, 290)], 2)
    assert [(x["recording"], x["monitor_breaths"]) for x in shown["pauses"]][1] == (second.pk, None)


def test_a_calibrated_method_is_marked_and_follows_its_reference(
    pi, night, choose, work, run_of, monkeypatch
):
    video, monitor = night
    monkeypatch.setattr(contents, "read_trace", None)
    choose("recommended", "hermite_calibrated")
    work()
    first = run_of(video)
    found = outputs.load_estimates(first, 1)
    assert set(found.status[found.spans.start_s < 60]) == {"calibration"}
    assert found.value[12:15] == pytest.approx(50, abs=2)
    seen = [(x["start_s"][0], x["end_s"][-1]) for x in first.details["calibrations"]]
    assert np.array(seen) == pytest.approx(np.array([(0, 60), (104, 164), (160, 220)]), abs=1.5)

    pi.patch(f"{API}recordings/{monitor.pk}/", {"offset_s": 7})
    assert run_of(video) != first
    pi.delete(f"{API}recordings/{monitor.pk}/")
    work()
    assert run_of(video).results[1]["refused"].keys() == {"no_calibration"}

    hidden = {"kind": "breathing", "method": "hermite_calibrated", "label": "ours"}
    assert "must hold the word" in pi.patch(f"{API}analysis/", {"methods": [hidden]}).text


def test_a_sweep_and_a_clip_are_made_and_exported(
    pi, session, night, do_job, monkeypatch, tmp_path
):
    monkeypatch.setattr(contents, "read_trace", None)
    methods = ["hermite_blind", "laplacian_calibrated"]
    job = do_job(
        pi.post(f"{API}sweep/", {"methods": methods, "alphas": [30], "windows_s": [25, 15]})
    )
    overall = {(row["method"], row["window_s"]): row for row in job.result["overall"]}
    assert len(overall) == len(job.result["subjects"]) == len(job.result["periods"]) == 6
    assert [overall[name, 25]["windows"] for name in methods] == [15, 3]
    assert all(
        row["mae"] < 1.5 and row["lower_limit"] < row["upper_limit"] for row in overall.values()
    )
    assert "Calibrated rows saw the reference" in pi.get("/studies/trial/sweep/").text
    rows = list(csv.DictReader(io.StringIO(pi.get(f"{API}sweep/export/csv/").text)))
    assert len(rows) == 18 and float(rows[0]["mae"]) == job.result["overall"][0]["mae"]
    for ending, start in (("pdf", b"%PDF"), ("xlsx", b"PK"), ("html", b"<!")):
        assert pi.get(f"{API}sweep/export/{ending}/").content.startswith(start)
    version = signed_and_verified(pi, "sweep", tmp_path, lambda x: x.replace(b", 50.", b", 57."))

    path = f"{API}sessions/{session.pk}/night/"
    pi.put(f"{path}calm/", {"periods": [[0, 70]]})
    assert pi.get(version).json()["out_of_date"]
    assert "Run the sweep first" in pi.post(f"{API}versions/", {"kind": "sweep"}).text
    assert pi.get(f"{API}sweep/export/csv/").status_code == 404
    assert "has changed since" in pi.get("/studies/trial/sweep/").text

    assert "No analysed breathing video" in pi.post(f"{path}clip/", {"start_s": 500}).text
    job = do_job(pi.post(f"{path}clip/", {"start_s": 20, "length_s": 3}))
    assert job.arguments["band_per_min"] == pytest.approx([35, 65], abs=2)

    async def content(reply):
        return b"".join([piece async for piece in reply.streaming_content])

    (tmp_path / "clip.mp4").write_bytes(async_to_sync(content)(pi.get(f"{path}clip/")))
    clip = probe(tmp_path / "clip.mp4")
    assert (clip.width, clip.duration_s, clip.playable) == (256, pytest.approx(3), True)

    pi.patch(f"{API}subjects/{session.subject_id}/", {"consent": "withdrawn"})
    assert not Job.objects.filter(topic=sweep.TOPIC).exists()
