"""The candidate classifiers, and forward selection of their features."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import log_softmax
from sklearn.ensemble import AdaBoostClassifier, BaggingClassifier
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from analysis.arrays import Floats, Ints

FEWEST_FEATURES, MOST_FEATURES = 12, 20
_MEMBERS = 20
_WORST_LOSS = 5.0  # a mislabelled window must not outweigh many others


class _UndersampledTree(DecisionTreeClassifier):
    """Boosting this is RUSBoost: each round sees equally many windows of every activity."""

    def fit(self, X: Floats, y: Ints, sample_weight: Any = None) -> Any:
        random, (labels, counts) = np.random.default_rng(self.random_state), np.unique_counts(y)
        drawn = (random.permutation(np.flatnonzero(y == x))[: counts.min()] for x in labels)
        rows = np.concatenate(list(drawn))
        return super().fit(X[rows], y[rows], sample_weight[rows])


def _scaled(classifier: Any) -> Any:
    return make_pipeline(StandardScaler(), classifier)


def _boosted(tree: Any) -> Any:
    return AdaBoostClassifier(tree(max_depth=5), n_estimators=_MEMBERS, random_state=0)


# Of candidates that score the same, the earlier is taken.
CANDIDATES: dict[str, Callable[[], Any]] = {
    "SVM": lambda: _scaled(SVC(C=10)),
    "bagging": lambda: BaggingClassifier(n_estimators=_MEMBERS, random_state=0),
    "random subspace": lambda: BaggingClassifier(
        n_estimators=_MEMBERS, max_features=0.5, bootstrap=False, random_state=0
    ),
    "k-NN": lambda: _scaled(KNeighborsClassifier(3, weights="distance")),
    "RUSBoost": lambda: _boosted(_UndersampledTree),
    "AdaBoost": lambda: _boosted(DecisionTreeClassifier),
    "naive Bayes": lambda: _scaled(GaussianNB(var_smoothing=0.01)),
    "tree": lambda: DecisionTreeClassifier(random_state=0),
}


def select_forward(features: Floats, labels: Ints, folds: Sequence[tuple[Ints, Ints]]) -> list[int]:
    """Add the feature that most lowers naive Bayes' held-out log loss, until none does.

    Its evidence is a sum over features, so every subset is scored from one fit a fold.
    """
    held_out = [_evidence(features, labels, *fold) for fold in folds]
    so_far = [np.zeros(evidence.shape[:2]) for evidence, _truth in held_out]
    chosen: list[int] = []
    least = np.inf
    while len(chosen) < min(MOST_FEATURES, features.shape[1]):
        loss = np.zeros(features.shape[1])
        for (evidence, truth), before in zip(held_out, so_far, strict=True):
            chances = log_softmax((before[..., None] + evidence) / np.sqrt(len(chosen) + 1), axis=1)
            loss += np.minimum(-chances[np.arange(len(truth)), truth], _WORST_LOSS).sum(axis=0)
        loss[chosen] = np.inf
        best = int(loss.argmin())
        if len(chosen) >= FEWEST_FEATURES and loss[best] > 0.99 * least:
            break
        chosen.append(best)
        least = loss[best]
        so_far = [
            x + evidence[..., best] for x, (evidence, _) in zip(so_far, held_out, strict=True)
        ]
    return chosen


def _evidence(features: Floats, labels: Ints, train: Ints, test: Ints) -> tuple[Floats, Ints]:
    """Log-likelihoods as (tested window, activity, feature), and each window's true activity."""
    scaled = StandardScaler().fit(features[train]).transform(features)
    model = GaussianNB(var_smoothing=0.03).fit(scaled[train], labels[train])
    test, variance = test[np.isin(labels[test], model.classes_)], model.var_ + 1e-9
    evidence = -((scaled[test, None] - model.theta_) ** 2 / variance + np.log(variance)) / 2
    return evidence, np.searchsorted(model.classes_, labels[test])
