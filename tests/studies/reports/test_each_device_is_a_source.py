import pytest

from analysis.report.bundle import verify
from studies.runs.models import default_methods
from studies.runs.services import save_settings, settings_of
from tests.fingertips import write_pair
from tests.samples import write_windows

API = "/api/v1/studies/trial/"
LIMITS = {"lower_limit": -5, "upper_limit": 5}


def report(pi, **view):
    return pi.get(f"{API}report/", view).json()


def rows(found):
    return {x["source"]: x["agreement"]["n"] for x in found["comparisons"]}


@pytest.mark.parametrize("test", ["estimates", "estimates:Own", "estimates:OWN"])
@pytest.mark.parametrize("device", ["Other", "Own", ""])
def test_a_second_algorithm_is_never_pooled_with_the_planned_one(
    pi, measured, add, work, tmp_path, test, device
):
    pi.patch(f"{API}plan/", {"test": test, **LIMITS})
    before = report(pi)["primary"]["agreement"]
    session = measured.subjects.get(code="S1").sessions.get()
    add(session, write_windows(tmp_path / "b.csv", [99] * 3), "estimates", device=device)
    work()
    found = report(pi)
    assert found["primary"]["agreement"] == before and before["n"] == 17
    assert rows(found) == {test: 17, **({} if device == "Own" else {f"estimates:{device}": 3})}
    is_told = "are not counted as the method under test" in pi.get("/studies/trial/report/").text
    assert is_told == (test == "estimates" or device == "Own")


def test_a_session_with_only_another_algorithm_is_left_out_with_that_reason(
    pi, measured, measure, tmp_path
):
    pi.patch(f"{API}plan/", {"test": "estimates", **LIMITS})
    own = measure("S9", [99], [70]).recordings.first()
    pi.patch(f"{API}recordings/{own.pk}/", {"device": "Other"})
    assert [x["stage"] for x in report(pi)["flow"]["sessions_left_out"]] == ["set_aside"]
    (tmp_path / "bundle.zip").write_bytes(pi.get(f"{API}report/export/bundle/").content)
    assert verify(tmp_path / "bundle.zip").differences == []


def test_making_another_algorithm_the_first_is_a_listed_change(pi, measured):
    pi.patch(f"{API}plan/", {"test": "estimates", **LIMITS})
    assert "under test is Outside estimates (Own)" in pi.get("/studies/trial/report/").text
    first = measured.subjects.get(code="S0").sessions.get().recordings.first()
    pi.patch(f"{API}recordings/{first.pk}/", {"device": "Other"})
    found = report(pi)
    listed = [(x["kind"], x["sessions"], x["by"]) for x in found["changes"]]
    assert listed == [("algorithm", 5, "pi"), ("relabelled", None, "pi")]
    assert found["primary"]["agreement"]["n"] == 2 and found["verdict_put_back"]
    assert "first algorithm is now another: Other" in pi.get("/studies/trial/report/").text


@pytest.fixture
def film(study, enrol, add, work, tmp_path):
    """Phone A reads the strap's 66/min, and phone B, at the same time, 80/min."""
    settings = settings_of(study)
    settings.methods = [x for x in default_methods() if x["method"] == "recommended"]
    save_settings(settings)

    def with_two_phones():
        session = enrol()
        finger, strap, _ = write_pair(tmp_path / "a", duration_s=45, seed=1, per_min=66)
        other, its_strap, _ = write_pair(tmp_path / "b", duration_s=45, seed=2, per_min=80)
        add(session, finger, "fingertip", device="Phone A")
        add(session, other, "fingertip", device="Phone B")
        add(session, strap, "intervals")
        work()
        return session, its_strap

    return with_two_phones


def test_two_cameras_count_each_moment_once_and_are_told_apart(pi, film):
    film()
    found = report(pi)
    assert found["primary"]["agreement"]["mae"] < 1
    assert rows(found) == {"fingertip:recommended": 2, "fingertip:recommended@Phone B": 2}
    assert [x["stage"] for x in found["hrv"]["flow"]["recordings"]["left_out"]] == ["set_aside"]
    assert "(recommended, Phone B)" in pi.get("/studies/trial/report/").text
    only_b = report(pi, **{"only:device": "Phone B"})["primary"]["agreement"]
    assert only_b["n"] == 2 and only_b["mae"] == pytest.approx(14, abs=2)


def test_a_plan_tests_one_camera_against_another_before_either_has_filmed(pi, film):
    form = {"test": "fingertip:recommended", "test_device": "phone b", "vital": "heart_rate"}
    form |= {"reference": "fingertip:recommended", "reference_device": "Phone A", "window_s": 20}
    form |= {"least_coverage": 80, "least_quality": 0, "skip_first_s": 0, **LIMITS}
    interval = pi.get(f"{API}report/").json()["plan"]["interval"]
    saved = pi.post("/studies/trial/plan/", form | {"interval": interval}, "multipart")
    assert saved.status_code == 302, saved.context["form"].errors
    assert pi.post(f"{API}plan/lock/").status_code < 300
    film()
    found = report(pi)
    assert found["standing"]["planned"] and found["changes"] == []
    assert found["plan"]["test"] == "fingertip:recommended@phone b"
    assert found["primary"]["agreement"]["bias"]["estimate"] == pytest.approx(14, abs=2)


def test_hrv_is_judged_against_the_reference_in_use(pi, film, add, work, tmp_path):
    session, its_strap = film()
    own, stranger = session.recordings.last(), add(session, its_strap, "intervals")
    monitor = add(session, write_windows(tmp_path / "monitor.csv", [66] * 2), "rate")
    work()

    def references(chosen):
        assert pi.patch(f"{API}recordings/{chosen.pk}/", {"is_chosen": True}).status_code == 200
        series = pi.get(f"{API}sessions/{session.pk}/hrv/").json()["series"]
        rows = report(pi).get("hrv", {}).get("recordings", [])
        return [x["recording"] for x in series[1:]], [x["reference_recording"] for x in rows]

    assert references(stranger) == ([stranger.pk], [stranger.pk])
    assert references(own) == ([own.pk], [own.pk])
    assert references(monitor) == ([], [])


@pytest.mark.parametrize("is_locked", [False, True])
def test_another_window_does_not_empty_the_dashboard(pi, measured, work, is_locked):
    pi.patch(f"{API}plan/", {"test": "estimates:Own", **LIMITS})
    if is_locked:
        pi.post(f"{API}plan/lock/")
    pi.patch(f"{API}analysis/", {"windows_s": [40]})
    assert "There are no pairs yet" not in pi.get("/studies/trial/").text
    work()
    dashboard, page = (pi.get(f"/studies/trial/{x}").text for x in ("", "report/"))
    assert "in windows of 40 s" in dashboard and "Limits of agreement" in dashboard
    for text in (dashboard, page):
        assert "no longer analyses (20 s)" in text and "There are no pairs yet" not in text
