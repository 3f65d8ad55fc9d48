"""How well activities, their classes of effort and their energy were recognised."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from analysis.activity.energy import EFFORTS, effort_of
from analysis.arrays import Ints


def scores(confusion: Ints, mets: Sequence[float]) -> dict[str, Any]:
    """From a table of windows with a row for each true activity and a column for each answer.

    With such a table for each subject, `[subject, true, answered]`, the scores are of all windows
    together, but `energy_error` is the mean of the subjects' absolute relative errors.
    `window_energy_error` is that mean over single windows.
    """
    met, each = np.array(mets), confusion.reshape(-1, len(mets), len(mets))
    confusion = each.sum(axis=0)
    member = np.array([[effort_of(x) == name for name in EFFORTS] for x in mets], dtype=int)
    true, answered = each.sum(axis=2) @ met, each.sum(axis=1) @ met
    errors = np.abs(met[None, :] / met[:, None] - 1)
    return {
        "activities": _of_table(confusion),
        "efforts": _of_table(member.T @ confusion @ member),
        "energy_error": float(np.abs(answered / true - 1).mean()),
        "window_energy_error": float((confusion * errors).sum() / confusion.sum()),
    }


def _of_table(confusion: Ints) -> dict[str, Any]:
    """A class that was neither true nor answered has no score, and is in no mean."""
    right, true, answered = np.diag(confusion), confusion.sum(axis=1), confusion.sum(axis=0)
    f1 = _shares(2 * right, true + answered)
    known = [(score, count) for score, count in zip(f1, true, strict=True) if score is not None]
    return {
        "confusion": confusion.tolist(),
        "windows": true.tolist(),
        "precision": _shares(right, answered),
        "recall": _shares(right, true),
        "f1": f1,
        "macro_f1": float(np.mean([score for score, _count in known])),
        "weighted_f1": float(sum(score * count for score, count in known) / true.sum()),
    }


def _shares(parts: Ints, wholes: Ints) -> list[float | None]:
    return [float(x / whole) if whole else None for x, whole in zip(parts, wholes, strict=True)]
