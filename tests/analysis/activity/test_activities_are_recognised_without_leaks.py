import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from sklearn import metrics
from statsmodels.regression.linear_model import burg as their_burg

from analysis.activity import recognition
from analysis.activity.classifiers import CANDIDATES
from analysis.activity.energy import Day, Slot, days_of, weeks_of
from analysis.activity.features import NAMES, Windows, burg, windows_of
from analysis.activity.folds import time_folds
from analysis.activity.scores import scores
from analysis.activity.stream import Block
from analysis.simulate.movement import simulate_movement
from benchmarks.activity_accuracy import labelled


def test_burg_matches_statsmodels():
    series = np.cumsum(np.random.default_rng(0).normal(size=(2, 500)), axis=1)
    theirs = [their_burg(each, 3, demean=False)[0] for each in series]
    np.testing.assert_allclose(burg(series, 3), theirs, atol=1e-8)


def test_features_are_what_they_are_named_and_no_window_spans_a_gap():
    time_s = np.concatenate([np.arange(3, 41, 0.01), np.arange(42, 60.01, 0.01)])
    windows = windows_of([Block(time_s, simulate_movement(time_s, 3, 2, 0.4, noise=0.01))], 10)
    assert windows.start_s.tolist() == [5, 10, 15, 20, 25, 30, 45, 50]
    found = dict(zip(NAMES, windows.features[0], strict=True))
    assert found["tilt (z)"] == pytest.approx(0.4, abs=0.01)
    assert np.exp(found["variance (z)"]) == pytest.approx((3 * np.cos(0.4)) ** 2 / 2, rel=0.05)
    assert np.exp(found["time between peaks (z)"]) == pytest.approx(0.5, rel=0.1)
    assert np.exp(found["time between zero crossings (z)"]) == pytest.approx(0.25, rel=0.1)
    assert found["correlation (zx)"] > 0.99 > 0.2 > abs(found["correlation (xy)"])


@pytest.mark.parametrize("seed", range(5))
def test_every_window_is_tested_once_and_shares_no_sample_with_training(seed):
    random = np.random.default_rng(seed)
    labels = np.repeat(random.integers(3, size=20), random.integers(1, 15, 20))
    windows = Windows(5.0 * np.cumsum(random.integers(1, 3, len(labels))), 10, labels[:, None])
    folds = list(time_folds(windows, labels, 5))
    assert sorted(np.concatenate([test for _train, test in folds])) == list(range(len(labels)))
    for train, test in folds:
        assert np.abs(windows.start_s[train, None] - windows.start_s[test]).min() >= 10


def test_rare_activities_are_dropped_and_sleep_is_capped():
    diary = dict(zip(range(0, 900 * 53, 900), [0] * 30 + [1] * 10 + [2] * 7 + [3] * 6, strict=True))
    start_s = np.arange(0, 900 * 60, 30.0)
    data, rare = recognition.from_diary(Windows(start_s, 60, start_s[:, None]), diary, sleep=[0])
    assert rare == {3: 6} and np.bincount(data.labels).tolist() == [290, 290, 203]


def test_labels_that_mean_nothing_score_as_chance():
    random = np.random.default_rng(1)
    groups = np.repeat(np.arange(80), 6)
    features = random.normal(size=(80, len(NAMES)))[groups] + random.normal(
        0, 0.1, (480, len(NAMES))
    )
    data = recognition.Labelled(
        Windows(30.0 * np.arange(480), 60, features), random.integers(2, size=80)[groups], groups
    )
    predicted, _models = recognition.cross_validate(data, ["k-NN", "tree"])
    assert np.mean(predicted == data.labels) < 0.68  # a slot on both sides would give 1


@pytest.mark.parametrize("name", CANDIDATES)
def test_each_classifier_learns_a_real_person(shared_data, name):
    data = labelled(shared_data / "activity" / "sub_1.csv")
    train, test = data.folds(5)[2]
    model = recognition.fit(data.take(train), [name])
    assert np.mean(model.predict(data.windows.features[test]) == data.labels[test]) >= 0.8


def test_scores_match_scikit_learn_and_hand_sums():
    truth, answers = np.random.default_rng(0).integers(4, size=(2, 200))
    mets = np.array([1.0, 2.9, 3.0, 6.0])
    found = scores(metrics.confusion_matrix(truth, answers), mets.tolist())
    for mean in ("macro", "weighted"):
        theirs = metrics.f1_score(truth, answers, average=mean)
        assert found["activities"][f"{mean}_f1"] == pytest.approx(theirs)
    effort = np.array([0, 0, 1, 2])
    recall = metrics.recall_score(effort[truth], effort[answers], average=None)
    assert found["efforts"]["recall"] == pytest.approx(recall)
    error = mets[answers].sum() / mets[truth].sum() - 1
    assert found["energy_error"] == pytest.approx(abs(error))


def test_two_subjects_errors_in_energy_do_not_cancel():
    over, under = [[8, 2], [0, 10]], [[10, 0], [2, 8]]
    assert scores(np.array([over, under]), [1, 3])["energy_error"] == pytest.approx(4 / 40)


def test_a_day_of_25_hours_has_their_energy_and_half_a_day_has_none():
    zone = ZoneInfo("Europe/Madrid")
    midnight_s = int(datetime.datetime(2026, 10, 25, tzinfo=zone).timestamp())
    slots = {midnight_s + 900 * n: Slot(diary_met=1.0) for n in range(100 + 48)}
    slots[midnight_s] = Slot(600, 300, {8.0: 0.5, 3.5: 0.5}, 1.0)
    whole, half = days_of(slots, zone, 60, least_min=10)
    assert whole.kcal == pytest.approx(60 * (25 + (7 + 2.5) / 12))
    assert (whole.index, whole.moderate_min, whole.vigorous_min) == (0.5, 5, 5)
    assert (half.index, half.kcal, half.moderate_min) == (None, None, None)


def test_a_week_is_failed_only_when_it_is_whole():
    def week(days, moderate, vigorous):
        dates = [datetime.date(2026, 6, 1 + n) for n in range(days)]
        return weeks_of(Day(x, 0, None, 0, 0, None, moderate, vigorous) for x in dates)[0].meets_who

    assert [week(7, 20, 0), week(6, 20, 0), week(5, 10, 10)] == [False, None, True]
