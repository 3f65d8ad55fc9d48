"""What a method has to beat: the error of a guess that never looks at the video."""

from typing import Any

import numpy as np

from analysis.report.breakdowns import subject_means
from analysis.report.dataset import Dataset
from analysis.report.grouping import grouped
from analysis.report.selection import Selection


def baseline(dataset: Dataset, selection: Selection) -> dict[str, Any]:
    """The average subject's MAE on the method's own pairs, had each been guessed instead.

    The guess is the mean of the other subjects' mean references or, for a method that was
    calibrated on the reference, the rate that it was calibrated on.
    """
    _, reference, subjects = selection.pairs
    recordings, place = grouped(selection.recording[selection.paired])
    rates = [
        _calibration_rate(dataset, each, selection.table.source) for each in recordings.tolist()
    ]
    if rates and None not in rates:
        kind, guess = "calibration_rate", np.array(rates)[place]
    else:
        ids, means = subject_means(selection.reference, selection.subject)
        if len(ids) < 2 or not len(reference):
            return {"guess": "other_subjects", "mae": None}
        others = (means.sum() - means) / (len(ids) - 1)
        kind, guess = "other_subjects", others[np.searchsorted(ids, subjects)]
    return {
        "guess": kind,
        "mae": float(subject_means(np.abs(guess - reference), subjects)[1].mean()),
    }


def _calibration_rate(dataset: Dataset, recording: int, source: str) -> float | None:
    recipe = dataset.recording_by_id[recording].recipe
    if not (seen := recipe.get("calibration")):
        return None
    chosen = (x["parameters"] for x in recipe["methods"] if f"{x['kind']}:{x['label']}" == source)
    parameters: dict[str, Any] = next(chosen, {})
    if (length_s := parameters.get("calibration_s")) is None:
        return None
    last_s = seen["start_s"][0] + length_s + 1e-6
    pairs = zip(seen["end_s"], seen["per_min"], strict=True)
    rates = [rate for end_s, rate in pairs if rate is not None and end_s <= last_s]
    return float(np.mean(rates)) if rates else None
