from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.labels import votes
from analysis.labels.agreement import RatedSession, agreement
from analysis.labels.spans import Rules, Span, check
from analysis.labels.votes import Rating
from analysis.stats import raters

STATES = Rules("interval", ("a", "b", "unscorable", "no_label"), tolerance_s=2)
EVENTS = Rules("point", STATES.categories, tolerance_s=2)


def epochs(labels):
    return Rating([Span(n, n + 1, x) for n, x in enumerate(labels) if x != "."])


def points(*times_s):
    return Rating([Span(t, t, "a") for t in times_s])


def majority(ratings, rules):
    return votes.decisions(votes.items(ratings, rules), rules, by_majority=True)


def test_krippendorffs_published_example_comes_out_through_labels():
    table = ("123321412...", "1233224125.3", ".3332342251.", "12332441251.")
    ratings = {name: epochs(row) for name, row in zip("ABCD", table, strict=True)}
    found = agreement(
        [RatedSession("S", ratings)], Rules("epoch", tuple("12345"), 1, is_ordered=True)
    )
    assert [x.value.estimate for x in found.overall[1:]] == pytest.approx([0.743, 0.815], abs=5e-4)
    assert (found.items, len(found.pairs)) == (11, 6)


def test_unscorable_has_no_place_on_a_scale():
    rules = Rules("epoch", (*"123", "unscorable"), 1, is_ordered=True)
    ratings = {"A": epochs([*"123", "unscorable"]), "B": epochs("1231")}
    plain, weighted = agreement([RatedSession("S", ratings)], rules).pairs[0].coefficients
    assert (plain.items, weighted.items, weighted.value.estimate) == (4, 3, 1)


def test_the_interval_allows_for_subjects_who_are_harder_to_rate():
    random, sessions, pairs = np.random.default_rng(1), [], []
    for n, error in enumerate(np.linspace(0, 0.3, 8)):
        first = random.integers(2, size=400)
        pairs.append([first, first ^ (random.random(400) < error)])
        sessions.append(
            RatedSession(
                f"S{n}", dict(zip("AB", map(epochs, np.array(pairs[-1], str)), strict=True))
            )
        )
    rules = Rules("epoch", ("0", "1"), 1)
    found = agreement(sessions, rules).pairs[0].coefficients[0].value
    naive = raters.cohen_kappa(*np.hstack(pairs)).value
    assert found.estimate == pytest.approx(naive.estimate)
    assert np.ptp(found.ci) > 4 * np.ptp(naive.ci)
    assert agreement(sessions[:4], rules).pairs[0].coefficients[0].value.ci is None


def test_a_change_marked_within_the_tolerance_is_no_disagreement():
    first = Rating([Span(0, 10, "a"), Span(10, 20, "b"), Span(30, 31, "a")])
    second = Rating([Span(0.5, 11, "a"), Span(11, 25, "b")])
    disputed = [(x.start_s, x.end_s) for x in votes.items([first, second], STATES) if x.is_disputed]
    assert disputed == [(20, 25), (30, 31)]
    assert majority([first, second], STATES) == [Span(0.25, 10.5, "a"), Span(10.5, 20, "b")]


def test_a_gap_is_a_view_only_as_far_as_the_rater_has_got():
    done, begun = Rating([Span(0, 100, "a")]), Rating([Span(10, 40, "a")], is_finished=False)
    (pair,) = agreement(
        [RatedSession("S", {"A": done, "B": begun}, 0, 200)], Rules("interval", ("a",))
    ).pairs
    assert pair.confusion == ((300, 100), (0, 0))


def test_events_are_matched_one_to_one_within_the_tolerance():
    ratings = [points(10, 11, 50), points(11.5, 53), points(12, 90)]
    assert majority(ratings, EVENTS)[1] == Span(11.5, 11.5, "a")
    session = RatedSession("S", dict(zip("AB", ratings, strict=False)), 0, 100)
    (pair,) = agreement([session], Rules("point", ("a",), tolerance_s=2)).pairs
    assert pair.confusion == ((1, 2), (1, 22))


@st.composite
def rating(draw, rules):
    edges = sorted(draw(st.sets(st.integers(0, 30), max_size=8)))
    kinds = ["a", "b", "unscorable", None] if rules is STATES else ["unscorable", None, None]
    cut = pairwise(edges)
    spans = [Span(*ends, kind) for ends in cut if (kind := draw(st.sampled_from(kinds)))]
    if rules is EVENTS:
        marks = draw(st.sets(st.tuples(st.integers(0, 30), st.sampled_from("ab")), max_size=6))
        spans += [Span(time_s, time_s, kind) for time_s, kind in marks]
    return Rating(sorted(spans), draw(st.booleans()))


@pytest.mark.parametrize("rules", [STATES, EVENTS])
@given(st.data())
def test_a_majority_is_valid_and_leaves_only_disagreements(rules, data):
    ratings = data.draw(st.lists(rating(rules), min_size=1, max_size=4))
    decided = majority(ratings, rules)
    check(decided, rules)
    assert decided == majority(ratings[::-1], rules) or rules is EVENTS
    left = votes.undecided(votes.items(ratings, rules), decided, rules)
    assert all(item.is_disputed for item in left)
    assert not any(item.is_disputed for item in votes.items(ratings[:1] * 2, rules))
