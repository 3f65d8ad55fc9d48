import numpy as np
import pytest

from analysis.methods.breathing.sweep import Paired, figures
from analysis.stats.versions import as_of


def erring(error, windows):
    reference = 40.0 + np.arange(windows)
    return Paired(reference + error, reference)


@pytest.mark.parametrize("seed", range(20))
def test_no_bias_exceeds_the_mae_nor_that_the_rmse(seed):
    dice = np.random.default_rng(seed)
    parts = [erring(dice.normal(dice.exponential(2), 0.3, n), n) for n in dice.integers(1, 60, 6)]
    row = figures(parts, dice.choice(list("ABCD"), 6).tolist())
    assert abs(row["bias"]) <= row["mae"] + 1e-9 <= row["rmse"] + 2e-9


def test_each_subject_counts_once_but_in_versions_signed_before_that():
    given = [erring(1, 90), erring(3, 10)], ["A", "B"]
    assert [figures(*given)[name] for name in ("bias", "mae")] == pytest.approx([2, 2])
    with as_of(2):
        assert [figures(*given)[name] for name in ("bias", "mae")] == pytest.approx([2, 1.2])
