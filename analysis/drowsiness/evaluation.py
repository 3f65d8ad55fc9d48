"""The detector against labels, over a study's drives: each variant, and elapsed time alone."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis._messages import Message
from analysis.arrays import Bools, Floats, Ints
from analysis.drowsiness.scoring import LEFT_OUT, SCORED, YES, Drive, Scoring, fates
from analysis.stats.classification import MEASURES, Classification, classify, confusion
from analysis.stats.groups import paired_t, welch_t
from analysis.stats.results import Result
from analysis.stats.roc import Curve, roc_curve
from analysis.stats.samples import as_codes
from analysis.stats.selection import Candidates
from analysis.stats.significance import Significance, holm

WITH_QUALITY, WITHOUT_QUALITY, ELAPSED = "with_quality", "without_quality", "elapsed_time"
QUALITY, RECOMMENDED = "quality", "recommended"
VARIANTS = (WITH_QUALITY, WITHOUT_QUALITY)


@dataclass(frozen=True)
class Rows:
    """Some minutes of every drive, end to end. `kept` has each drive's mask."""

    kept: tuple[Bools, ...]
    truth: Bools
    subject: Ints
    subjects: tuple[str, ...]

    @classmethod
    def of(cls, drives: Sequence[Drive], kept: Sequence[Bools], labels: Sequence[Ints]) -> "Rows":
        names = np.repeat([drive.subject for drive in drives], [int(own.sum()) for own in kept])
        rows = cls(tuple(kept), np.empty(0, bool), *as_codes(names, Message("subjects")))
        return replace(rows, truth=rows.take(labels) == YES)

    @classmethod
    def scored(cls, drives: Sequence[Drive], scoring: Scoring) -> "Rows":
        """The minutes of the scoring region that have a label and a verdict."""
        kept = [fates(drive, scoring) == SCORED for drive in drives]
        return cls.of(drives, kept, [drive.labels for drive in drives])

    @classmethod
    def rated(cls, drives: Sequence[Drive]) -> "Rows":
        """The minutes whose signal is labelled good or bad, and has a quality index."""
        labels = [
            np.full(len(drive.labels), -1) if drive.quality_labels is None else drive.quality_labels
            for drive in drives
        ]
        kept = [
            (own >= 0) & drive.minutes.judged for own, drive in zip(labels, drives, strict=True)
        ]
        return cls.of(drives, kept, labels)

    def take(self, columns: Iterable[np.ndarray]) -> Floats:
        """The rows of one column, given a piece for each drive."""
        pieces = (column[kept] for column, kept in zip(columns, self.kept, strict=True))
        return np.concatenate([np.empty(0), *pieces])

    def predictor(self, name: str, scores: Floats, calls: Bools) -> "Predictor":
        """How well scores and calls for these rows do."""
        subjects = np.array(self.subjects, dtype=np.str_)[self.subject]
        classes = (
            (Message("bad"), Message("good"))
            if name == QUALITY
            else (Message("drowsy"), Message("awake"))
        )
        result = classify(self.truth, calls, scores, subjects, classes)
        return Predictor(name, result, roc_curve(self.truth, scores))


@dataclass(frozen=True)
class Predictor(Result):
    name: str
    result: Classification
    roc: Curve


@dataclass(frozen=True)
class Contrast(Result):
    """First minus second, over the subjects' own values. `p_holm` adjusts Welch's p."""

    first: str
    second: str
    measure: str
    welch: Significance
    paired: Significance
    p_holm: float | None


@dataclass(frozen=True)
class DriveSummary(Result):
    """`minutes` counts the fates that `scoring.fates` gives."""

    subject: str
    name: str
    driving_from_s: float
    first_drowsy_s: float | None
    minutes: Mapping[str, int]


@dataclass(frozen=True)
class Evaluation(Result):
    """`coverage` is the share of the region's labelled minutes that have a verdict.

    `quality` judges the quality index against labels of the signal, a bad one being positive.
    `recommended` counts that detector's own minutes, if the drives have its verdicts.
    """

    predictors: tuple[Predictor, ...]
    contrasts: tuple[Contrast, ...]
    quality: Predictor | None
    drives: tuple[DriveSummary, ...]
    minutes: Mapping[str, int]
    coverage: float | None
    notes: tuple[str, ...]
    recommended: Mapping[str, Any] | None = None

    def as_dict(self) -> dict[str, Any]:
        """A signed report without the recommended detector has no key for it."""
        found = super().as_dict()
        return {key: x for key, x in found.items() if key != RECOMMENDED or x is not None}


def evaluate(drives: Sequence[Drive], scoring: Scoring, criterion: str = "g_mean") -> Evaluation:
    """The recommended detector is scored on the minutes that it judged, and the others on TEDD's.

    `criterion` sets elapsed time's threshold.
    """
    summaries = tuple(_summary(drive, scoring) for drive in drives)
    minutes: Counter[str] = sum((Counter(each.minutes) for each in summaries), Counter())
    due = sum(count for fate, count in minutes.items() if fate not in LEFT_OUT)
    rows, notes = Rows.scored(drives, scoring), []
    predictors: list[Predictor] = []
    if len(rows.truth):
        predictors += [_detector(name, drives, rows) for name in VARIANTS]
        if clock := _elapsed_time(rows, rows.take(each.elapsed_min for each in drives), criterion):
            predictors.append(clock)
        else:
            notes.append(
                Message(
                    "Elapsed time is not scored: its threshold comes from the other subjects, who "
                    "must have both drowsy and awake minutes whoever is left out."
                )
            )
    else:
        notes.append(Message("No minute has both a label and a verdict within the scoring region."))
    found = Evaluation(
        tuple(predictors),
        contrasts(predictors),
        _quality(drives),
        summaries,
        dict(minutes),
        minutes[SCORED] / due if due else None,
        tuple(notes),
    )
    own = [replace(each, minutes=each.recommended) for each in drives if each.recommended]
    if not own or len(own) < len(drives):
        return found
    return _with_recommended(found, drives, own, scoring)


def _with_recommended(
    found: Evaluation, published: Sequence[Drive], own: Sequence[Drive], scoring: Scoring
) -> Evaluation:
    """It is compared with TEDD on the minutes that both judged."""
    rows, labels = Rows.scored(own, scoring), [drive.labels for drive in own]
    kept = zip(rows.kept, Rows.scored(published, scoring).kept, strict=True)
    both = Rows.of(own, [ours & theirs for ours, theirs in kept], labels)
    fate, label = np.concatenate([fates(drive, scoring) for drive in own]), np.concatenate(labels)
    due = ~np.isin(fate, list(LEFT_OUT))
    counts = {
        "minutes": dict(Counter(fate[due].tolist())),
        "coverage": float(np.mean(fate[due] == SCORED)) if due.any() else None,
        "drowsy_without_verdict": int(np.sum(due & (fate != SCORED) & (label == YES))),
    }
    pair = ((RECOMMENDED, own), (WITH_QUALITY, published)) if len(both.truth) else ()
    return replace(
        found,
        predictors=found.predictors
        + ((_detector(RECOMMENDED, own, rows),) if len(rows.truth) else ()),
        contrasts=found.contrasts + contrasts([_detector(*each, both) for each in pair]),
        recommended=counts,
    )


def contrasts(predictors: Sequence[Predictor]) -> tuple[Contrast, ...]:
    """The first predictor against each other one. Holm's correction runs over the measures."""
    found = []
    for other in predictors[1:]:
        first = predictors[0]
        pairs = [(first.result.values_of(name), other.result.values_of(name)) for name in MEASURES]
        samples = [[np.array(values, dtype=float) for values in pair] for pair in pairs]
        tests = [welch_t(*pair) for pair in samples]
        adjusted = holm(np.array([test.p for test in tests], dtype=float))
        found += [
            Contrast(first.name, other.name, name, test, paired_t(*pair), p)
            for name, test, pair, p in zip(MEASURES, tests, samples, adjusted, strict=True)
        ]
    return tuple(found)


def cells_of(name: str, drive: Drive, scoring: Scoring) -> Floats:
    """What one drive adds to a detector's `confusion` in `evaluate`."""
    if name == RECOMMENDED and drive.recommended:
        drive = replace(drive, minutes=drive.recommended)
    scored = fates(drive, scoring) == SCORED
    calls = _index(name, drive)[scored] > drive.minutes.parameters.threshold
    return confusion(drive.labels[scored] == YES, calls, np.zeros(len(calls), int), 1).ravel()


def _index(name: str, drive: Drive) -> Floats:
    return drive.minutes.plain if name == WITHOUT_QUALITY else drive.minutes.gated


def _detector(name: str, drives: Sequence[Drive], rows: Rows) -> Predictor:
    index = rows.take(_index(name, drive) for drive in drives)
    limit = rows.take(_filled(drive, drive.minutes.parameters.threshold) for drive in drives)
    return rows.predictor(name, index, index > limit)


def _elapsed_time(rows: Rows, elapsed_min: Floats, criterion: str) -> Predictor | None:
    count = len(rows.subjects)
    clock = Candidates.of(elapsed_min[None], rows.truth, rows.subject, count)
    thresholds = np.arange(np.ceil(elapsed_min.max()) + 1)
    limits = []
    for subject in range(count):
        if not (chosen := clock.choose(np.arange(count) != subject, thresholds, criterion)):
            return None
        limits.append(chosen[1])
    return rows.predictor(ELAPSED, elapsed_min, elapsed_min > np.array(limits)[rows.subject])


def _quality(drives: Sequence[Drive]) -> Predictor | None:
    rows = Rows.rated(drives)
    if not len(rows.truth):
        return None
    quality = rows.take(drive.minutes.quality for drive in drives)
    limit = rows.take(_filled(drive, drive.minutes.parameters.good_quality) for drive in drives)
    return rows.predictor(QUALITY, 100 - quality, quality < limit)


def _filled(drive: Drive, value: float) -> Floats:
    return np.full(len(drive.start_s), value)


def _summary(drive: Drive, scoring: Scoring) -> DriveSummary:
    first = drive.first_drowsy
    return DriveSummary(
        drive.subject,
        drive.name,
        drive.driving_from_s,
        None if first is None else float(drive.start_s[first]),
        dict(Counter(fates(drive, scoring).tolist())),
    )
