import numpy as np
import pytest

from analysis.methods import registry
from analysis.methods.registry import get_method
from analysis.report.dataset import NO_REFERENCE
from analysis.report.plan import Plan
from studies.recordings import contents
from studies.reports.inputs import Inputs
from studies.runs import outputs, pieces
from studies.runs.models import Piece, plain_choice
from studies.runs.services import save_settings, settings_of
from tests.networks import TABLE
from tests.samples import write_rates, write_windows


def change(study, **fields):
    settings = settings_of(study)
    vars(settings).update(fields)
    save_settings(settings)


@pytest.fixture
def decodes(monkeypatch):
    spans, read = [], contents.read_trace
    monkeypatch.setattr(contents, "read_trace", lambda *x: spans.append(x[5]) or read(*x))
    return spans


@pytest.mark.parametrize("piece_s", [600, 8])
def test_a_network_runs_once_whatever_the_windows_and_the_report_gives_its_hash(
    piece_s,
    settings,
    tiny_network,
    decodes,
    pi,
    study,
    session,
    add,
    work,
    run_of,
    session_files,
    tmp_path,
):
    def finish():
        work()
        for piece in Piece.objects.all():
            pieces.read(piece.pk)
        work()

    settings.PIECE_S = piece_s
    (tmp_path / "own.mp4").write_bytes(session_files[0].read_bytes() + str(tmp_path).encode())
    change(study, methods=[plain_choice("face", "recommended")])
    video, _ = add(session, tmp_path / "own.mp4", "face"), add(session, session_files[1], "ppg")
    finish()
    each_reading = len(decodes)
    for changes in ({"methods": [plain_choice("face", "tiny")]}, {"windows_s": [20, 0]}):
        change(study, **changes)
        finish()
        assert len(decodes) == 2 * each_reading
    assert outputs.load_estimates(run_of(video), 1).value == pytest.approx([72], abs=1)
    page = pi.get("/studies/trial/report/?test=face:tiny&window_s=whole").text
    assert get_method("face", "tiny").parameters.sha256 in page
    assert "over the whole of each recording" in page


def test_a_network_that_fails_says_why_and_is_tried_again(
    tiny_network, decodes, study, session, add, work, run_of, session_files
):
    tiny_network.write_text(TABLE.replace("64", "32"))
    registry._installed.cache_clear()
    registry._of_kind.cache_clear()
    change(study, methods=[plain_choice("face", x) for x in ("recommended", "tiny")])
    video = add(session, session_files[0], "face")
    work()
    assert [result["refused"] for result in run_of(video).results] == [{}, {"method_failed": 2}]
    assert "takes the shape" in run_of(video).details["warnings"][-1]
    change(study, step_s=1)
    work()
    assert len(decodes) == 2


def test_the_whole_of_a_recording_is_set_against_those_seconds_of_the_reference(
    pi, study, session, enrol, add, work, tmp_path
):
    change(study, windows_s=[0])
    own = write_windows(tmp_path / "own.csv", [71, 81])
    add(session, own, "estimates", offset_s=20)
    add(session, write_rates(tmp_path / "monitor.csv", [50, 70, 80, 120]), "rate")
    add(alone := enrol("S02"), own, "estimates")
    add(late := enrol("S03"), own, "estimates")
    add(late, tmp_path / "monitor.csv", "rate", offset_s=30)
    work()
    table = Inputs(study).dataset(Plan("estimates", window_s=0)).tables[0]
    assert (table.value[0], table.reference[0]) == pytest.approx((76, 75))
    assert table.reference_status.tolist() == ["ok", NO_REFERENCE, "gap"]
    series = pi.get(f"/api/v1/studies/trial/sessions/{alone.pk}/series/").json()
    assert series["sources"][0]["length_s"] == 40


@pytest.mark.parametrize(
    ("header", "rate", "level", "vital", "expected"),
    [
        ("bvp", 78, 100, "heart_rate", 78),
        ("prediction", 78, 0, "heart_rate", 78),
        ("respiration", 14, 0, "breathing_rate", 14),
        ("pulse", 78, 64, "heart_rate", 64),  # a rate for each frame, as its size shows
    ],
)
def test_outside_estimates_may_be_a_waveform(
    header, rate, level, vital, expected, pi, session, add, work, run_of, tmp_path
):
    time_s = np.arange(0, 40, 1 / 30)
    table = np.column_stack([time_s, level + np.sin(2 * np.pi * rate / 60 * time_s)])
    np.savetxt(tmp_path / "own.csv", table, "%.4f", ",", header=f"time_s,{header}", comments="")
    own = add(session, tmp_path / "own.csv", "estimates")
    work()
    assert (run_of(own).error, run_of(own).results[0]["vital"]) == ("", vital)
    assert outputs.load_estimates(run_of(own), 0).value == pytest.approx([expected] * 5, abs=0.2)
    assert pi.get(own.get_absolute_url()).status_code == 200


def test_an_outside_waveform_keeps_its_late_start(session, add, work, run_of, tmp_path):
    time_s = np.arange(10, 40, 1 / 30)
    table = np.column_stack([time_s, np.sin(8 * time_s)])
    np.savetxt(tmp_path / "own.csv", table, "%.4f", ",", header="time_s,bvp", comments="")
    own = add(session, tmp_path / "own.csv", "estimates")
    work()
    assert outputs.load_estimates(run_of(own), 0).status.tolist() == ["gap"] * 2 + ["ok"] * 3
