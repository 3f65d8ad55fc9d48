"""How well yes-or-no calls, and the scores behind them, match the truth, over several subjects.

Each measure is averaged in three ways: `micro` pools the rows, `macro` is the mean over subjects,
and `pooled` is a random-effects mean over subjects. Every interval takes its uncertainty from the
subjects, since the rows of one are not independent.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis._messages import Message
from analysis.arrays import Bools, Floats, Ints
from analysis.errors import InputError
from analysis.stats.clustered import LEAST_SUBJECTS, jackknife_error
from analysis.stats.pooling import bounded_estimate, random_effects
from analysis.stats.results import Estimate, Result, counted
from analysis.stats.roc import area_variance, ordered_pairs
from analysis.stats.samples import as_codes, as_numbers, require_same_length

_CLASSES = (Message("positive"), Message("negative"))
MEASURES = ("sensitivity", "specificity", "accuracy", "f1", "g_mean", "kappa", "auc")
CELLS = ("true_positives", "false_negatives", "false_positives", "true_negatives")


@dataclass(frozen=True)
class Averages(Result):
    """One measure. `subjects` is how many have it, and `between_sd` how much they truly differ."""

    micro: Estimate
    macro: Estimate
    pooled: Estimate
    subjects: int
    between_sd: float | None = None


@dataclass(frozen=True)
class SubjectScore(Result):
    subject: str
    counts: Mapping[str, int]
    measures: Mapping[str, float | None]


@dataclass(frozen=True)
class Classification(Result):
    """`measures` has each of `MEASURES`, and `counts` each of `CELLS`."""

    n: int
    counts: Mapping[str, int]
    measures: Mapping[str, Averages]
    by_subject: tuple[SubjectScore, ...]
    notes: tuple[str, ...] = ()

    def values_of(self, measure: str) -> list[float | None]:
        """One for each subject."""
        return [each.measures[measure] for each in self.by_subject]


def classify(
    truth: ArrayLike,
    calls: ArrayLike,
    scores: ArrayLike,
    subjects: ArrayLike,
    classes: tuple[str, str] = _CLASSES,
) -> Classification:
    """Judge `calls` against `truth`; both are 0 or 1. Higher `scores` speak for 1.

    `classes` are the words for 1 and 0 in the notes.
    """
    truths, called = _flags(truth, "truth"), _flags(calls, "calls")
    values, (codes, names) = (
        as_numbers(scores, Message("scores")),
        as_codes(subjects, Message("subjects")),
    )
    require_same_length(
        {
            Message("truth"): truths,
            Message("calls"): called,
            Message("scores"): values,
            Message("subjects"): codes,
        }
    )
    if np.isnan(values).any() or (codes < 0).any():
        raise InputError(Message("Every row needs a score and a subject. Leave the others out."))
    k = len(names)
    cells = confusion(truths, called, codes, k)
    pairs = ordered_pairs(truths, values, codes, k)
    total, own, measures = cells.sum(axis=0), _with_area(cells, np.diag(pairs)), _all(cells, pairs)
    by_subject = tuple(
        SubjectScore(
            subject,
            _named(cells[row]),
            {
                name: None if np.isnan(own[name][row]) else float(own[name][row])
                for name in MEASURES
            },
        )
        for row, subject in enumerate(names)
    )
    return Classification(len(codes), _named(total), measures, by_subject, _notes(cells, *classes))


def averages_of(cells: Floats) -> dict[str, Averages]:
    """What `classify` gives for every measure but AUC, from each subject's `confusion`."""
    found = _all(cells, np.zeros((len(cells), len(cells))))
    return {name: each for name, each in found.items() if name != "auc"}


def _all(cells: Floats, pairs: Floats) -> dict[str, Averages]:
    total, won = cells.sum(axis=0), np.diag(pairs)
    own, micro = _with_area(cells, won), _with_area(total, pairs.sum())
    left_out = _with_area(total - cells, pairs.sum() - pairs.sum(axis=0) - pairs.sum(axis=1) + won)
    own_variance = _sampling_variances(cells, total, own["auc"])
    micro_variance = _sampling_variances(total, total, micro["auc"])
    return {
        name: _averages(
            name, float(micro[name]), micro_variance[name], left_out[name], own[name], variance
        )
        for name, variance in own_variance.items()
    }


def confusion(truth: Bools, calls: Bools, subject: Ints, subjects: int) -> Floats:
    """`[subject, cell]`, in the order of `CELLS`."""
    cell = 4 * subject + 2 * ~truth + ~calls
    return np.bincount(cell, minlength=4 * subjects).reshape(subjects, 4).astype(float)


def measures_of(cells: Floats) -> dict[str, Floats]:
    """Every measure but AUC, from counts along the last axis. NaN where a class is lacking."""
    tp, fn, fp, tn = np.moveaxis(cells, -1, 0)
    positives, negatives = tp + fn, fp + tn
    both = np.where((positives > 0) & (negatives > 0), 1.0, np.nan)
    with np.errstate(invalid="ignore", divide="ignore"):
        sensitivity, specificity = tp / positives, tn / negatives
        return {
            "sensitivity": sensitivity,
            "specificity": specificity,
            "accuracy": (tp + tn) / (positives + negatives),
            "f1": both * 2 * tp / (2 * tp + fp + fn),
            "g_mean": np.sqrt(sensitivity * specificity),
            "kappa": both
            * 2
            * (tp * tn - fp * fn)
            / ((tp + fp) * negatives + (fn + tn) * positives),
        }


def _with_area(cells: Floats, won: Floats) -> dict[str, Floats]:
    pairs = cells[..., :2].sum(axis=-1) * cells[..., 2:].sum(axis=-1)
    return measures_of(cells) | {"auc": won / np.where(pairs > 0, pairs, np.nan)}


def _sampling_variances(cells: Floats, total: Floats, areas: Floats) -> dict[str, Floats]:
    """What each measure's variance would be in independent rows, by the delta method.

    It is taken at the rates of the whole study. A subject's own would give no variance, and so
    all the weight, to anyone whose few rows were all right.
    """
    positives, negatives = cells[..., :2].sum(axis=-1), cells[..., 2:].sum(axis=-1)
    hit, clear = (total[0] + 0.5) / (total[:2].sum() + 1), (total[3] + 0.5) / (total[2:].sum() + 1)

    def at(hit: float, clear: float) -> dict[str, Floats]:
        expected = (
            hit * positives,
            (1 - hit) * positives,
            (1 - clear) * negatives,
            clear * negatives,
        )
        return measures_of(np.stack(expected, axis=-1))

    step = 1e-7
    centre, fewer_hits, fewer_clear = at(hit, clear), at(hit - step, clear), at(hit, clear - step)
    variances = {
        name: ((value - fewer_hits[name]) / step) ** 2 * hit * (1 - hit) / np.maximum(positives, 1)
        + ((value - fewer_clear[name]) / step) ** 2 * clear * (1 - clear) / np.maximum(negatives, 1)
        for name, value in centre.items()
    }
    known, rarer = areas[~np.isnan(areas)], min(total[:2].sum(), total[2:].sum())
    area = ((known.mean() if known.size else 0.5) * rarer + 0.5) / (rarer + 1)
    return variances | {"auc": area_variance(area, positives, negatives)}


def _averages(
    name: str, micro: float, micro_variance: Floats, left_out: Floats, own: Floats, variance: Floats
) -> Averages:
    if math.isnan(micro):
        return Averages(Estimate(), Estimate(), Estimate(), 0)
    least, has = (-1.0 if name == "kappa" else 0.0), ~np.isnan(own)
    k = int(has.sum())
    overall = Estimate(micro)
    if not np.isnan(left_out).any():
        error = jackknife_error(left_out)
        overall = bounded_estimate(micro, error, math.sqrt(micro_variance), k, least)
    if not k:
        return Averages(overall, Estimate(), Estimate(), 0)
    own, variance = own[has], np.maximum(variance[has], 1e-12)
    error = float(own.std(ddof=1)) / math.sqrt(k) if k > 1 else 0.0
    macro = bounded_estimate(float(own.mean()), error, math.sqrt(variance.sum()) / k, k, least)
    mean = random_effects(own, variance)
    pooled = bounded_estimate(mean.estimate, mean.error, mean.model_error, k, least)
    return Averages(overall, macro, pooled, k, mean.between_sd if k > 1 else None)


def _flags(values: ArrayLike, name: str) -> Bools:
    numbers = as_numbers(values, name)
    if not np.isin(numbers, (0, 1)).all():
        raise InputError(Message("The {0} must be 0 or 1 in every row.", name))
    return numbers == 1


def _named(cells: Floats) -> dict[str, int]:
    return dict(zip(CELLS, map(int, cells), strict=True))


def _notes(cells: Floats, yes: str, no: str) -> tuple[str, ...]:
    if not len(cells):
        return (Message("There is nothing to score."),)
    notes, needing_both = [], Message("F1, G-mean, kappa and AUC")
    classes = (
        (yes, cells[:, :2], Message("sensitivity")),
        (no, cells[:, 2:], Message("specificity")),
    )
    for name, counts, measure in classes:
        lacking = int((counts.sum(axis=1) == 0).sum())
        if lacking == len(cells):
            notes.append(
                Message(
                    "No label is {0}, so {1}, {2} cannot be computed.", name, measure, needing_both
                )
            )
        elif lacking:
            notes.append(
                Message(
                    "The macro and pooled {0}, {1} leave out {2} with no {3} label.",
                    measure,
                    needing_both,
                    counted(lacking, "subject"),
                    name,
                )
            )
    with_both = int((cells.reshape(-1, 2, 2).sum(axis=2) > 0).all(axis=1).sum())
    if len(cells) < LEAST_SUBJECTS or (with_both < LEAST_SUBJECTS and cells[:, :2].any()):
        notes.append(
            Message("A measure gets an interval only if {0} subjects have it.", LEAST_SUBJECTS)
        )
    return tuple(notes)
