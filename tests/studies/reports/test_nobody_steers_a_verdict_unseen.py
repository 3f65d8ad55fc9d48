import io
import json
import zipfile

import pytest

from analysis.report.bundle import verify
from studies.annotation.seeding import add_scheme, add_simulated
from studies.annotation.settled import Span
from studies.core.models import Session, Subject
from studies.privacy import bin
from studies.reports.models import FirstLevels, FirstPairs
from studies.runs.execution import execute
from studies.runs.models import AnalysisRun
from studies.runs.services import save_settings, settings_of
from tests.samples import write_rates, write_windows
from tests.studies.diary.people import enrolled

API = "/api/v1/studies/trial/"
PLAN = {"test": "estimates:Own", "lower_limit": -5, "upper_limit": 5}


@pytest.fixture
def sessions(pi, study, measure):
    """A plan locked beforehand, five good subjects of eight pairs, and S5, who is far off."""
    pi.patch(f"{API}plan/", PLAN)
    pi.post(f"{API}plan/lock/")
    truth = [70 + k for k in range(8)]
    errors = [[((n + 2 * k) % 5 - 2) * (3 if n == 5 else 0.2) for k in range(8)] for n in range(6)]
    return [
        measure(f"S{n}", [x + e for x, e in zip(truth, own, strict=True)], truth)
        for n, own in enumerate(errors)
    ]


def report(pi):
    found = pi.get(f"{API}report/").json()
    outcomes = [(found[name] or {}).get("outcome") for name in ("verdict", "verdict_put_back")]
    return *outcomes, [(x["kind"], x["where"], x["reasons"]) for x in found["changes"]]


def test_a_deletion_is_listed_in_the_bin_and_after_it_but_a_withdrawal_is_a_count(
    pi, study, sessions, tmp_path
):
    assert report(pi) == ("inconclusive", None, [])
    worst = sessions[5]
    own, monitor = worst.recordings.all()
    pi.delete(f"{API}recordings/{own.pk}/?reason=It looked odd")
    pi.delete(f"{API}recordings/{monitor.pk}/")
    pi.delete(f"{API}sessions/{worst.pk}/")
    pi.delete(f"{API}subjects/{worst.subject_id}/")
    listed = [
        ("deleted", "S5 · rest · monitor.csv", []),
        ("deleted", "S5 · rest · own.csv", ["It looked odd"]),
    ]
    assert report(pi) == ("met", "inconclusive", listed)
    page = pi.get("/studies/trial/report/").text
    assert "No reason was given" in page and "these changes, the verdict is: Inconclusive" in page
    assert "made after results existed: 2" in pi.get("/studies/trial/").text

    path = tmp_path / "bundle.zip"
    path.write_bytes(pi.get(f"{API}report/export/bundle/").content)
    assert verify(path).differences == []
    assert (
        json.loads(zipfile.ZipFile(path).read("report.json"))["verdict_put_back"]["outcome"]
        == "inconclusive"
    )

    for item in study.bin.all():
        bin.purge(item)
    assert report(pi) == ("met", "inconclusive", listed)
    assert "Deleted for good" in pi.get("/studies/trial/report/").text

    pi.delete(f"{API}recordings/{sessions[0].recordings.first().pk}/")
    pi.patch(f"{API}subjects/{sessions[0].subject_id}/", {"consent": "withdrawn"})
    assert report(pi)[2] == [("withdrawn", "", []), *listed]


def test_cancelling_a_subjects_new_runs_is_listed_until_they_are_made(pi, sessions, work, run_of):
    pi.patch(f"{API}analysis/", {"windows_s": [20, 10]})
    own = sessions[5].recordings.first()
    pi.post(f"{API}runs/{run_of(own).pk}/cancel/", {"reason": "Too slow"})
    assert ("analysing", "", []) in report(pi)[2]
    work()
    assert report(pi) == ("met", "inconclusive", [("cancelled", str(own), ["Too slow"])])
    pi.post(f"{API}runs/{run_of(own).pk}/retry/")
    work()
    assert report(pi) == ("inconclusive", None, [])


def test_a_withdrawal_is_counted_with_who_recorded_it_and_nothing_of_theirs(pi, as_, sessions):
    body = {"consent": "withdrawn", "reason": "S5 moved abroad"}
    as_("investigator").patch(f"{API}subjects/{sessions[5].subject_id}/", body)
    assert report(pi) == ("met", None, [("withdrawn", "", [])])
    for address in ("/studies/trial/report/", "/studies/trial/"):
        assert (
            "withdrew after results existed: 1, as recorded by investigator" in pi.get(address).text
        )
    assert "S5" not in pi.get(f"{API}report/export/json/").text
    assert not FirstPairs.objects.filter(subject=sessions[5].subject_id).exists()


def test_a_reference_that_is_moved_away_still_has_its_first_pairs(pi, sessions, enrol):
    monitor, empty = sessions[5].recordings.last(), enrol("S5", "empty")
    pi.post(f"{API}recordings/{monitor.pk}/move/", {"session": empty.pk})
    assert report(pi) == ("met", "inconclusive", [("relabelled", "S5 · rest · monitor.csv", [])])
    page = pi.get("/studies/trial/report/").text
    assert "Moved from S5 · rest to S5 · empty" in page and "analysis can undo" not in page


def test_a_difference_that_the_trail_cannot_explain_is_listed_as_such(pi, sessions):
    Subject.objects.filter(code="S1").update(skin_type=3)
    Session.objects.filter(pk=sessions[0].pk).update(subject=sessions[1].subject_id, name="x")
    AnalysisRun.objects.filter(recording=sessions[5].recordings.last()).update(results=[])
    changes = pi.get(f"{API}report/").json()["changes"]
    assert [(x["kind"], x["is_explained"]) for x in changes] == [
        ("relabelled", False),
        ("unexplained", False),
    ]
    assert "The trail does not explain this" in pi.get("/studies/trial/report/").text


def test_a_skin_type_a_label_and_a_first_day_are_levels(pi, study, measure):
    scheme = add_scheme(study, "newborn_states")
    pi.patch(f"{API}plan/", {**PLAN, "factors": [f"label {scheme.name.lower()}"]})
    ana = enrolled(study, "Ana")
    session, other = measure("Ana", [71] * 3, [70] * 3), measure("S1", [72], [70], skin_type=2)
    add_simulated(scheme, session, {"One": [Span(0, 60, "quiet_sleep")]})
    assert report(pi)[2] == [("recorded", "", [])]
    active = [Span(0, 20, "active_sleep"), Span(20, 60, "quiet_sleep")]
    add_simulated(scheme, session, {"Two": active, "Three": active})
    pi.patch(f"{API}subjects/{other.subject_id}/", {"skin_type": 5, "reason": "A slip"})
    pi.patch(f"{API}participants/{ana.pk}/", {"starts_on": "2020-01-02"})
    assert report(pi)[2] == [
        ("recorded", "", []),
        ("relabelled", "Ana", []),
        ("labels", "Ana · rest", []),
        ("relabelled", "S1", ["A slip"]),
    ]
    page = pi.get("/studies/trial/report/").text
    assert (
        "Skin type: II → V" in page and "from the first for 20 s" in page and "First day: " in page
    )
    assert "does not explain" not in page


def test_labels_are_kept_as_first_settled_though_nobody_looked(
    pi, study, measure, django_capture_on_commit_callbacks
):
    scheme, session = add_scheme(study, "newborn_states"), measure("S1", [71], [70])
    for raters, state in ((["One"], "quiet_sleep"), (["Two", "Three"], "active_sleep")):
        with django_capture_on_commit_callbacks(execute=True):
            add_simulated(scheme, session, dict.fromkeys(raters, (Span(0, 20, state),)))
    assert report(pi)[2] == [("labels", "S1 · rest", [])]


def test_a_session_that_was_first_anothers_does_not_name_them_once_they_withdraw(pi, sessions):
    first = sessions[5].subject_id
    pi.patch(f"{API}sessions/{sessions[5].pk}/", {"subject": sessions[0].subject_id, "name": "b"})
    assert report(pi)[2] == [("relabelled", "S0 · b", [])]
    pi.patch(f"{API}subjects/{first}/", {"consent": "withdrawn"})
    assert report(pi)[2] == [("withdrawn", "", [])]


def test_files_that_were_queued_together_give_their_first_pairs_together(
    pi, enrol, add, run_of, tmp_path
):
    pi.patch(f"{API}plan/", PLAN)
    session = enrol()
    (tmp_path / "strap.txt").write_text("rr_ms\n" + "800\n810\n" * 40)
    files = [
        add(session, write_windows(tmp_path / "own.csv", [70] * 3), "estimates", device="Own"),
        add(session, write_rates(tmp_path / "monitor.csv", [71] * 3), "rate"),
        add(session, tmp_path / "strap.txt", "intervals"),
    ]
    for each in files:
        execute(run_of(each).pk)
        assert report(pi)[2] == []


def test_changes_under_a_release_that_kept_no_first_pairs_are_still_listed(pi, sessions, work):
    monitor = sessions[5].recordings.last()
    pi.patch(f"{API}recordings/{monitor.pk}/", {"offset_s": 500})
    pi.delete(f"{API}recordings/{sessions[0].recordings.first().pk}/")
    pi.patch(f"{API}sessions/{sessions[1].pk}/", {"subject": sessions[2].subject_id, "name": "b"})
    work()
    listed = report(pi)[2]
    for model in (FirstPairs, FirstLevels):
        model.objects.all().delete()
    assert report(pi)[1:] == ("inconclusive", listed) and len(listed) == 3
    assert "no earlier pairs were kept: 1" in pi.get("/studies/trial/report/").text


def test_exclusions_and_looser_limits_are_listed_and_put_back(pi, sessions):
    excluded = {str(sessions[5].subject_id): "Moved a lot"}
    pi.post(
        f"{API}plan/amendments/",
        {"excluded_subjects": excluded, "upper_limit": 9, "reason": "Review"},
    )
    assert report(pi) == (
        "met",
        "inconclusive",
        [("plan", "", ["Review"]), ("excluded", "S5", ["Moved a lot"])],
    )


def test_an_edit_or_a_moved_clock_is_listed_until_it_is_undone(pi, sessions, work):
    monitor = f"{API}recordings/{sessions[5].recordings.last().pk}/"
    pi.post(f"{monitor}edits/", {"action": "exclude", "time_s": 0, "to_s": 160, "reason": "Loose"})
    work()
    assert report(pi) == ("met", "inconclusive", [("beats", "S5 · rest · monitor.csv", ["Loose"])])
    assert "count for nothing" in pi.get("/studies/trial/report/").text
    pi.post(f"{monitor}edits/", {"action": "reset"})
    pi.patch(monitor, {"offset_s": 500, "reason": "Late start"})
    work()
    assert report(pi) == (
        "met",
        "inconclusive",
        [("clock", "S5 · rest · monitor.csv", ["Late start"])],
    )
    pi.patch(monitor, {"offset_s": 0})
    work()
    assert report(pi) == ("inconclusive", None, [])


def test_a_drawn_box_and_a_changed_method_are_listed(pi, study, session, add, work, session_files):
    video, _ = (
        add(session, path, kind) for path, kind in zip(session_files, ("face", "ppg"), strict=True)
    )
    work()
    pi.patch(f"{API}plan/", {"lower_limit": -5, "upper_limit": 5})
    settings = settings_of(study)
    settings.windows_s = [20, 10]  # which changes no pair
    save_settings(settings)
    work()
    assert report(pi)[2] == []
    pi.patch(f"{API}recordings/{video.pk}/", {"roi": [40, 40, 100, 100]})
    methods = [{"kind": "face", "method": "recommended", "parameters": {"region": "forehead"}}]
    assert pi.patch(f"{API}analysis/", {"methods": methods, "reason": "Beards"}).status_code == 200
    work()
    _, put_back, listed = report(pi)
    assert put_back and listed == [("method", "", ["Beards"]), ("box", "S01 · rest · face.mp4", [])]
    assert "“region”: auto → forehead" in pi.get("/studies/trial/report/").text


def test_a_late_reference_is_marked_raised_listed_and_can_be_overruled(
    pi, sessions, add, work, tmp_path
):
    session, monitor = sessions[0], sessions[0].recordings.last()
    (tmp_path / "other.txt").write_text("rr_ms\n" + "600\n610\n" * 140)
    add(session, tmp_path / "other.txt", "intervals")
    work()
    assert report(pi)[1:] == ("inconclusive", [("reference", "S0 · rest", [])])
    assert pi.get(f"{API}report/").json()["primary"]["agreement"]["mae"] > 3
    page = pi.get(session.get_absolute_url()).text
    assert (
        page.index("Not in use") < page.index("other.txt</strong>") < page.index("Reference in use")
    )
    for address in (session.get_absolute_url(), "/studies/trial/", "/studies/trial/report/"):
        assert "differ by 2" in pi.get(address).text
    assert pi.patch(f"{API}recordings/{monitor.pk}/", {"is_chosen": True}).status_code == 200
    assert report(pi) == ("inconclusive", None, [])
    assert "choose the one to use" not in pi.get(session.get_absolute_url()).text
    assert "monitor.csv (rate) was chosen" in pi.get("/studies/trial/report/").text
    assert (
        pi.patch(
            f"{API}recordings/{session.recordings.first().pk}/", {"is_chosen": True}
        ).status_code
        == 400
    )


def test_a_method_that_refuses_dark_skin_does_not_show_as_no_difference(pi, measure):
    for n in range(12):
        own = [None] * 3 if n >= 8 else [70.1 + 0.1 * n, 70.5, 69.8 - 0.05 * n]
        measure(f"S{n}", own, [70] * 3, skin_type=(1, 2, 6)[n // 4])
    pi.patch(f"{API}plan/", {**PLAN, "least_coverage": 0.5})
    (factor,) = pi.get(f"{API}report/").json()["factors"]
    assert factor["coverage"]["p_holm"] < 0.05
    page = pi.get("/studies/trial/report/").text
    assert "Coverage differs by skin type" in page and "no test of error includes them: VI" in page
    assert "no value in any window: 4 of 12" in page


def test_factors_are_tested_together_by_the_model_that_fits(pi, measure):
    def together():
        found = pi.get(f"{API}report/").json()["factors_together"]
        return {" ".join(x["factors"]): x for x in found}

    for n in range(8):
        for pose, error in (("sit", 0.5), ("stand", 2.0)):
            who = {"sex": ("female", "male")[n % 2], "skin_type": 1 + n // 4}
            own = [70 + error + 0.13 * ((n * (3 + len(pose))) % 5)]
            last = measure(f"S{n}", own, [70], name=pose, conditions={"pose": pose}, **who)
    found = together()
    assert [found[x]["model"] for x in ("pose sex", "sex skin type")] == ["repeated", "two_factor"]
    effects = {x["name"]: x["p"] for x in found["pose sex"]["effects"]}
    assert effects["pose"] < 0.001 < 0.05 < effects["sex"]
    assert found["pose sex"]["ranks"][0]["p"] < 0.01
    pi.delete(f"{API}recordings/{last.recordings.first().pk}/")
    assert together()["pose sex"]["model"] == "mixed"
    assert "Mack-Skillings" in pi.get("/studies/trial/report/").text


def test_a_version_keeps_the_pis_words_and_says_what_changed_since(
    pi, as_, measured, add, tmp_path, work
):
    words = {"conclusion": "Good <b>enough</b>.", "deviations": "One lamp failed."}
    assert as_("investigator").patch(f"{API}statement/", words).status_code == 403
    pi.patch(f"{API}statement/", words)
    pi.post(f"{API}versions/")
    pi.patch(f"{API}statement/", {"conclusion": "Not so sure."})
    session = measured.subjects.get(code="S2").sessions.get()
    add(session, write_rates(tmp_path / "second.csv", [74]), "rate")
    page = pi.get("/studies/trial/review/1/").text
    assert (
        "Good &lt;b&gt;enough" in page and "One lamp failed." in page and "Not so sure" not in page
    )
    assert pi.get(f"{API}versions/1/").json()["changes_since"] == [
        "The principal investigator's statement was changed.",
        "Files added: S2 · rest · second.csv.",
    ]

    with zipfile.ZipFile(io.BytesIO(pi.get(f"{API}versions/1/export/bundle/").content)) as whole:
        members = {name: whole.read(name) for name in whole.namelist()}
    assert members["report.pdf"].startswith(b"%PDF") and b"latido verify" in members["README.txt"]
    with zipfile.ZipFile(tmp_path / "altered.zip", "w") as altered:
        for name, content in (members | {"report.pdf": b"%PDF other"}).items():
            altered.writestr(name, content)
    assert verify(tmp_path / "altered.zip").differences == [
        "report.pdf does not match its checksum."
    ]


def test_a_reviewer_finds_a_baseline_and_is_told_that_clocks_are_assumed(pi, measured):
    primary = pi.get(f"{API}report/").json()["primary"]
    assert primary["baseline"]["guess"] == "other_subjects"
    assert primary["baseline"]["mae"] == pytest.approx(12.6, abs=0.1)  # 8.4 times 2.5, 1.5 and 0.5
    assert "Only assumed" in pi.get("/studies/trial/report/").text
