import numpy as np
import pandas as pd
import pytest
from pytest import approx

from analysis.simulate.pairs import simulate_pairs
from analysis.stats.anova import repeated_anova
from analysis.stats.error_intervals import error_intervals
from analysis.stats.measures import error_measures
from analysis.stats.mixed import mixed_model


def test_with_each_pair_counting_once_the_estimates_are_the_usual_ones():
    data = simulate_pairs(9, (2, 30), seed=1, bias=1)
    columns = data.test, data.reference, data.subjects
    found, usual = error_intervals(*columns).by_pair, error_measures(*columns)
    for name in ("mae", "rmse", "mape", "pearson"):
        assert getattr(found, name).estimate == approx(getattr(usual, name))
    assert found.icc.estimate == approx(usual.icc.forms["ICC2"].icc.estimate)


def test_under_one_weighting_the_bias_never_exceeds_the_mae():
    found = error_intervals([70.1] * 100 + [80, 81], [70] * 102, [0] * 100 + [1, 2])
    assert found.by_subject.bias.estimate > found.by_pair.mae.estimate
    for own in (found.by_subject, found.by_pair):
        assert own.bias.estimate <= own.mae.estimate + 1e-9 <= own.rmse.estimate


def test_the_intervals_hold_the_truth_although_a_subjects_pairs_are_alike():
    options = {"sd_between": 2.0, "spread_variation": 0.4}
    everyone = simulate_pairs(100_000, (2, 2), seed=0, **options)
    truth = error_intervals(everyone.test, everyone.reference).by_pair
    studies = [simulate_pairs(15, (5, 40), seed=n, **options) for n in range(1, 201)]
    found = [error_intervals(x.test, x.reference, x.subjects) for x in studies]
    for name in ("mae", "rmse", "mape", "pearson", "icc"):
        for weighting in ("by_subject", "by_pair"):
            low, high = np.array([getattr(getattr(x, weighting), name).ci for x in found]).T
            true = getattr(truth, name).estimate
            assert np.mean((low <= true) & (true <= high)) > 0.87, (name, weighting)


@pytest.fixture
def cells():
    random, subject = np.random.default_rng(2), np.arange(14).repeat(3)
    frame = pd.DataFrame(
        {"subject": subject, "skin": subject % 2, "pose": np.tile(list("abc"), 14)}
    )
    effects = frame.skin + 0.7 * (frame.pose == "b") + random.normal(size=14)[subject]
    return frame.assign(error=effects + random.normal(size=42) / 2)


def test_with_no_cell_missing_the_mixed_model_is_the_repeated_measures_anova(cells):
    mixed = mixed_model(cells.error, cells.subject, {"skin": cells.skin, "pose": cells.pose})
    plain = repeated_anova(cells.error, cells.subject, {"pose": cells.pose}, {"skin": cells.skin})
    assert {x.name: (x.f, x.p) for x in mixed.effects} == {
        x.name: approx((x.f, x.p)) for x in plain.effects
    }


def test_with_cells_missing_it_agrees_with_statsmodels(cells):
    from statsmodels.formula.api import mixedlm

    kept = cells.drop([0, 4, 5, 13, 20, 31, 41])
    mine = mixed_model(kept.error, kept.subject, {"skin": kept.skin, "pose": kept.pose})
    theirs = mixedlm("error ~ C(skin, Sum) * C(pose, Sum)", kept, groups=kept.subject).fit()
    variances = theirs.cov_re.iloc[0, 0], theirs.scale
    assert (mine.variance_between, mine.variance_within) == approx(variances, rel=2e-3)
    assert mine.effects[0].f == approx(theirs.tvalues.iloc[1] ** 2, rel=0.01)
