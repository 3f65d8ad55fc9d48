"""What a method has to beat: the error of a guess that never looks at the video."""

from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.report.breakdowns import subject_means
from analysis.report.dataset import Dataset
from analysis.report.grouping import grouped
from analysis.report.selection import Selection
from analysis.report.source_names import without_device
from analysis.signals.clock import Clock


def baseline(dataset: Dataset, selection: Selection) -> dict[str, Any]:
    """The average subject's MAE on the method's own pairs, had each been guessed instead.

    The guess is the mean of the other subjects' mean references or, for a method that was
    calibrated on the reference, the rate that it was calibrated on.
    """
    _, reference, subjects = selection.pairs
    rates = _calibration_rates(dataset, selection)
    if len(rates) and not np.isnan(rates).any():
        kind, guess = "calibration_rate", rates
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


def _calibration_rates(dataset: Dataset, selection: Selection) -> Floats:
    """For each pair, the rate of the latest calibration before it, or NaN."""
    table, method = selection.table, without_device(selection.table.source)
    recordings, place = grouped(selection.recording[selection.paired])
    start_s = table.start_s[selection.rows][selection.paired]
    rates = np.full(len(place), np.nan)
    for number, recording in enumerate(recordings.tolist()):
        recipe = dataset.recording_by_id[recording].recipe
        if not (first := recipe.get("calibration")):
            break
        named = (x for x in recipe["methods"] if f"{x['kind']}:{x['label']}" == method)
        if (length_s := next((x["parameters"].get("calibration_s") for x in named), None)) is None:
            break
        clock = Clock(recipe.get("offset_s", 0), recipe.get("drift_ppm", 0))
        # A run that calibrated only once has that minute in its recipe.
        for seen in recipe.get("calibrations", [first]):
            last_s = seen["start_s"][0] + length_s + 1e-3
            pairs = zip(seen["end_s"], seen["per_min"], strict=True)
            known = [rate for end_s, rate in pairs if rate is not None and end_s <= last_s]
            after = start_s >= clock.to_session(seen["start_s"][0])
            rates[(place == number) & after] = np.mean(known) if known else np.nan
    return rates
