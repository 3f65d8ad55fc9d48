import math
from datetime import UTC, datetime, timedelta

import pytest

from analysis.simulate.face import FaceScene, write_face_video
from studies.runs import outputs
from tests.samples import write_pulse, write_rates, write_windows

API = "/api/v1/studies/trial/"


def propose(pi, recording, **question):
    return pi.post(f"{API}recordings/{recording.pk}/alignment/", question)


def stamped(path, start):
    rows = (f"{(start + timedelta(seconds=n)).isoformat()},{60 + n % 3}" for n in range(90))
    path.write_text("\n".join(["timestamp,heart_rate", *rows]))
    return path


def test_a_typed_offset_pairs_the_same_seconds(pi, session, add, work, tmp_path):
    add(session, write_windows(tmp_path / "own.csv", [60, 70, 80, 90]), "estimates")
    monitor = add(session, write_rates(tmp_path / "late.csv", [70, 80, 90]), "rate")
    work()
    assert pi.get(f"{API}report/").json()["primary"]["agreement"]["mae"] == pytest.approx(
        10, abs=0.3
    )
    assert (
        pi.patch(f"{API}recordings/{monitor.pk}/", {"offset_s": 20}).json()["aligned_by"] == "typed"
    )
    work()
    assert pi.get(f"{API}report/").json()["primary"]["agreement"]["mae"] == pytest.approx(
        0, abs=0.3
    )


def test_drift_stretches_the_times_and_the_rates(session, add, work, run_of, session_files):
    plain = add(session, session_files[1], "ppg")
    work()
    before = outputs.load_estimates(run_of(plain), 0).value[0]
    slow = add(
        session.subject.sessions.create(name="again"), session_files[1], "ppg", drift_ppm=20_000
    )
    work()
    assert outputs.load_estimates(run_of(slow), 0).value[0] == pytest.approx(before / 1.02, abs=0.1)


def test_correlation_is_proposed_and_applied_only_once_seen(pi, session, add, work, tmp_path):
    scene = FaceScene(60, lambda t: 78 + 9 * math.sin(t / 2.3) + 7 * math.sin(t / 6.1), seed=5)
    write_face_video(tmp_path / "face.mp4", scene)
    video = add(session, tmp_path / "face.mp4", "face")
    pulse = add(session, write_pulse(tmp_path / "pulse.csv", scene, start_s=7.4), "ppg")
    work()
    question = {"way": "correlation", "to": video.pk}
    proposal = propose(pi, pulse, **question).json()
    assert proposal["offset_s"] == pytest.approx(7.4, abs=0.2)
    assert not proposal["applied"] and not proposal["doubtful"]
    assert "no longer the one" in propose(pi, pulse, **question, accept_offset_s=3).json()["detail"]
    pulse.refresh_from_db()
    assert pulse.offset_s == 0
    propose(pi, pulse, **question, accept_offset_s=proposal["offset_s"])
    work()
    assert "Suggested by cross-correlation" in pi.get("/studies/trial/report/").text


def test_two_marked_events_give_offset_and_drift(pi, session, add, session_files):
    proposal = propose(
        pi, add(session, session_files[1]), way="event", events=[[12, 2], [1013, 1002]]
    ).json()
    assert (proposal["offset_s"], proposal["drift_ppm"]) == (
        pytest.approx(9.998),
        pytest.approx(1000),
    )


def test_start_times_ask_for_the_zone_that_one_file_lacks(pi, session, add, work, tmp_path):
    start = datetime(2026, 3, 1, 10, 0, 0, tzinfo=UTC)
    first = add(session, stamped(tmp_path / "utc.csv", start), "rate")
    local = (start + timedelta(hours=2, seconds=12)).replace(tzinfo=None)
    second = add(session, stamped(tmp_path / "local.csv", local), "rate")
    work()
    question = {"way": "start_times", "to": first.pk}
    assert "time zone" in propose(pi, second, **question).json()["detail"]
    assert propose(pi, second, **question, utc_offset_h=2).json()["offset_s"] == 12


def test_files_that_barely_overlap_are_flagged(pi, session, add, work, tmp_path):
    add(session, write_windows(tmp_path / "own.csv", [60, 70, 80]), "estimates")
    add(session, write_rates(tmp_path / "late.csv", [70, 80, 90]), "rate", offset_s=50)
    work()
    for page in ("", f"sessions/{session.pk}/"):
        assert "share only 10 s" in pi.get(f"/studies/trial/{page}").text
