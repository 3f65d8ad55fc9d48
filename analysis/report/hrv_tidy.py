"""A report's paired intervals as one tidy table, for an analysis of one's own."""

from __future__ import annotations

from typing import TYPE_CHECKING

from analysis.hrv import FIDUCIALS
from analysis.methods.versions import DETECTOR, in_recipe
from analysis.report.dataset import Dataset
from analysis.report.hrv_selection import select
from analysis.report.plan import Plan
from analysis.report.tidy import as_text_cell, factor_names, has_versions

if TYPE_CHECKING:
    import pandas as pd


def interval_frame(dataset: Dataset, plan: Plan) -> pd.DataFrame:
    """A row for each pair that the plan counts, by each fiducial point. Texts are safe in a CSV."""
    import pandas as pd

    frames, names = [], factor_names(dataset)
    is_versioned = has_versions(dataset)
    for each in select(dataset, plan)[0]:
        subject, session = dataset.place_of(each.recording)
        factors = dataset.factors_of(each.recording)
        zero_s = dataset.recording_by_id[each.recording].recipe.get("offset_s", 0)
        sides = {"detector": each.recording, "reference": each.reference_recording}
        versions = {f"{x}_version": _detector(dataset, sides[x]) for x in sides if is_versioned}
        for fiducial in FIDUCIALS:
            found = each.compared(fiducial)
            columns = {
                "subject": as_text_cell(subject.code),
                "session": as_text_cell(session.name),
                "recording": each.recording,
                "reference_recording": each.reference_recording,
                "fiducial": fiducial,
                "end_s": zero_s + found.time_s,
                "interval_ms": found.test_ms,
                "reference_ms": found.reference_ms,
                "aberrant": found.aberrant.astype(int),
                "flagged": int(found.flagged),
                "trusted": int(found.trusted),
                **{f"factor:{name}": as_text_cell(factors.get(name, "")) for name in names},
                **versions,
            }
            frames.append(pd.DataFrame(columns))
    return pd.concat(frames) if frames else pd.DataFrame()


def _detector(dataset: Dataset, recording: int) -> str:
    found = dataset.recording_by_id[recording]
    return in_recipe(found.recipe, found.kind).get(f"{DETECTOR}:{found.kind}", "")
