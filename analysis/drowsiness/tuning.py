"""Nested leave-one-subject-out tuning of the detector and of its quality index.

Each subject is scored with settings that were chosen without them, the quality index's too. So
the result is what tuning would achieve in a new subject. The settings to use from then on are
chosen from everyone, and have no honest score of their own.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.drowsiness import course
from analysis.drowsiness.breathing import Breathing
from analysis.drowsiness.evaluation import (
    QUALITY,
    VARIANTS,
    WITH_QUALITY,
    Contrast,
    Predictor,
    Rows,
    contrasts,
)
from analysis.drowsiness.minutes import held_mean
from analysis.drowsiness.parameters import Parameters
from analysis.drowsiness.scoring import Drive, Scoring
from analysis.drowsiness.trailing import trailing_least
from analysis.stats.clustered import LEAST_SUBJECTS
from analysis.stats.results import Result
from analysis.stats.samples import require_choice
from analysis.stats.selection import CRITERIA, Candidates

Settings = dict[str, float]
Report = Callable[[str, float], None]
Shape = tuple[float, float, int]

EVERYONE = ""

_SHAPE_NAMES = ("shape_s", "quality_s", "quality_breaths")


@dataclass(frozen=True)
class Grid:
    """The values that are tried. The detector's present ones always are too, and win a tie."""

    index_breaths: tuple[int, ...] = tuple(range(1, 21))
    shape_s: tuple[float, ...] = (20.0, 30.0, 40.0, 50.0, 60.0)
    quality_s: tuple[float, ...] = (20.0, 30.0, 40.0, 50.0, 60.0)
    quality_breaths: tuple[int, ...] = (1, 3, 5, 7, 11, 15, 20)
    threshold_step: float = 0.025
    most_threshold: float = 20.0


@dataclass(frozen=True)
class Tuning(Result):
    """`predictors` and `quality` are scored on held-out subjects.

    `folds[variant][subject]` has the settings that a subject was scored with, and
    `chosen[variant]` those from everyone.
    """

    criterion: str
    predictors: tuple[Predictor, ...]
    contrasts: tuple[Contrast, ...]
    quality: Predictor | None
    folds: Mapping[str, Mapping[str, Settings]]
    chosen: Mapping[str, Settings]
    notes: tuple[str, ...]


def tune(
    drives: Sequence[Drive],
    breathing_of: Callable[[int], Breathing],
    parameters: Parameters,
    scoring: Scoring,
    criterion: str = "g_mean",
    grid: Grid | None = None,
    report: Report = lambda stage, share: None,
) -> Tuning:
    """Windows are chosen by AUC, and thresholds by `criterion`.

    `breathing_of(n)` gives the breathing of `drives[n]`; one is held at a time. `report` hears the
    stage (`measuring`, `quality` or `detector`) and the share of the work that is done.
    """
    require_choice(criterion, CRITERIA, Message("criterion"))
    grid = grid or Grid()
    rows, rated = Rows.scored(drives, scoring), Rows.rated(drives)
    rate_quality, notes = _can_nest(rated), []
    if not rate_quality:
        notes.append(_too_few(Message("The quality index was not tuned"), Message("good and bad")))
    if not (rate_detector := _can_nest(rows)):
        notes.append(_too_few(Message("The detector was not tuned"), Message("awake and drowsy")))
    if not (rate_quality or rate_detector):
        return Tuning(criterion, (), (), None, {}, {}, tuple(notes))

    present: Shape = parameters.shape_s, parameters.quality_s, parameters.quality_breaths
    tried = product(grid.shape_s, grid.quality_s, grid.quality_breaths) if rate_quality else ()
    shapes = list(dict.fromkeys((present, *tried)))
    widths = sorted(
        {parameters.index_breaths, *grid.index_breaths},
        key=lambda width: (abs(width - parameters.index_breaths), width),
    )
    measured = []
    for number, drive in enumerate(drives):
        report("measuring", 0.6 * number / len(drives))
        measured.append(_Measured.of(drive, breathing_of(number), parameters, widths, shapes))

    report("quality", 0.6)
    gates: dict[str, Settings] = {}
    quality = None
    if rate_quality:
        gates, quality = _tune_quality(measured, rated, shapes, criterion)
    predictors, folds = [], {}
    for done, variant in enumerate(VARIANTS if rate_detector else ()):
        detector = _Detector(measured, rows, parameters, widths, criterion, grid)
        for subject in (*rows.subjects, EVERYONE):
            report("detector", 0.7 + 0.15 * (done + len(detector.folds) / (len(rows.subjects) + 1)))
            gate = gates.get(subject, gates.get(EVERYONE, {}))
            detector.hold_out(subject, gate if variant == WITH_QUALITY else None)
        predictors.append(rows.predictor(variant, detector.scores, detector.calls))
        folds[variant] = detector.folds
    if not rate_detector:
        folds[WITH_QUALITY] = gates
    chosen = {variant: own.pop(EVERYONE) for variant, own in folds.items()}
    return Tuning(
        criterion, tuple(predictors), contrasts(predictors), quality, folds, chosen, tuple(notes)
    )


@dataclass(frozen=True)
class _Measured:
    """A drive's quasi-peak for each width, and its quality for each shape, a breath at a time."""

    drive: Drive
    time_s: Floats
    peaks: list[Floats]
    qualities: dict[Shape, Floats]

    @classmethod
    def of(
        cls,
        drive: Drive,
        breathing: Breathing,
        parameters: Parameters,
        widths: list[int],
        shapes: list[Shape],
    ) -> "_Measured":
        peaks = [
            course.drowsiness_index(breathing, replace(parameters, index_breaths=width))[1]
            for width in widths
        ]
        qualities: dict[Shape, Floats] = {}
        for shape_s in {shape[0] for shape in shapes}:
            departures = course.departure(breathing, replace(parameters, shape_s=shape_s))
            for quality_s in {shape[1] for shape in shapes if shape[0] == shape_s}:
                own = replace(parameters, quality_s=quality_s)
                each = course.breath_quality(breathing, departures, own)
                qualities |= {
                    shape: trailing_least(each, shape[2])
                    for shape in shapes
                    if shape[:2] == (shape_s, quality_s)
                }
        return cls(drive, breathing.ends_s, peaks, qualities)

    def by_minute(self, values: Floats) -> Floats:
        return held_mean(self.time_s, values, self.drive.minutes.spans)

    def output(self, width: int, gating: Parameters | None) -> Floats:
        """The index of each minute for the width at that place in the list."""
        if gating is None:
            return self.by_minute(self.peaks[width])
        quality = self.qualities[gating.shape_s, gating.quality_s, gating.quality_breaths]
        return self.by_minute(course.gate(self.peaks[width], quality, gating))


def _tune_quality(
    measured: list[_Measured], rows: Rows, shapes: list[Shape], criterion: str
) -> tuple[dict[str, Settings], Predictor]:
    """The settings without each subject, and from everyone. The score is 100 minus the quality."""
    scores = 100 - np.array(
        [rows.take(each.by_minute(each.qualities[shape]) for each in measured) for shape in shapes]
    )
    candidates = Candidates.of(scores, rows.truth, rows.subject, len(rows.subjects))
    names, settings = np.array(rows.subjects), {}
    held_out, limits = np.empty((2, len(rows.truth)))
    for subject in (*rows.subjects, EVERYONE):
        chosen = candidates.choose(names != subject, np.arange(101.0), criterion)
        assert chosen is not None
        settings[subject] = dict(zip(_SHAPE_NAMES, shapes[chosen[0]], strict=True))
        settings[subject]["good_quality"] = 100 - chosen[1]
        own = names[rows.subject] == subject
        held_out[own], limits[own] = scores[chosen[0], own], chosen[1]
    return settings, rows.predictor(QUALITY, held_out, held_out > limits)


class _Detector:
    """One variant's outer folds, gathered one at a time."""

    def __init__(
        self,
        measured: list[_Measured],
        rows: Rows,
        parameters: Parameters,
        widths: list[int],
        criterion: str,
        grid: Grid,
    ) -> None:
        self._measured, self._rows, self._parameters = measured, rows, parameters
        self._widths, self._criterion = widths, criterion
        steps = round(grid.most_threshold / grid.threshold_step)
        self._thresholds = np.round(np.arange(steps + 1) * grid.threshold_step, 9)
        self._candidates: dict[Parameters | None, Candidates] = {}
        self.scores, self.calls = np.zeros(len(rows.truth)), np.zeros(len(rows.truth), bool)
        self.folds: dict[str, Settings] = {}

    def hold_out(self, subject: str, gate: Settings | None) -> None:
        """Choose without a subject, and score them. With no `gate`, quality is not used."""
        rows, gating = self._rows, None if gate is None else self._parameters.changed(gate)
        if gating not in self._candidates:
            scores = [
                rows.take(each.output(width, gating) for each in self._measured)
                for width in range(len(self._widths))
            ]
            self._candidates[gating] = Candidates.of(
                np.array(scores), rows.truth, rows.subject, len(rows.subjects)
            )
        candidates, names = self._candidates[gating], np.array(rows.subjects)
        chosen = candidates.choose(names != subject, self._thresholds, self._criterion)
        assert chosen is not None
        best, threshold = chosen[0], round(chosen[1], 6)
        own = names[rows.subject] == subject
        self.scores[own] = candidates.scores[best, own]
        self.calls[own] = self.scores[own] > threshold
        self.folds[subject] = {"index_breaths": self._widths[best], "threshold": threshold}
        self.folds[subject] |= gate or {}


def _can_nest(rows: Rows) -> bool:
    """Whoever is left out, the others must still have both classes."""
    having = (len(np.unique(rows.subject[own])) for own in (rows.truth, ~rows.truth))
    return len(rows.subjects) >= LEAST_SUBJECTS and min(having) >= 2


def _too_few(what: str, classes: str) -> str:
    return Message(
        "{0}: that takes {1} subjects with labelled minutes, and both {2} minutes from at least 2 "
        "of them.",
        what,
        LEAST_SUBJECTS,
        classes,
    )
