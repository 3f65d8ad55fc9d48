"""Each session's and each subject's error and coverage, in the plan's own comparison."""

from typing import Any

import numpy as np

from analysis.arrays import Ints
from analysis.report.grouping import grouped
from analysis.report.selection import Selection
from studies.core.models import Study
from studies.dashboard.agreement import nearest
from studies.dashboard.progress import Progress
from studies.jobs.shares import no_collection
from studies.reports.followed import Followed, FollowedInputs
from studies.reports.report import Report
from studies.runs.sources import title_of


@no_collection()
def scores(study: Study) -> dict[str, Any]:
    """A summary. Scores are by id, and hold the MAE, if there is a pair, and the coverage in %."""
    report, progress = nearest(Report(FollowedInputs(study))), Progress(study)
    counted = Followed(report.inputs, report.plan).selection
    return {
        "sessions": _by(counted.session, counted),
        "subjects": _by(counted.subject, counted),
        "attention": sorted({each.session for each in progress.concerns()}),
        "conditions": progress.conditions(),
        "method": title_of(report.plan.test, report.plan.vital),
    }


def _by(owner: Ints, counted: Selection) -> dict[str, list[float | None]]:
    ids, place = grouped(owner)
    error = np.nan_to_num(np.abs(counted.test - counted.reference))
    windows, pairs, total = (
        np.bincount(place, x, len(ids)).tolist() for x in (None, counted.paired, error)
    )
    return {
        str(pk): [round(summed / paired, 3) if paired else None, round(100 * paired / of, 1)]
        for pk, of, paired, summed in zip(ids.tolist(), windows, pairs, total, strict=True)
    }
