"""A consensus is the PI's decisions and, everywhere else, what its present raters say."""

import random
from collections import Counter
from contextlib import suppress

import pytest

from analysis.errors import InputError
from analysis.labels.spans import NO_LABEL, Span, check
from studies.annotation import assignments, consensus, editing, overview, settled
from studies.annotation.invariants import breaches
from studies.annotation.models import LabelSet
from studies.annotation.seeding import add_scheme, add_simulated
from studies.core.models import Membership
from tests.studies.annotation.labels import API, as_json, minutes


def settle(pi, own):
    return pi.post(f"{own.address}settlement/").json()


def test_settling_again_follows_the_raters_corrections(desk, bench, pi, scheme, session):
    raters, own = [desk("one").finish("dd"), desk("two").finish("da")], bench()
    own.edit(minutes(" u"))
    settle(pi, own)
    for each in raters:
        each.edit(minutes("a"), minutes("d"))
    assert own.get().json()["is_out_of_date"]
    assert "of 1 session is out of date" in overview.agreement_note(scheme)
    assert "Reopen it" in own.edit(minutes("u"), minutes("d")).json()["outcomes"][0]["detail"]
    assert settled.settled_labels(scheme) == {session.pk: minutes("du")}
    pi.delete(f"{own.address}settlement/")
    found = settle(pi, own)
    assert (found["decisions"], found["is_out_of_date"]) == (as_json(minutes(" u")), False)
    assert settled.settled_labels(scheme) == {session.pk: minutes("au")}


def test_a_late_rater_makes_a_tie_and_leaves_no_trace_when_taken_back(desk, bench, pi, scheme):
    desk("one").finish("ad")
    pi.post(f"{API}schemes/{scheme.pk}/majority/")
    own, late = bench(), desk("late").finish("aa")
    review = pi.delete(f"{own.address}settlement/").json()
    assert [each["is_decided"] for each in review["disagreements"]] == [False]
    assert "1 disagreement is still" in settle(pi, own)["detail"]
    pi.delete(f"{API}label-sets/{late.code}/")
    found = settle(pi, own)
    assert (len(found["raters"]), found["labels"]) == (1, as_json(minutes("ad")))
    assert pi.get(f"{API}schemes/{scheme.pk}/agreement/").json()["items"] == 0
    assert "late" not in pi.get(f"{API}schemes/{scheme.pk}/export/").text
    assert "late" in pi.get(f"{API}label-sets/{late.code}/export/").text
    desk("late")
    assert own.get().json()["is_out_of_date"]


def test_a_decision_against_every_rater_stays_and_is_pointed_out(desk, bench, pi):
    desk("one").finish("aa")
    other, own = desk("two").finish("da"), bench()
    own.edit(minutes("da"))
    assert own.get().json()["overruled"] == []
    other.edit(minutes("a"), minutes("d"))
    found = settle(pi, own)
    assert (found["labels"], found["overruled"]) == (as_json(minutes("da")), as_json(minutes("a")))


def test_an_edit_can_ask_to_leave_a_settled_consensus_alone(desk, bench, pi):
    desk("one").finish("aa"), desk("two").finish("ad")
    (own := bench()).edit(minutes(" d"))
    settle(pi, own)
    assert own.edit(minutes("u"), unless_settled=True).status_code == 409
    assert own.edit(remove=minutes(" d")).status_code == 409  # it would hold a tie
    assert own.labels == as_json(minutes("ad"))


def test_agreement_says_that_it_waits_to_be_settled(desk, pi, scheme):
    desk("one").finish("ad")
    assert "it takes two raters" in overview.agreement_note(scheme)
    desk("two").finish("ad")
    assert "1 session with two raters or more waits" in overview.agreement_note(scheme)
    pi.post(f"{API}schemes/{scheme.pk}/majority/")
    assert "kappa 1.00" in overview.agreement_note(scheme)


@pytest.mark.parametrize(
    ("preset", "given", "stored", "fault"),
    [
        ("drowsy", minutes("ad"), {"labels": [[0, 60, "awake"]]}, "differs from its raters at 60"),
        ("drowsy", minutes("a"), {"decisions": [[0, 60, "drowsy"]]}, "lacks the PI's decision"),
        ("belt_quality", [Span(0, 9, "bad")], {"labels": [[0, 20, "bad"]]}, "raters at 9 s"),
        ("events", [Span(5, 5, "yawn")], {"labels": []}, "passes over an event"),
        ("events", [Span(5, 5, "yawn")], {"labels": [[5, 5, "wakes"]]}, "did not mark"),
    ],
)
def test_a_breach_is_found(study, session, preset, given, stored, fault):
    add_simulated(add_scheme(study, preset), session, {"A": given, "B": given})
    assert breaches(study) == []
    LabelSet.objects.filter(origin="consensus").update(**stored)
    (found,) = breaches()
    assert fault in found


def test_a_tie_that_counts_as_decided_is_a_breach(scheme, session):
    add_simulated(scheme, session, {"A": minutes("a"), "B": minutes("d")})
    LabelSet.objects.filter(origin="consensus").update(decisions=[])
    assert "passes over a disagreement at 0 s" in breaches()[0]


def some_label(chance, rules, for_consensus=False):
    category = chance.choice([*rules.categories[:2], *[NO_LABEL] * for_consensus])
    if rules.mode == "epoch":
        return chance.choice(minutes(chance.choice("ad") * 3))
    start_s = 30 * chance.randrange(3) + chance.choice([0, 0, 1.5, 9])
    if rules.mode == "point" and chance.random() < 0.8:
        return Span(start_s, start_s, category)
    return Span(start_s, start_s + 30, "unscorable" if rules.mode == "point" else category)


def overwriting(spans, new):
    return editing.Change(
        [x for x in spans if x.start_s < new.end_s and new.start_s < x.end_s], [new]
    )


def by_hand(raters, decisions, by_majority):
    """The consensus of three minutes, or None while one is disputed."""
    found = []
    for start_s in (0, 60, 120):
        own = [x for x in decisions if x.start_s == start_s]
        votes = Counter(x for each in raters for x in each.spans if x.start_s == start_s)
        most = [x for x, count in votes.items() if 2 * count > votes.total()]
        if not own and len(votes) > 1 and not (by_majority and most):
            return None
        found += own or most
    return found


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("preset", ["drowsy", "belt_quality", "events"])
def test_it_holds_in_any_order_of_actions(study, session, people, preset, seed):
    chance, scheme = random.Random(seed), add_scheme(study, preset)
    members = list(Membership.objects.filter(study=study))[:3]
    assignments.assign(scheme, [session], members[:1])
    own, decisions, by_majority = consensus.consensus_of(scheme, session), set(), False
    actions = ["label"] * 4 + ["settle"] * 4 + ["decide", "reopen"] * 2
    actions += ["assign", "assign", "take back", "finish", "majority", "undecide", "start again"]
    settlements = 0
    for _step in range(120):
        action, before = chance.choice(actions), settled.settled_labels(scheme)
        present = list(scheme.label_sets.filter(origin="assigned", is_taken_back=False))
        rater = chance.choice(sorted(present, key=lambda x: x.user_id) or [None])
        if action == "assign" or not rater:
            assignments.assign(scheme, [session], [chance.choice(members)])
        elif action == "label":
            editing.apply(rater, [overwriting(rater.spans, some_label(chance, scheme.rules))])
        elif action == "take back":
            assignments.remove(rater)
        elif action == "finish" and rater.count:
            assignments.set_finished(rater, not rater.finished_at)
        elif action in ("decide", "undecide"):
            change = editing.Change(sorted(decisions)[:1])
            if action == "decide":
                change = overwriting(decisions, some_label(chance, scheme.rules, True))
            if consensus.decide(own, [change])[0].status == editing.SAVED:
                decisions = decisions.difference(change.remove).union(change.add)
        elif action == "majority" and not before and any(x.count or x.finished_at for x in present):
            consensus.fill_by_majority(own)
            by_majority = True
        elif action in ("reopen", "start again"):
            consensus.reopen(own, clear=action == "start again")
            decisions, by_majority = (decisions, by_majority) if action == "reopen" else (set(), 0)
        elif action == "settle":
            with suppress(InputError):
                consensus.settle(own)
            is_fresh = own.finished_at and not consensus.out_of_date_sessions(scheme)
            settlements += bool(is_fresh)
            if preset == "drowsy" and any(x.count or x.finished_at for x in present):
                assert (own.spans if is_fresh else None) == by_hand(present, decisions, by_majority)
        own.refresh_from_db()
        assert set(own.decided_spans) == decisions and breaches(study) == []
        check(consensus.labels_of(own), own.rules)
        if action in ("label", "assign", "take back", "finish"):
            assert settled.settled_labels(scheme) == before
    assert settlements
