"""One person's model of their activities, and an honest score for it."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.metrics import f1_score

from analysis._messages import Message
from analysis.activity.classifiers import CANDIDATES, select_forward
from analysis.activity.energy import SLOT_S
from analysis.activity.features import NAMES, Windows
from analysis.activity.folds import time_folds
from analysis.arrays import Floats, Ints
from analysis.errors import InputError

OUTER_FOLDS, INNER_FOLDS = 5, 4

FEWEST_SLOTS = 7
MOST_TO_CHOOSE_ON, MOST_TO_FIT_ON = 1500, 15_000


@dataclass(frozen=True)
class Labelled:
    """Windows in time order, each with its activity and the group that a fold must not cut."""

    windows: Windows
    labels: Ints
    groups: Ints

    def take(self, chosen: np.ndarray) -> "Labelled":
        return Labelled(self.windows.take(chosen), self.labels[chosen], self.groups[chosen])

    def thinned(self, most: int) -> "Labelled":
        """At most about `most` windows, evenly through time. Rare activities keep all theirs."""
        names = np.unique(self.labels)
        rows = [np.flatnonzero(self.labels == name) for name in names]
        if len(self.labels) <= most:
            return self
        return self.take(np.sort(np.concatenate([_evenly(x, most // len(names)) for x in rows])))

    def folds(self, count: int) -> list[tuple[Ints, Ints]]:
        return list(time_folds(self.windows, self.labels, count, self.groups))


@dataclass(frozen=True)
class Model:
    name: str
    columns: list[int]
    classifier: Any

    def predict(self, features: Floats) -> Ints:
        return np.asarray(self.classifier.predict(features[:, self.columns]))

    def describe(self) -> dict[str, Any]:
        return {"classifier": self.name, "features": [NAMES[place] for place in self.columns]}


def from_diary(
    windows: Windows, diary: Mapping[int, int], sleep: Collection[int] = ()
) -> tuple[Labelled, dict[int, int]]:
    """The windows that lie inside one filled slot, and the slots of each activity that is too rare.

    `diary` maps a slot's start to its activity. Sleep is cut down to the next largest activity.
    """
    slot = (windows.start_s // SLOT_S * SLOT_S).astype(int)
    inside = (windows.start_s + windows.length_s <= slot + SLOT_S) & np.isin(slot, list(diary))
    slots: dict[int, list[int]] = {}
    for start_s in np.unique(slot[inside]).tolist():
        slots.setdefault(diary[start_s], []).append(start_s)
    rare = {name: len(own) for name, own in slots.items() if len(own) < FEWEST_SLOTS}
    awake = max((len(own) for name, own in slots.items() if name not in sleep), default=0)
    kept = [
        start_s
        for name, own in slots.items()
        if name not in rare
        for start_s in (_evenly(np.array(own), max(awake, FEWEST_SLOTS)) if name in sleep else own)
    ]
    chosen = inside & np.isin(slot, kept)
    labels = np.array([diary[start_s] for start_s in slot[chosen].tolist()], dtype=int)
    return Labelled(windows.take(chosen), labels, slot[chosen]), rare


def fit(data: Labelled, candidates: Collection[str] = CANDIDATES) -> Model:
    """Choose features and a classifier by the inner folds, then fit it to all of `data`."""
    if len(np.unique(data.labels)) < 2:
        raise InputError(
            Message("Recognition needs at least two activities with enough recorded time.")
        )
    some = data.thinned(MOST_TO_CHOOSE_ON)
    folds = [x for x in some.folds(INNER_FOLDS) if len(np.unique(some.labels[x[0]])) > 1]
    if not folds:
        raise InputError(Message("There are too few windows to choose a model on."))
    columns = select_forward(some.windows.features, some.labels, folds)
    features, scores = some.windows.features[:, columns], {}
    truth = np.concatenate([some.labels[test] for _train, test in folds])
    for name in candidates:
        try:
            guesses = [
                CANDIDATES[name]().fit(features[train], some.labels[train]).predict(features[test])
                for train, test in folds
            ]
        except ValueError:  # boosting that starts no better than chance, or too few neighbours
            continue
        scores[name] = f1_score(truth, np.concatenate(guesses), average="weighted")
    most = data.thinned(MOST_TO_FIT_ON)
    for name in sorted(scores, key=lambda name: -scores[name]):
        try:
            fitted = CANDIDATES[name]().fit(most.windows.features[:, columns], most.labels)
        except ValueError:
            continue
        return Model(name, columns, fitted)
    raise InputError(Message("No classifier could be fitted to these windows."))


def cross_validate(
    data: Labelled,
    candidates: Collection[str] = CANDIDATES,
    report: Callable[[float], object] = lambda share: None,
) -> tuple[Ints, list[Model]]:
    """Each window's activity by a model that was chosen and fitted without its block of time."""
    predicted, models = np.empty_like(data.labels), []
    for number, (train, test) in enumerate(data.folds(OUTER_FOLDS)):
        report(number / OUTER_FOLDS)
        models.append(fit(data.take(train), candidates))
        predicted[test] = models[-1].predict(data.windows.features[test])
    return predicted, models


def _evenly(rows: Ints, most: int) -> Ints:
    return rows if len(rows) <= most else rows[np.linspace(0, len(rows) - 1, most).astype(int)]
