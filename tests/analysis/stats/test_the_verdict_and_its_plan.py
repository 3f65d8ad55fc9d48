from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from analysis.errors import InputError
from analysis.simulate.pairs import simulate_pairs
from analysis.stats.agreement import MODEL, agreement
from analysis.stats.criteria import PRESETS, AcceptableLimits, MapeBound, Tolerance
from analysis.stats.planner import Expectation, power_of, subjects_for_margin, subjects_for_power
from analysis.stats.verdict import verdict

DATA = simulate_pairs(30, (10, 40), seed=1)
NOISE = DATA.test - DATA.reference
FIVE = AcceptableLimits(-5, 5)


def judge(errors, criterion, data=DATA, least_coverage=0.8, **options):
    columns = data.reference + errors, data.reference, data.subjects
    return verdict(*columns, criterion, least_coverage=least_coverage, **options)


def test_the_intervals_decide_and_not_the_limits():
    near, far = agreement(DATA.test, DATA.reference, DATA.subjects, interval=MODEL).upper_limit.ci
    bounds = (near - 0.01, near + 0.01, far - 0.01, far + 0.01)
    outcomes = [judge(NOISE, AcceptableLimits(-9, bound)).outcome for bound in bounds]
    assert outcomes == ["not_met", "inconclusive", "inconclusive", "met"]
    mirrored = agreement(DATA.reference - NOISE, DATA.reference, DATA.subjects, interval=MODEL)
    assert mirrored.lower_limit.ci == approx((-far, -near), rel=0.03)
    far, near = (-end for end in mirrored.lower_limit.ci)
    bounds = (near - 0.01, near + 0.01, far - 0.01, far + 0.01)
    assert [judge(-NOISE, AcceptableLimits(-bound, 9)).outcome for bound in bounds] == outcomes


def test_low_coverage_fails_an_accurate_method():
    errors = np.where(np.arange(NOISE.size) % 3, NOISE, np.nan)
    result = judge(errors, FIVE)
    assert (result.outcome, result.accuracy.outcome) == ("not_met", "met")
    assert result.summary.startswith("Not met. Coverage is 66.")
    assert judge(errors, FIVE, least_coverage=0.6).outcome == "met"
    assert judge(NOISE * np.nan, FIVE).outcome == "not_met"


@pytest.mark.parametrize("criterion", [FIVE, *(preset.criterion for preset in PRESETS.values())])
def test_two_subjects_prove_nothing_however_many_their_windows(criterion):
    data = simulate_pairs(2, (500, 500), seed=2)
    assert judge((data.test - data.reference) / 9, criterion, data).outcome == "inconclusive"


@pytest.mark.parametrize(("level", "outcome"), [(40, "not_met"), (150, "met")])
def test_the_tolerance_grows_with_the_reference(level, outcome):
    reference = np.full(NOISE.size, level)
    result = verdict(
        reference + 3 * NOISE, reference, DATA.subjects, Tolerance(5, 10), least_coverage=1
    )
    assert result.outcome == outcome


def test_the_mape_is_judged_on_its_interval():
    mape = agreement(DATA.test, DATA.reference).mape
    outcomes = [judge(NOISE, MapeBound(mape * factor)).outcome for factor in (0.5, 1.05, 2)]
    assert outcomes == ["not_met", "inconclusive", "met"]


def test_a_mape_is_not_met_while_the_pooled_one_is_above_the_bound():
    subjects = [*range(200), *[200] * 2000]
    test = np.r_[np.linspace(101, 102, 200), np.full(2000, 120)]
    result = verdict(test, [100] * 2200, subjects, MapeBound(10), least_coverage=0)
    assert result.outcome == "inconclusive" and "other side" in result.summary


def test_limits_that_hold_too_few_errors_are_not_trusted():
    errors = np.where(np.arange(NOISE.size) % 12, NOISE / 10, 5.5)
    result = judge(errors, FIVE)
    assert result.outcome == "inconclusive" and "promise 95%" in result.summary


def test_a_plan_that_names_mover_needs_the_bootstrap_to_agree_on_one_wild_subject():
    by_mover = partial(judge, interval="mover")
    errors = NOISE * np.where(DATA.subjects == 0, 6, 1)
    narrow = agreement(DATA.reference + errors, DATA.reference, DATA.subjects)
    bounds = AcceptableLimits(narrow.lower_limit.ci[0] - 0.01, narrow.upper_limit.ci[1] + 0.01)
    wide = agreement(DATA.reference + errors, DATA.reference, DATA.subjects, interval="bootstrap")
    ends = f"could reach {wide.lower_limit.ci[0]:.2f} and {wide.upper_limit.ci[1]:.2f}."
    summary = by_mover(errors, bounds).summary
    assert "do not confirm" in summary and ends in summary
    assert by_mover(errors, AcceptableLimits(-50, 50)).outcome == "met"
    few = np.where(DATA.subjects < 5, errors, np.nan)
    assert "too few subjects" in by_mover(few, AcceptableLimits(-50, 50), least_coverage=0).summary


def test_a_planned_study_succeeds_as_often_as_promised():
    expected, bounds = Expectation(0.3, 2**0.5, 8, 0.5, spread=0.4), AcceptableLimits(-6, 6)
    plan = subjects_for_power(expected, bounds)
    assert power_of(plan.subjects - 1, expected, bounds) < 0.8 <= plan.power
    options = {"bias": 0.3, "spread_variation": 0.4}
    studies = (simulate_pairs(plan.subjects, (8, 8), seed=n, **options) for n in range(100))
    met = [judge(x.test - x.reference, bounds, x).outcome == "met" for x in studies]
    assert np.mean(met) == approx(plan.power, abs=0.12)


def test_unequal_spread_and_three_pairs_each_seldom_give_a_wrong_verdict():
    options = {"sd_between": 0.5, "spread_variation": 0.8}
    studies = [simulate_pairs(16, (3, 3), seed=5000 + n, **options) for n in range(80)]
    bounds = AcceptableLimits(studies[0].lower_limit, studies[0].upper_limit)
    wrong = [
        sum(
            judge(x.test - x.reference, bounds, x, interval=way).outcome != "inconclusive"
            for x in studies
        )
        for way in (None, "mover")
    ]
    assert wrong[0] <= 4 and wrong[1] >= 12


def test_with_many_pairs_of_one_spread_the_model_is_close_to_normal_theory():
    data = simulate_pairs(400, (10, 10), seed=3)
    model, mover = (
        agreement(data.test, data.reference, data.subjects, interval=x) for x in (MODEL, "mover")
    )
    assert model.upper_limit.estimate == mover.upper_limit.estimate
    assert model.upper_limit.ci == approx(mover.upper_limit.ci, abs=0.08)


@given(st.integers(0, 10_000), st.sampled_from([1e-4, 1, 1e5]), st.integers(3, 12))
def test_the_models_intervals_hold_the_limits_and_follow_the_unit(seed, unit, subjects):
    data = simulate_pairs(subjects, (1, 5), seed=seed, spread_variation=1.2)
    errors = np.round(data.test - data.reference, 1)  # so some subjects' errors are all alike
    plain, scaled = (
        agreement(x * errors, 0 * errors, data.subjects, interval=MODEL) for x in (1, unit)
    )
    for limit, other in (
        (plain.lower_limit, scaled.lower_limit),
        (plain.upper_limit, scaled.upper_limit),
    ):
        assert limit.ci[0] - 1e-9 <= limit.estimate <= limit.ci[1] + 1e-9
        assert other.ci == approx(unit * np.array(limit.ci), rel=1e-7)


def test_a_few_clean_pairs_cannot_rule_out_gross_errors_and_more_subjects_are_asked_for():
    data = simulate_pairs(12, (3, 3), seed=4)
    errors = (data.test - data.reference) / 20
    assert judge(errors, FIVE, data).outcome == "met"  # 36 pairs
    fewer = judge(np.where(data.subjects < 8, errors, np.nan), FIVE, data, least_coverage=0)
    assert fewer.outcome == "inconclusive" and "one gross error in ten" in fewer.summary
    assert 4 <= fewer.accuracy.more_subjects <= 5 and "more subjects" in fewer.headline


def test_the_subjects_asked_for_do_settle_it():
    data = simulate_pairs(10, (8, 8), seed=6, spread_variation=0.3)
    errors, bounds = data.test - data.reference, AcceptableLimits(-4.5, 4.5)
    more = judge(errors, bounds, data).accuracy.more_subjects
    copies = np.arange(1 + -(-more // 10))
    subjects = np.add.outer(10 * copies, data.subjects).ravel()
    again = verdict(np.tile(errors, len(copies)), 0 * subjects, subjects, bounds, least_coverage=0)
    assert again.outcome == "met"


def test_coverage_must_hold_for_the_average_subject_and_those_never_measured_are_counted():
    subjects = np.repeat(np.arange(20), [60] * 10 + [7] * 10)
    test = np.where(subjects < 10, np.random.default_rng(0).normal(70, 0.3, subjects.size), np.nan)
    found = verdict(test, 70 + 0 * subjects, subjects, FIVE, least_coverage=0.8)
    assert (found.outcome, found.accuracy.outcome) == ("not_met", "met")
    assert "average subject's coverage is 50.0%" in found.summary and "10 of 20" in found.summary


def test_a_hundred_independent_pairs_give_a_margin_of_a_third_of_an_sd():
    assert subjects_for_margin(Expectation(0, 1), 0.3405).subjects == 100


def test_no_study_can_show_what_is_not_so():
    plan = subjects_for_power(Expectation(2, 2), FIVE)
    assert plan.subjects is None and "no number of subjects" in plan.notes[0]


@pytest.mark.parametrize(
    "make",
    [
        lambda: AcceptableLimits(5, -5),
        lambda: Tolerance(0, 0),
        lambda: MapeBound(np.nan),
        lambda: Expectation(0, 0),
        lambda: subjects_for_power(Expectation(0, 1), FIVE, power=80),
        lambda: judge(NOISE, FIVE, least_coverage=80),
    ],
)
def test_impossible_settings_are_refused(make):
    with pytest.raises(InputError):
        make()
