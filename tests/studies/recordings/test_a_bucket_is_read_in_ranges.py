import pytest
from botocore.exceptions import EndpointConnectionError
from django.core.files.storage import default_storage
from moto import mock_aws

from analysis.errors import InputError
from analysis.simulate.repeat import write_repeated_video
from project import environment
from project.local.upkeep import Upkeep
from studies.annotation.media import Medium
from studies.privacy import bin
from studies.recordings.models import PendingDeletion
from studies.recordings.storage import keys_under
from studies.runs import pieces
from studies.runs.models import Piece
from tests.samples import write_rates

API = "/api/v1/studies/trial/"


@pytest.fixture
def bucket(settings, monkeypatch):
    """A mock of S3 inside this process. It counts the bytes fetched, and can be `down`."""
    monkeypatch.setattr("celery.Celery.send_task", lambda *args, **kwargs: None)
    monkeypatch.setenv("LATIDO_STORAGE_URL", "s3://lab/latido?region_name=us-east-1")
    state = {"fetched": 0, "down": False}

    def count(parsed, **kwargs):
        state["fetched"] += parsed.get("ContentLength", 0)

    def fail(**kwargs):
        if state["down"] and state["fetched"] >= state.get("after", 0):
            raise EndpointConnectionError(endpoint_url="mock")

    with mock_aws():
        settings.STORAGES = {**settings.STORAGES, "default": environment.storage(settings.DATA_DIR)}
        default_storage.bucket.create()
        events = default_storage.bucket.meta.client.meta.events
        events.register("after-call.s3.GetObject", count)
        events.register("before-call.s3", fail)
        yield state


@pytest.fixture
def long_video(bucket, session, add, work, session_files, tmp_path, settings):
    settings.PIECE_S = 25
    write_repeated_video(session_files[0], tmp_path / "long.mp4", 20)
    recording = add(session, tmp_path / "long.mp4", "face")
    work()
    return recording


def test_a_piece_and_some_frames_fetch_a_small_part_of_a_video(bucket, long_video, run_of):
    assert Piece.objects.count() == 20
    piece = Piece.objects.order_by("start_s")[10]
    bucket["fetched"] = 0
    pieces.read(piece.pk)
    assert Piece.objects.get(pk=piece.pk).status == "succeeded"
    assert 0 < bucket["fetched"] < long_video.file.size / 4
    run, bucket["fetched"] = run_of(long_video), 0
    run.playback, run.details = "original", {"video": {"mime_type": "video/mp4"}}
    frames_s = Medium(run, 500).frames_s(300)
    assert 0 < bucket["fetched"] < long_video.file.size / 4
    assert (frames_s[0], frames_s[-1]) == pytest.approx((290, 310), abs=0.1)


def test_an_outage_in_mid_video_is_not_taken_for_its_end(bucket, long_video, run_of):
    bucket.update(fetched=0, down=True, after=long_video.file.size / 30)
    pieces.read(Piece.objects.order_by("start_s")[0].pk)
    assert "storage does not answer" in run_of(long_video).error
    bucket["down"] = False
    assert not [key for key in keys_under(long_video.file.folder) if "trace" in key]


def test_an_outage_ends_no_server_and_what_was_to_go_goes_later(
    bucket, pi, study, session, add, work, tmp_path, django_capture_on_commit_callbacks, monkeypatch
):
    recording = add(session, write_rates(tmp_path / "monitor.csv", [60]), "rate")
    work()
    monkeypatch.setattr("studies.jobs.broker.waiting_tasks", lambda: 1)
    monkeypatch.setattr("project.local.locks.stay_present", lambda: None)
    monkeypatch.setattr("project.local.upkeep._EVERY_S", 0)
    upkeep, bucket["down"], pi.raise_request_exception = Upkeep(), True, False
    answer = pi.get(f"{API}runs/{recording.runs.get().pk}/signal/?start_s=0&end_s=9")
    assert answer.status_code == 503 and "storage does not answer" in answer.json()["detail"]
    pi.delete(f"{API}recordings/{recording.pk}/")
    with django_capture_on_commit_callbacks(execute=True):
        bin.purge(study.bin.get())
    upkeep.tend()
    bucket["down"] = False
    assert list(keys_under("studies"))
    upkeep.tend()
    assert not list(keys_under("studies")) and not PendingDeletion.objects.exists()


def test_false_in_the_address_is_false(monkeypatch, tmp_path):
    def options(query):
        monkeypatch.setenv("LATIDO_STORAGE_URL", f"s3://lab?{query}")
        return environment.storage(tmp_path)["OPTIONS"]

    given = options("verify=false&use_ssl=False&max_memory_size=5&use_threads=1")
    names = ("verify", "use_ssl", "max_memory_size", "use_threads")
    assert [given[name] for name in names] == [False, False, 5, True]
    assert options(f"verify={tmp_path}")["verify"] == str(tmp_path)
    with pytest.raises(InputError, match="use_ssl must be true or false"):
        options("use_ssl=never")
