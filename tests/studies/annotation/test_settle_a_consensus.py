import pytest

from studies.annotation import settled
from studies.annotation.seeding import add_simulated
from tests.studies.annotation.labels import API, as_json, minutes


def test_the_majority_decides_all_but_ties_and_the_originals_stay(desk, bench, pi, scheme, session):
    given = {"one": "aadda", "two": "addu ", "three": "adaad"}
    desks = [desk(name).finish(letters) for name, letters in given.items()]
    own = bench()
    own.edit(minutes(" u"))
    assert "3 disagreements are still" in pi.post(f"{own.address}settlement/").json()["detail"]
    review = pi.post(f"{own.address}majority/").json()
    assert review["labels"] == as_json(minutes("aud"))
    assert [(x["start_s"], x["is_decided"]) for x in review["disagreements"]] == [
        *((60, True), (120, True), (180, False), (240, False))
    ]
    assert review["disagreements"][-1]["votes"] == ["awake", "drowsy", None]
    assert settled.settled_labels(scheme) == {}
    own.edit(minutes("   dd"))
    assert pi.post(f"{own.address}settlement/").json()["is_finished"]
    assert settled.settled_labels(scheme) == {session.pk: minutes("auddd")}
    assert [each.labels for each in desks] == [as_json(minutes(x)) for x in given.values()]
    assert settled.origin_note(scheme) == ""


def test_a_consensus_says_when_its_raters_have_changed_their_minds(desk, bench, pi, scheme):
    rater, own = desk().finish("aa"), bench()
    pi.post(f"{own.address}settlement/")
    rater.edit(minutes("d"), minutes("a"))
    assert list(settled.settled_labels(scheme).values()) == [minutes("aa")]
    assert "have changed since" in pi.get(scheme.get_absolute_url()).text
    assert pi.delete(f"{own.address}settlement/?clear=true").json()["decisions"] == []
    assert pi.post(f"{own.address}settlement/").json()["labels"] == as_json(minutes("da"))
    own.edit(minutes("u"), minutes("d"))
    assert list(settled.settled_labels(scheme).values()) == [minutes("ua")]


def test_all_sessions_that_are_ready_are_settled_at_once(desk, enrol, pi, scheme):
    agreed, tied, begun = (enrol(code) for code in "ABC")
    for session, letters in ((agreed, "ad"), (tied, "aa"), (begun, "ad")):
        desk("one", session).finish("ad")
        other = desk("two", session)
        other.edit(minutes(letters)) if session == begun else other.finish(letters)
    outcome = pi.post(f"{API}schemes/{scheme.pk}/majority/").json()
    assert outcome == {"settled": [agreed.pk], "tied": [tied.pk]}
    assert list(settled.settled_labels(scheme)) == [agreed.pk]


def test_the_pi_sees_each_coefficient_and_the_confusion_matrix(desk, pi, scheme, session, people):
    desk("one").finish("a" * 25 + "d" * 25)
    desk("two").finish("a" * 20 + "d" * 5 + "a" * 10 + "d" * 15)
    people["two"].name = "one"
    people["two"].save()
    found = pi.get(f"{API}schemes/{scheme.pk}/agreement/?session={session.pk}").json()
    (pair,) = found["pairs"]
    assert (pair["first"], pair["second"]) == ("one (one@example.org)", "one (two@example.org)")
    assert pair["confusion"] == [[20, 5, 0], [10, 15, 0], [0, 0, 0]]
    assert pair["coefficients"][0]["value"] == {"estimate": pytest.approx(0.4), "ci": None}
    fleiss, alpha = (each["value"]["estimate"] for each in found["overall"])
    assert (fleiss, alpha) == pytest.approx((1 - 0.3 / 0.495, 1 - 0.99 * 0.3 / 0.495))
    add_simulated(scheme, session, {"A": minutes("ad")}, settle=False)
    page = pi.get(f"{scheme.get_absolute_url()}agreement/").text
    assert "0.400" in page and "says nothing of real ones: A (simulated)." in page
