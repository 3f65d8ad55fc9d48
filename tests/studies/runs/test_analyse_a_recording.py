import errno
from datetime import timedelta

import numpy as np
import pytest
from django.core.files.storage import default_storage
from django.utils import timezone

from analysis.simulate.face import Encoding
from analysis.traces.face import extract
from analysis.video.probe import probe
from studies.audit.models import AuditEntry
from studies.recordings import storage
from studies.runs import outputs, playback, services, upkeep
from studies.runs.attempt import Attempt
from studies.runs.execution import execute
from studies.runs.models import AnalysisRun
from studies.runs.traces import TraceStore
from tests.samples import write_session

API = "/api/v1/studies/trial/"


def test_a_video_and_its_reference_give_their_true_rate(
    pi, session, add, work, run_of, session_files
):
    recordings = add(session, session_files[0], "face"), add(session, session_files[1])
    work()
    for recording in recordings:
        windows = pi.get(f"{API}runs/{run_of(recording).pk}/estimates/").json()["results"]
        assert [(each["start_s"], each["end_s"]) for each in windows] == [(0, 20), (5, 25)]
        assert [each["value"] for each in windows] == pytest.approx([72, 72], abs=1)
    assert run_of(recordings[1]).kind == "ppg"
    series = pi.get(f"{API}sessions/{session.pk}/series/").json()["sources"]
    assert [each["name"] for each in series] == ["face:recommended", "face:pos", "ppg"]
    assert series[0]["coverage"] == 1 and series[0]["mae"] < 1


def test_other_methods_windows_and_clocks_never_decode_again(
    pi, session, add, work, run_of, session_files, monkeypatch
):
    video = add(session, session_files[0], "face")
    work()
    monkeypatch.setattr(extract, "extract_trace", None)
    methods = [{"method": "green", "label": "brow", "parameters": {"region": "forehead"}}]
    pi.patch(f"{API}analysis/", {"methods": methods, "windows_s": [20, 10], "population": "infant"})
    pi.patch(f"{API}recordings/{video.pk}/", {"offset_s": 5})
    work()
    run = run_of(video)
    assert [(x["label"], x["window_s"], x["region"]) for x in run.results] == [
        ("brow", 20, "forehead"),
        ("brow", 10, "forehead"),
    ]
    assert outputs.load_estimates(run, 1).spans.start_s.tolist() == [5, 10, 15, 20]


def test_skin_masks_are_measured_once_a_method_reads_them(
    pi, session, add, work, run_of, session_files, monkeypatch
):
    video = add(session, session_files[0], "face")
    work()
    assert "skin_rgb" not in TraceStore(run_of(video)).load().colours
    pi.patch(f"{API}analysis/", {"methods": [{"method": "skin_rgb"}]})
    work()
    assert outputs.load_estimates(run_of(video), 0).ok.any()
    monkeypatch.setattr(extract, "extract_trace", None)
    pi.patch(f"{API}analysis/", {"methods": [{"method": "green"}]})
    work()
    assert "skin_rgb" in TraceStore(run_of(video)).load().colours


def test_a_change_that_decides_nothing_queues_nothing(pi, session, add, work, session_files):
    pulse = add(session, session_files[1], "ppg")
    work()
    pi.patch(f"{API}recordings/{pulse.pk}/", {"device": "Oximeter"})
    pi.patch(f"{API}analysis/", {"methods": [{"method": "ica"}]})
    assert AnalysisRun.objects.count() == 1


@pytest.mark.parametrize(
    ("name", "kind", "content", "words"),
    [
        ("notes.mp4", "face", lambda files: b"not a video at all" * 99, "video"),
        ("cut.mp4", "face", lambda files: files[0].read_bytes()[:300], "damaged"),
        ("swapped.mp4", "ppg", lambda files: files[0].read_bytes(), "is a video"),
        ("swapped.csv", "face", lambda files: files[1].read_bytes(), "swapped.csv"),
        ("bare.csv", "ppg", lambda files: b"ppg\n" + b"0.5\n0.7\n0.1\n" * 500, "rate"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_fails_in_plain_words_and_harms_nothing_else(
    name, kind, content, words, pi, session, add, work, run_of, session_files, tmp_path
):
    (tmp_path / name).write_bytes(content(session_files))
    bad, good = add(session, tmp_path / name, kind), add(session, session_files[1], "ppg")
    work()
    assert (run_of(bad).status, run_of(good).status) == ("failed", "succeeded")
    assert name in run_of(bad).error and words in run_of(bad).error
    assert str(tmp_path.parent) not in run_of(bad).error
    for page in ("", f"sessions/{session.pk}/", f"recordings/{bad.pk}/"):
        assert name in pi.get(f"/studies/trial/{page}").text


@pytest.mark.parametrize(
    ("limit", "value"), [("MOST_VIDEO_S", 10), ("MOST_FRAME_PIXELS", 320 * 200)]
)
def test_a_video_past_a_limit_is_refused(
    limit, value, settings, session, add, work, run_of, session_files
):
    setattr(settings, limit, value)
    video = add(session, session_files[0], "face")
    work()
    assert run_of(video).status == "failed" and "limit" in run_of(video).error


def test_a_full_disk_is_named(session, add, work, run_of, session_files, monkeypatch):
    def full(*arguments):
        raise OSError(errno.ENOSPC, "No space left on device")

    pulse = add(session, session_files[1], "ppg")
    monkeypatch.setattr(storage, "put", full)
    work()
    assert "The disk is full" in run_of(pulse).error


def test_cancelling_stops_the_decoding_and_retrying_finishes(
    pi, session, add, work, run_of, tmp_path, monkeypatch
):
    video = add(session, write_session(tmp_path, seed=41)[0], "face")
    first, report, seen = run_of(video), Attempt.report, []

    def cancel_when_provisional(attempt, *arguments, **options):
        if attempt.run.provisional:
            seen.append(attempt.run.provisional[0])
            assert pi.post(f"{API}runs/{first.pk}/cancel/").json()["status"] == "cancelled"
        report(attempt, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Attempt, "report", cancel_when_provisional)
        work()
    assert len(seen) == 1 and seen[0][0] < 10
    assert (run_of(video).status, run_of(video).results) == ("cancelled", [])
    assert pi.post(f"{API}runs/{first.pk}/cancel/").status_code == 400
    pi.post(f"{API}runs/{first.pk}/retry/")
    work()
    assert run_of(video).status == "succeeded"


@pytest.mark.parametrize("is_erased", [True, False])
def test_only_a_run_that_is_still_there_can_have_a_fault(
    session, add, run_of, session_files, monkeypatch, caplog, is_erased
):
    pulse = add(session, session_files[1], "ppg")

    def lose_the_recording(*arguments):
        if is_erased:
            AnalysisRun.objects.filter(recording=pulse).delete()
        raise pulse.DoesNotExist

    monkeypatch.setattr("studies.runs.reference.analyse", lose_the_recording)
    execute(run_of(pulse).pk)
    assert any(each.exc_info for each in caplog.records) != is_erased


def test_a_task_delivered_twice_ends_its_run_once(session, add, run_of, session_files):
    run = run_of(add(session, session_files[1], "ppg"))
    execute(run.pk)
    execute(run.pk)
    assert AuditEntry.objects.filter(action="succeeded").count() == 1


def test_a_dead_workers_run_is_retried_a_bounded_number_of_times(
    session, add, run_of, session_files
):
    pulse = add(session, session_files[1], "ppg")
    statuses = []
    for _ in range(upkeep.MOST_CRASHES):
        attempt = Attempt.claim(run_of(pulse).pk)
        upkeep.recover_lost()
        assert run_of(pulse).status == "running"
        AnalysisRun.objects.update(heartbeat_at=timezone.now() - timedelta(minutes=5))
        upkeep.recover_lost()
        assert not services.end(attempt.run, "succeeded", attempt.number)
        statuses.append(run_of(pulse).status)
    assert statuses == ["queued", "queued", "failed"]
    assert "worker died" in run_of(pulse).error


def test_what_a_browser_cannot_play_gets_a_copy_after_the_analysis(
    pi, session, add, work, run_of, tmp_path
):
    path, _ = write_session(
        tmp_path, encoding=Encoding("ffv1", "yuv420p", {}), ending=".mkv", duration_s=21
    )
    video = add(session, path, "face")
    work()
    run = run_of(video)
    assert (run.status, run.playback) == ("succeeded", "making")
    assert pi.get(f"{API}runs/{run.pk}/video/").status_code == 404
    playback.make_copy(run.pk)
    assert pi.get(f"{API}runs/{run.pk}/video/")["Content-Type"] == "video/mp4"
    with storage.local_path(playback.copy_key(video.file)) as copy:
        assert probe(copy).playable and probe(copy).duration_s == pytest.approx(21, abs=0.1)
    assert default_storage.open(video.file.key).read() == path.read_bytes()


def test_a_drawn_box_is_what_is_measured_and_outlined(
    pi, session, add, work, run_of, session_files
):
    video = add(session, session_files[0], "face")
    assert pi.patch(f"{API}recordings/{video.pk}/", {"roi": [1, 2, 3]}).status_code == 400
    pi.patch(f"{API}recordings/{video.pk}/", {"roi": [140, 62, 40, 20]})
    work()
    run = run_of(video)
    assert pi.get(f"{API}runs/{run.pk}/outlines/").json()["boxes"][0] == [140, 62, 40, 20]
    assert outputs.load_estimates(run, 0).value == pytest.approx(np.full(2, 72), abs=1.5)
