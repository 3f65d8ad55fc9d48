"""The error against two factors at once, so that one cannot pass for the other."""

from collections import defaultdict
from itertools import combinations
from typing import Any

import numpy as np

from analysis.errors import InputError
from analysis.report.breakdowns import subject_means
from analysis.report.dataset import Dataset
from analysis.report.plan import Plan
from analysis.report.selection import Selection
from analysis.stats.anova import Anova, anova, repeated_anova
from analysis.stats.blocks import mack_skillings
from analysis.stats.comparison import MOST_LEVELS
from analysis.stats.mixed import MixedModel, mixed_model
from analysis.stats.significance import holm

MOST_FACTORS = 4

Row = tuple[int, str, str, float]  # a subject, their level of each factor, and a mean error


def factors_together(dataset: Dataset, selection: Selection, plan: Plan) -> list[dict[str, Any]]:
    """A test of each two factors that vary between recordings, the planned ones first."""
    test, reference, _ = selection.pairs
    ids, errors = subject_means(np.abs(test - reference), selection.recording[selection.paired])
    recordings = [
        (dataset.place_of(each)[0].id, dataset.factors_of(each), error)
        for each, error in zip(ids.tolist(), errors.tolist(), strict=True)
    ]
    levels = defaultdict(set)
    for _, own, _ in recordings:
        for name, level in own.items():
            levels[name].add(level)
    varying = (name for name, seen in levels.items() if 1 < len(seen) <= MOST_LEVELS)
    names = sorted(varying, key=lambda name: (name not in plan.factors, name))[:MOST_FACTORS]
    found = []
    for first, second in combinations(names, 2):
        rows = [
            (who, x[first], x[second], e) for who, x, e in recordings if {first, second} <= x.keys()
        ]
        if rows:
            planned = first in plan.factors and second in plan.factors
            found.append({"planned": planned, **_tested((first, second), rows)})
    return found


def _tested(names: tuple[str, str], recordings: list[Row]) -> dict[str, Any]:
    cells = defaultdict(list)
    for *cell, error in recordings:
        cells[tuple(cell)].append(error)
    subjects, *columns = map(list, zip(*cells, strict=True))
    values, factors = (
        [np.mean(own) for own in cells.values()],
        dict(zip(names, columns, strict=True)),
    )
    people = len(set(subjects))
    within = {k: v for k, v in factors.items() if len(set(zip(subjects, v, strict=True))) > people}
    fitted: Anova | MixedModel
    try:
        if not within:
            kind, fitted = "two_factor", anova(values, factors)
        elif len(values) == people * np.prod([len(set(each)) for each in within.values()]):
            between = {k: v for k, v in factors.items() if k not in within}
            kind, fitted = "repeated", repeated_anova(values, subjects, within, between)
        else:
            kind, fitted = "mixed", mixed_model(values, subjects, factors)
    except InputError as error:  # too many cells
        kind, fitted = "mixed", MixedModel(notes=(str(error),))
    effects = [_effect(each) for each in fitted.effects]
    ranked = recordings if within else list(zip(subjects, *columns, values, strict=True))
    ranks = [
        {"factor": name, **_ranked(ranked, place, bool(within))}
        for place, name in enumerate(names, 1)
        if name in within or not within
    ]
    return {
        "factors": list(names),
        "model": kind,
        "subjects": people,
        "effects": _corrected(effects),
        "residuals_normal": fitted.residual_check and fitted.residual_check.passed,
        "ranks": _corrected(ranks),
        "notes": list(fitted.notes),
    }


def _corrected(tests: list[dict[str, Any]]) -> list[dict[str, Any]]:
    adjusted = holm([np.nan if each["p"] is None else each["p"] for each in tests])
    return [each | {"p_holm": p} for each, p in zip(tests, adjusted, strict=True)]


def _effect(effect: Any) -> dict[str, Any]:
    corrected = getattr(effect, "sphericity", None)
    shrink = corrected.greenhouse_geisser if corrected else 1
    return {
        "name": effect.name,
        "f": effect.f,
        "df": [shrink * effect.df, shrink * effect.error_df],
        "p": corrected.p_greenhouse_geisser if corrected else effect.p,
        "partial_eta_squared": getattr(effect, "partial_eta_squared", None),
    }


def _ranked(rows: list[Any], place: int, within: bool) -> dict[str, Any]:
    """Mack-Skillings for one factor. A block is a level of the other, within a subject if need be.

    Its replicates are then different subjects, or different recordings of one.
    """
    blocks = [f"{row[0] if within else ''} {row[3 - place]}" for row in rows]
    return mack_skillings([row[3] for row in rows], blocks, [row[place] for row in rows]).as_dict()
