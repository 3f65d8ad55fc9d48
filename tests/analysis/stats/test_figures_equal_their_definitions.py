"""Intervals and parts of figures, each worked out again the slow way, and the words beside them."""

import math

import numpy as np
import pytest
from scipy import stats

from analysis.errors import InputError
from analysis.stats import planner, roc
from analysis.stats.agreement import agreement, screened_agreement
from analysis.stats.anova import anova, repeated_anova
from analysis.stats.blocks import friedman
from analysis.stats.classification import classify, measures_of
from analysis.stats.comparison import MOST_LEVELS, compare_levels, conclusion
from analysis.stats.components import Summaries, by_anova
from analysis.stats.coverage import error_by_threshold
from analysis.stats.criteria import AcceptableLimits
from analysis.stats.error_intervals import error_intervals
from analysis.stats.groups import kruskal_wallis, wilcoxon
from analysis.stats.model_rule import rules_out_gross_errors
from analysis.stats.raters import fleiss_kappa, pabak
from analysis.stats.remedies import percentile_limits, regression_limits
from analysis.stats.results import p_text
from analysis.stats.significance import holm
from analysis.stats.verdict import verdict


@pytest.fixture
def random():
    return np.random.default_rng(0)


def jackknife_error(left_out):
    return math.sqrt((len(left_out) - 1) * np.var(left_out))


def test_the_bias_by_pair_has_the_jackknifes_interval_on_kishs_degrees_of_freedom(random):
    counts = np.array([40, 5, 8, 3, 12, 6, 20, 4])
    subject = np.repeat(np.arange(8), counts)
    reference = random.uniform(60, 100, subject.size)
    error = random.normal(0, 2, 8)[subject] + random.normal(0, 1, subject.size)
    spread = jackknife_error([error[subject != each].mean() for each in range(8)])
    margin = stats.t.ppf(0.975, counts.sum() ** 2 / (counts @ counts) - 1) * spread
    found = error_intervals(reference + error, reference, subject).by_pair.bias
    assert found.ci == pytest.approx((error.mean() - margin, error.mean() + margin))


def test_the_variance_of_the_bias_by_anova_is_that_of_the_mean_of_subjects(random):
    errors = random.normal(0, 3, (10, 1)) + random.normal(0, 1, (10, 6))
    found = by_anova(Summaries.of_differences(errors.ravel(), np.arange(10).repeat(6)))
    assert found.bias_variance == pytest.approx(stats.sem(errors.mean(axis=1)) ** 2)


def test_the_variance_of_an_area_is_that_of_simulated_studies(random):
    """Hanley and McNeil's formula is exact for exponential scores."""
    positives, negatives = (
        random.exponential(4, (4000, 20, 1)),
        random.exponential(1, (4000, 1, 30)),
    )
    areas = (positives > negatives).mean(axis=(1, 2))
    assert roc.area_variance(0.8, 20, 30) == pytest.approx(areas.var(), rel=0.08)


def test_a_lacking_class_gives_no_area_and_one_member_is_enough():
    assert math.isnan(roc.area_under(np.ones(3, dtype=bool), np.arange(3.0)))
    assert measures_of(np.array([1.0, 0, 0, 1]))["f1"] == 1


def test_swapping_the_classes_leaves_the_areas_interval(random):
    subject, truth = np.arange(12).repeat(30), random.random(360) < 0.3
    scores = truth + random.normal(0, 1, 360) + random.normal(0, 1, 12)[subject]
    one, other = (
        classify(flags, sign * scores > 0, sign * scores, subject).measures["auc"].micro
        for flags, sign in ((truth, 1), (~truth, -1))
    )
    assert one.ci == pytest.approx(other.ci, abs=0.005)


def test_pabak_rescales_the_interval_of_agreement_by_the_number_of_categories():
    first, second = ["a"] * 40, ["a"] * 30 + ["b"] * 10
    two, four = (pabak(first, second, categories=list(x)).value.ci for x in ("ab", "abcd"))
    assert four == pytest.approx([(4 * (end + 1) / 2 - 1) / 3 for end in two])


def test_fleiss_kappa_has_a_jackknife_interval_over_items(random):
    ratings = np.where(random.random((30, 4)) < 0.7, np.arange(30)[:, None] % 3, 0).astype(str)
    found = fleiss_kappa(ratings).value
    left_out = [fleiss_kappa(np.delete(ratings, x, axis=0)).value.estimate for x in range(30)]
    margin = stats.t.ppf(0.975, 29) * jackknife_error(left_out)
    assert found.ci == pytest.approx((found.estimate - margin, found.estimate + margin))


def test_a_permutation_p_counts_the_data_as_one_permutation():
    blocks, levels = np.arange(20).repeat(3), np.tile([0, 1, 2], 20)
    assert friedman(levels + 0.1 * blocks, blocks, levels, permutations=99).p_permutation == 0.01


def test_the_planners_chance_of_few_errors_outside_is_that_of_simulated_studies(random):
    expected = planner.Expectation(bias=0, sd=2.6, pairs_per_subject=10, between_share=0.4)
    errors = random.normal(0, 0.4**0.5, (4000, 20, 1)) + random.normal(0, 0.6**0.5, (4000, 20, 10))
    outside = (np.abs(2.6 * errors) > 5).sum(axis=(1, 2))
    chance = planner._chance_of_few_outside(20, expected, AcceptableLimits(-5, 5))
    borne_out = [count <= 10 and rules_out_gross_errors(count, 200) for count in outside]
    assert chance == pytest.approx(np.mean(borne_out), abs=0.025)


def test_an_anova_is_the_same_in_any_unit(random):
    values, factors = random.normal(0, 1, 12), {"light": list("ab") * 6}
    usual, tiny = (anova(scale * values, factors).effects[0].p for scale in (1, 1e-14))
    assert tiny == pytest.approx(usual)


def test_an_effect_with_no_error_is_not_tested_and_the_others_are(random):
    subject, light, pose = (x.ravel() for x in np.mgrid[:6, :2, :2])
    values = light + random.normal(0, 1, (6, 2))[subject, pose]
    found = repeated_anova(values, subject, {"light": light, "pose": pose})
    untested, tested = found.effects[:2]
    assert (untested.p, untested.error_sum_of_squares) == (None, 0) and tested.p
    assert any("no variation over" in note for note in found.notes)


def test_limits_keep_a_constant_sd_without_a_trend_in_it(random):
    reference = random.uniform(50, 120, 60)
    found = regression_limits(reference + random.normal(0, 2, 60), reference)
    assert found.sd.slope.estimate == 0 and any("no trend" in note for note in found.notes)


def test_too_little_coverage_fails_however_right_the_values(random):
    reference, subject = random.uniform(60, 100, 600), np.arange(30).repeat(20)
    test = np.where(np.arange(600) % 2, reference + random.normal(0, 0.5, 600), np.nan)
    found = verdict(test, reference, subject, AcceptableLimits(-5, 5), least_coverage=0.8)
    assert found.outcome == "not_met" and "is below the required 80%" in found.summary


def test_notes_count_what_was_left_out(random):
    reference = random.uniform(60, 100, 50)
    test = reference + random.normal(0, 1, 50)
    for found, words in (
        (wilcoxon([1, 2, 3, 4, 5], [1, 2, 4, 6, 8]), "2 zero differences"),
        (kruskal_wallis([[1, 2, np.nan], [3, 4, 5]]), "1 missing value"),
        (error_by_threshold([1, 2], [1, 2], [0.5, np.nan]), "1 pair with no quality"),
        (percentile_limits(test, reference), "too few subjects or pairs"),
        (anova([1, 2, 3, 5], {"a": list("xxyy"), "b": list("xyxy")}), "of 2 or more factors"),
    ):
        assert any(words in note for note in found.notes), words
    whole = agreement(test, reference)
    assert screened_agreement(whole, 100).notes == whole.notes


def test_a_conclusion_names_what_was_compared():
    assert conclusion(0.0002) == "The error differs between the levels (p < 0.001)."
    assert conclusion(0.02, of_coverage=True).startswith("Coverage differs")
    assert conclusion(0.2).startswith("No difference in error") and p_text(0.002) == "p = 0.002"


def test_limits_on_arguments_are_named():
    levels = np.arange(MOST_LEVELS + 1)
    assert "can be compared" in compare_levels(levels, levels, levels).why
    assert planner.Expectation(bias=0, sd=1, pairs_per_subject=1).pairs_per_subject == 1
    with pytest.raises(InputError, match="from 0 to 1"):
        holm([0.5, -0.1])
    with pytest.raises(InputError, match="at least 1 point"):
        error_by_threshold([1], [1], [1], points=0)
