import numpy as np
import pytest

from analysis.hrv import FIDUCIALS
from analysis.simulate.ecg import simulate_ecg
from analysis.simulate.intervals import simulate_beats
from analysis.simulate.ppg import simulate_ppg
from studies.recordings.edits import edit
from studies.recordings.services import save_recording
from studies.runs import beats
from tests.fingertips import write_pair, write_strap
from tests.samples import write_rates

TRUE_S = simulate_beats(40, noise_ms=15)


@pytest.fixture
def card(pi, study, session, work):
    def get(**query):
        work()
        response = pi.get(f"/api/v1/studies/{study.slug}/sessions/{session.pk}/hrv/", query)
        assert response.status_code == 200, response.content
        return response.json()

    return get


@pytest.fixture
def wave(add, session, tmp_path):
    def add_wave(kind, simulate, **fields):
        np.savetxt(path := tmp_path / f"{kind}.csv", simulate(TRUE_S, 40, 200), "%.4f", header=kind)
        return add(session, path, kind, options={"rate_hz": 200}, **fields)

    return add_wave


def test_a_strap_with_no_clock_is_lined_up_and_its_clock_questioned(add, session, card, tmp_path):
    finger, strap, true_s = write_pair(tmp_path)
    add(session, finger, "fingertip")
    reference = add(session, strap, "intervals")
    found = card()
    assert list(found["fiducials"]) == list(FIDUCIALS)
    assert found["alignment"]["trusted"] and "out of step" in found["alignment"]["advice"]
    assert found["alignment"]["shift_s"] == pytest.approx(true_s[2], abs=0.02)
    assert found["series"][1]["tachogram"]["time_s"] == pytest.approx(true_s[3:], abs=0.02)
    assert found["agreement"]["all_pairs"]["sd_error_ms"] < 3
    true_ms = 1000 * np.sqrt(np.mean(np.diff(true_s[2:], 2) ** 2))
    for each in found["series"]:
        assert each["indices"]["rmssd_ms"] == pytest.approx(true_ms, rel=0.05)
        assert each["spectrum"]["power_ms2_per_hz"] and each["poincare"]["nn_ms"]
    assert card(fiducial="foot")["alignment"]["shift_s"] < found["alignment"]["shift_s"] - 0.03
    assert card(start_s=20, end_s=40)["series"][0]["indices"]["duration_s"] == 20

    reference.offset_s, reference.aligned_by = true_s[2], "typed"
    save_recording(reference)
    assert card()["alignment"]["advice"] == ""


def test_someone_elses_strap_is_not_moved_to_fit(add, session, card, tmp_path):
    add(session, write_pair(tmp_path)[0], "fingertip")
    other_s = simulate_beats(70, noise_ms=40, lf_hz=0.06, seed=9)
    add(session, write_strap(tmp_path / "other.txt", other_s), "intervals")
    found = card()
    assert not found["alignment"]["trusted"] and found["alignment"]["doubts"]
    assert found["series"][1]["tachogram"]["time_s"][0] == pytest.approx(
        other_s[1] - other_s[0], abs=0.002
    )


def test_a_ppg_is_held_against_an_ecg_and_edits_reach_both(wave, card, pi, study, run_of):
    ecg, ppg = wave("ecg", simulate_ecg), wave("ppg", simulate_ppg)
    before = card()
    assert [each["kind"] for each in before["series"]] == ["ppg", "ecg"]
    assert before["agreement"]["all_pairs"]["sd_error_ms"] < 4
    assert len(card(recording=ecg.pk)["series"]) == 1
    for recording, span in ((ecg, [5, 10]), (ppg, [20, 25])):
        edit(recording.pk, "exclude", {"time_s": span[0], "to_s": span[1]})
    for each, start_s in zip(card()["series"], (20, 5), strict=True):
        time_s, nn_ms = (np.array(column, float) for column in each["tachogram"].values())
        inside = (time_s > start_s + 0.2) & (time_s < start_s + 5)
        assert np.isnan(nn_ms[inside]).all() and np.isnan(nn_ms[~inside]).sum() <= 3
    address = f"/api/v1/studies/{study.slug}/runs/{run_of(ecg).pk}/beats/"
    rows = pi.get(address).json()["results"]
    assert [row["time_s"] for row in rows] == pytest.approx(TRUE_S, abs=0.005)
    assert rows[1]["nn_ms"] == pytest.approx(1000 * (TRUE_S[1] - TRUE_S[0]), abs=3)
    assert pi.get(address, {"fiducial": "foot"}).status_code == 404
    assert pi.get(address, {"fiducial": "top"}).status_code == 400


def test_a_drifting_clock_stretches_the_intervals(wave, card):
    wave("ecg", simulate_ecg, drift_ppm=20_000, offset_s=100)
    (found,) = card()["series"]
    assert found["tachogram"]["time_s"] == pytest.approx(100 + 1.02 * TRUE_S[1:], abs=0.006)
    assert found["indices"]["mean_nn_ms"] == pytest.approx(1020 * np.diff(TRUE_S).mean(), abs=1)


def test_a_night_is_thinned_but_counted_in_full(add, session, card, tmp_path):
    beats_s = simulate_beats(3600)
    add(session, write_strap(tmp_path / "night.txt", beats_s), "intervals")
    (found,) = card()["series"]
    assert found["thinned"] and len(found["tachogram"]["nn_ms"]) == 2000
    assert max(found["tachogram"]["nn_ms"]) == pytest.approx(1000 * np.diff(beats_s).max(), abs=0.1)
    assert found["indices"]["counts"]["nn_intervals"] == len(beats_s) - 1
    assert card(start_s=5000, end_s=6000)["series"][0]["indices"]["sdnn_ms"] is None


def test_a_finger_with_no_pulse_gets_reasons_and_no_figures(add, session, card, tmp_path):
    finger, strap, _ = write_pair(tmp_path, pulse_depth=0, duration_s=30)
    add(session, finger, "fingertip"), add(session, strap, "intervals")
    found = card()
    assert found["agreement"] is None and found["alignment"] is None
    assert "rmssd_ms" in found["series"][0]["indices"]["reasons"]


def test_rates_alone_have_no_beats(add, session, card, tmp_path):
    add(session, write_rates(tmp_path / "monitor.csv", [60]), "rate")
    assert card()["series"] == []


def test_a_study_can_time_beats_by_the_published_chain(pi, add, session, card, run_of, tmp_path):
    finger, strap, _ = write_pair(tmp_path)
    finger, strap = add(session, finger, "fingertip"), add(session, strap, "intervals")
    before, reference = card()["series"][0]["tachogram"], run_of(strap)
    api = f"/api/v1/studies/{session.subject.study.slug}/"
    assert pi.patch(f"{api}analysis/", {"hrv_chain": "published"}).status_code == 200
    assert card()["series"][0]["tachogram"] != before
    assert beats.load(run_of(finger)).chain == "published" and run_of(strap) == reference
