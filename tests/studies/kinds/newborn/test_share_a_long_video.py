from datetime import timedelta

import numpy as np
import pytest
from django.core.files.storage import default_storage
from django.utils import timezone

from analysis.errors import InputError
from analysis.methods.base import Request
from analysis.methods.registry import get_method
from analysis.simulate.fingertip import FingertipScene, write_fingertip_video
from studies.recordings import contents
from studies.runs import outputs, pieces, services, upkeep
from studies.runs.models import Piece
from studies.runs.traces import TraceStore
from tests.night_files import unseen_copy


def read_waiting(most=None):
    for piece in Piece.objects.filter(status="queued").order_by("-pk")[:most]:
        pieces.read(piece.pk)
        pieces.read(piece.pk)  # delivered twice


@pytest.fixture
def spans_read(monkeypatch):
    spans, read_trace = [], contents.read_trace
    monkeypatch.setattr(contents, "read_trace", lambda *x: spans.append(x[5]) or read_trace(*x))
    return spans


@pytest.fixture
def shared_out(settings, session, add, work, run_of, session_files, tmp_path):
    settings.PIECE_S = 8
    video = add(session, unseen_copy(session_files[0], tmp_path / "long.mp4"), "face")
    work()
    return run_of(video)


def test_pieces_appear_live_survive_a_restart_and_equal_one_pass(
    settings, choose, session, add, work, run_of, cot, spans_read, tmp_path
):
    settings.PIECE_S = 45
    video = add(session, unseen_copy(cot[0], tmp_path / "long.mp4"), "breathing")
    work()
    read_waiting(2)
    run = run_of(video)
    assert (run.status, run.stage) == ("running", "Reading the video: 2 of 4 pieces")
    assert [rate for _, rate in run.provisional if rate] and run.provisional[0][0] > 95
    Piece.objects.filter(status="queued").update(status="running")
    upkeep.requeue_interrupted()
    read_waiting(1)
    services.retry(services.cancel(run))
    work()
    read_waiting()
    work()
    assert sorted(spans_read) == pieces.spans_of(190)
    run = run_of(video)
    assert run.status == "succeeded" and not Piece.objects.exists()
    assert not default_storage.exists(TraceStore(run).key(spans_read[0]))
    found = outputs.load_estimates(run, 0)
    whole = contents.read_trace(cot[0], "breathing", {}, None, None, None)
    single = get_method("breathing").estimate(
        whole, Request(found.spans, "breathing_rate", "neonate")
    )
    assert np.array_equal(found.value, single.value, equal_nan=True) and found.ok.sum() > 15


def test_a_face_is_read_in_pieces_too(shared_out, work, run_of):
    assert shared_out.pieces.count() == 3
    read_waiting()
    work()
    found = outputs.load_estimates(run_of(shared_out.recording), 0)
    assert found.value == pytest.approx(72, abs=1)


def test_a_fingertip_in_pieces_equals_one_pass(settings, session, add, work, run_of, tmp_path):
    settings.PIECE_S, path = 15, tmp_path / "finger.mp4"
    write_fingertip_video(path, FingertipScene(duration_s=45))
    video = add(session, path, "fingertip")
    work()
    assert run_of(video).pieces.count() == 3
    read_waiting()
    work()
    run = run_of(video)
    assert run.status == "succeeded", run.error
    joined, whole = (
        TraceStore(run).load(),
        contents.read_trace(path, "fingertip", {}, None, None, None),
    )
    assert np.array_equal(joined.time_s, whole.time_s)
    assert np.array_equal(joined.colours["box"], whole.colours["box"])
    found = outputs.load_estimates(run, 0)
    single = get_method("fingertip").estimate(whole, Request(found.spans))
    assert np.array_equal(found.value, single.value) and found.ok.all()


def test_a_lost_piece_is_sent_again_until_it_has_killed_three_workers(shared_out):
    long_ago = timezone.now() - timedelta(hours=1)
    type(shared_out).objects.update(heartbeat_at=long_ago)
    statuses = []
    for _ in range(3):
        Piece.objects.filter(start_s=0).update(status="running", heartbeat_at=long_ago)
        upkeep.recover_lost()
        shared_out.refresh_from_db()
        statuses.append(shared_out.status)
    assert statuses == ["running", "running", "failed"] and "worker died" in shared_out.error


def test_a_piece_that_fails_ends_its_run_and_the_other_pieces(shared_out, monkeypatch):
    def refuse(*arguments):
        raise InputError("It is damaged.")

    monkeypatch.setattr(contents, "read_trace", refuse)
    read_waiting()
    shared_out.refresh_from_db()
    assert (shared_out.status, shared_out.error) == ("failed", "It is damaged.")
    assert not Piece.objects.exists()
