import pytest
from django.db import IntegrityError, transaction

from studies.reports.models import PlanVersion

API = "/api/v1/studies/trial/"
PLAN = {"test": "estimates:Own", "lower_limit": -5, "upper_limit": 5}


def lock(pi, **changes):
    assert pi.patch(f"{API}plan/", {**PLAN, **changes}).status_code == 200
    return pi.post(f"{API}plan/lock/").json()


def test_a_plan_locked_before_any_result_says_so(pi, request):
    assert lock(pi)["results_existed"] is False
    request.getfixturevalue("measured")
    found = pi.get(f"{API}report/").json()
    assert found["standing"]["planned"] and "before any result" in found["standing"]["text"]
    assert found["plan"]["interval"] == "hierarchical"
    assert "too few to rule out one gross error in ten" in found["verdict"]["summary"]


def test_deleting_the_results_does_not_hide_that_they_existed(pi, measure):
    for recording in measure("S1", [61], [60]).recordings.all():
        pi.delete(f"{API}recordings/{recording.pk}/")
    assert lock(pi)["results_existed"] is True


@pytest.mark.parametrize(
    ("changes", "outcome"),
    [
        ({}, "inconclusive"),
        ({"interval": "mover"}, "met"),
        ({"least_coverage": 0.99}, "not_met"),
        ({"lower_limit": -0.2, "upper_limit": 0.2}, "not_met"),
        ({"lower_limit": -1.4, "upper_limit": 1.4}, "inconclusive"),
        ({"lower_limit": None, "upper_limit": None, "preset": "mape_10"}, "met"),
    ],
)
def test_the_verdict_follows_the_plan(pi, measured, changes, outcome):
    lock(pi, **changes)
    assert pi.get(f"{API}report/").json()["verdict"]["outcome"] == outcome
    assert f"note verdict {outcome}" in pi.get("/studies/trial/report/").text


def test_a_locked_plan_changes_only_by_an_amendment_with_a_reason(pi, measured):
    lock(pi)
    assert "amendment" in pi.patch(f"{API}plan/", {"upper_limit": 9}).json()["detail"]
    assert "reason" in pi.post(f"{API}plan/amendments/", {"upper_limit": 9}).json()
    assert "Nothing differs" in pi.post(f"{API}plan/amendments/", {"reason": "none"}).text
    pi.post(f"{API}plan/amendments/", {"upper_limit": 9, "reason": "The funder asked"})
    standing = pi.get(f"{API}report/").json()["standing"]
    assert standing["history"][1]["changes"] == {"upper_limit": [5, 9]}
    assert "Amendments made after results existed: 1" in standing["text"]
    with pytest.raises(IntegrityError), transaction.atomic():
        PlanVersion.objects.update(results_existed=False)


def test_a_filtered_view_or_a_retuned_method_is_exploratory(pi, measured):
    lock(pi)
    assert "(exploratory)" not in pi.get("/studies/trial/report/").text
    assert "(exploratory)" in pi.get("/studies/trial/report/?only:posture=sitting").text
    pi.post(f"{API}plan/amendments/", {"test": "face:pos", "reason": "Another method"})
    assert pi.get(f"{API}report/").json()["standing"]["planned"]
    pi.patch(f"{API}analysis/", {"methods": [{"method": "pos", "parameters": {"order": 2}}]})
    standing = pi.get(f"{API}report/").json()["standing"]
    assert not standing["planned"] and "settings have changed" in standing["text"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"lower_limit": 6}, "below the upper"),
        ({"preset": "mape_10"}, "either a preset"),
        ({"window_s": 7}, "no 7 s windows"),
        ({"test": "face:magic"}, "no source named"),
        ({"test": "face:pos", "vital": "breathing_rate"}, "does not measure"),
        ({"excluded_subjects": {"999": "why"}}, "nothing to exclude"),
        ({"least_coverage": 80}, "from 0 to 1"),
    ],
)
def test_a_plan_that_cannot_be_run_is_refused(pi, changes, words):
    assert words in pi.patch(f"{API}plan/", {**PLAN, **changes}).json()["detail"]


def test_a_plan_with_no_criterion_cannot_be_locked(pi):
    pi.patch(f"{API}plan/", {"test": "face:pos"})
    assert "acceptable limits" in pi.post(f"{API}plan/lock/").json()["detail"]


def test_the_planner_asks_for_more_subjects_as_the_limits_get_close(pi):
    easy, hard = (pi.get(f"/api/v1/sample-size/?sd={sd}").json()["subjects"] for sd in (1, 2))
    assert 3 <= easy < hard
    assert pi.get("/api/v1/sample-size/?sd=4").json()["subjects"] is None
