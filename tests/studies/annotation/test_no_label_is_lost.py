import pytest

from analysis.labels.spans import Span
from studies.audit.models import AuditEntry
from tests.studies.annotation.labels import API, as_json, minutes


def test_an_edit_that_is_sent_again_later_changes_nothing(desk):
    own = desk()
    own.edit(minutes("a"), key="first")
    own.edit(remove=minutes("a"))
    again = own.edit(minutes("a"), key="first").json()
    assert again["outcomes"][0]["status"] == "saved" and again["labels"] == []


@pytest.mark.parametrize(("remove", "add"), [("", "u"), ("a", "u"), ("a", "")])
def test_an_edit_made_on_stale_labels_overwrites_nothing(desk, remove, add):
    own = desk()
    own.edit(minutes("a"))
    own.edit(minutes("d"), minutes("a"))
    answer = own.edit(minutes(add), minutes(remove))
    assert answer.json()["labels"] == own.labels == as_json(minutes("d"))
    assert (answer.status_code, answer.json()["outcomes"][0]["status"]) == (409, "conflict")


def test_a_bad_edit_holds_up_none_of_those_after_it(desk):
    own = desk()
    batch = [
        minutes("a"),
        minutes("d"),
        [Span(60, 90, "awake")],
        [Span(0, 60, "x")],
        minutes("a d"),
    ]
    edits = [{"key": f"k{n}", "add": as_json(spans)} for n, spans in enumerate(batch)]
    answer = own.client.post(f"{own.address}edits/", {"edits": edits}).json()
    statuses = [each["status"] for each in answer["outcomes"]]
    assert statuses == ["saved", "conflict", "refused", "refused", "saved"]
    assert "epoch of 60 s" in answer["outcomes"][2]["detail"]
    assert own.labels == as_json(minutes("a d"))


def test_a_time_that_is_no_number_or_too_many_edits_are_refused(desk):
    own = desk()
    assert own.edit([Span("NaN", 60, "awake")]).status_code == 400
    many = [{"key": str(n)} for n in range(201)]
    assert own.client.post(f"{own.address}edits/", {"edits": many}).status_code == 400


def test_it_resumes_and_a_late_edit_opens_finished_work_again(desk):
    own = desk().finish("a")
    assert own.get().json()["is_finished"]
    own.edit(minutes(" d"), position_s=120)
    found = own.get().json()
    assert (found["is_finished"], found["position_s"], len(found["labels"])) == (False, 120, 2)


def test_every_edit_is_in_the_history_and_the_trail_shows_no_label(desk, pi, people):
    own = desk()
    own.edit(minutes("d"))
    own.edit(minutes("u"), minutes("d"))
    last = pi.get(f"{API}label-sets/{own.code}/history/").json()["results"][-1]
    assert (last["by"], last["removed"]) == ("annotator", [[0, 60, "drowsy"]])
    entries = AuditEntry.objects.filter(object_type="labelset")
    assert [x.actor for x in entries.filter(action="labelled")] == [people["annotator"]] * 2
    assert "unscorable" not in str(list(entries.values()))


def test_labels_outlast_their_raters_membership_and_their_assignment(desk, pi, study, scheme):
    own, other = desk().finish("ad"), desk("other").finish("dd")
    pi.delete(f"{API}members/{study.memberships.get(user__name='annotator').pk}/")
    assert pi.delete(f"{API}label-sets/{other.code}/").status_code == 204
    assert own.get().status_code == other.get().status_code == other.edit().status_code == 404
    assert "labels stay" in pi.delete(f"{API}label-sets/{other.code}/").json()["detail"]
    page = pi.get(scheme.get_absolute_url()).text
    assert "Left the study" in page and "Taken back" in page
    assert desk("other").labels == as_json(minutes("dd"))
    assert pi.get(f"{API}schemes/{scheme.pk}/agreement/").json()["items"] == 2


def test_a_session_with_labels_stays_but_an_empty_assignment_can_go(desk, pi, session):
    own = desk()
    assert pi.delete(f"{API}sessions/{session.pk}/").status_code == 400
    for _ in ("take back", "delete"):
        pi.delete(f"{API}label-sets/{own.code}/")
    assert pi.delete(f"{API}sessions/{session.pk}/").status_code == 204
