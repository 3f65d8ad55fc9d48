"""A report's adherence, trends and associations, from each subject's days."""

from __future__ import annotations

from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.arrays import Floats
from analysis.report.dataset import SEX, SKIN_TYPE, Dataset, SubjectInfo
from analysis.report.days import MEASURES, TASKS, Day, adherence, mean_of
from analysis.report.plan import Plan
from analysis.report.tidy import as_text_cell
from analysis.stats.significance import holm
from analysis.stats.trend import Slope, association, pooled, trend

if TYPE_CHECKING:
    import pandas as pd

WEEK = "week"
# Each is a predictor and an outcome.
MODELS = (*((WEEK, measure) for measure in MEASURES), *combinations(MEASURES, 2))


def counted(dataset: Dataset, plan: Plan) -> dict[SubjectInfo, list[Day]]:
    """The days of the subjects whom the plan neither excludes nor filters out."""
    days = dataset.weeks.days if dataset.weeks else {}
    return {
        subject: days[str(subject.id)]
        for subject in dataset.subjects
        if days.get(str(subject.id)) and is_counted(subject, plan)
    }


def is_counted(subject: SubjectInfo, plan: Plan) -> bool:
    return (
        str(subject.id) not in plan.excluded_subjects
        and plan.only.get(SEX, subject.sex) == subject.sex
        and plan.only.get(SKIN_TYPE, subject.skin_type) == subject.skin_type
    )


def series(days: list[Day], plan: Plan) -> dict[str, Floats]:
    """One subject's measures, NaN where missing, with `day` and `week` as time."""
    values = [day.values(plan.excluded_sessions) for day in days]
    number = np.array([day.number for day in days], float)
    measures = {name: np.array([each[name] for each in values], float) for name in MEASURES}
    return {"day": number, WEEK: number / 7, **measures}


def statistics(dataset: Dataset, plan: Plan) -> dict[str, Any]:
    """Holm's correction covers the pooled slopes as one family, and all subjects' as another."""
    assert dataset.weeks is not None
    chosen = counted(dataset, plan)
    slopes = {subject: slopes_of(series(days, plan)) for subject, days in chosen.items()}
    overall = over_subjects(list(slopes.values()))
    own = [
        {"subject": subject.id, "predictor": x, "outcome": y, **each[place].as_dict()}
        for place, (x, y) in enumerate(MODELS)
        if any(each[place].n for each in slopes.values())
        for subject, each in slopes.items()
    ]
    subjects = [_subject(subject, days, plan) for subject, days in chosen.items()]
    return {
        "subjects": subjects,
        "left_out_subjects": sum(map(bool, dataset.weeks.days.values())) - len(chosen),
        "adherence": {
            task: mean_of(each["adherence"][task] for each in subjects)
            for task in (*TASKS, "overall")
        },
        "pooled": overall,
        "by_subject": _corrected(own),
    }


def slopes_of(columns: dict[str, Floats]) -> list[Slope]:
    """One subject's slope in each of `MODELS`, from their `series`."""
    return [_slope(columns, x, y) for x, y in MODELS]


def over_subjects(slopes: list[list[Slope]]) -> list[dict[str, Any]]:
    """The pooled slope of each model that anyone has data for, from each subject's `slopes_of`."""
    rows = []
    for place, (x, y) in enumerate(MODELS):
        own = [each[place] for each in slopes]
        if any(each.n for each in own):
            days = sum(each.n for each in own if each.p is not None)
            rows.append({"predictor": x, "outcome": y, **pooled(own).as_dict(), "days": days})
    return _corrected(rows)


def dots(columns: dict[str, Floats], predictor: str, outcome: str) -> Floats:
    """The day, x and y of what one subject's slope is fitted to, as three rows.

    They hold no level of the subject's own and, in an association, no trend of their own.
    """
    known = np.isfinite(columns[predictor] + columns[outcome])
    day, degree = columns["day"][known], 0 if predictor == WEEK else 1
    if len(day) <= 2 * degree:
        return np.empty((3, 0))

    def residuals(name: str) -> Floats:
        values = columns[name][known]
        return np.asarray(values - np.polyval(np.polyfit(day, values, degree), day))

    return np.array([day, day if predictor == WEEK else residuals(predictor), residuals(outcome)])


def day_frame(dataset: Dataset, plan: Plan, escape: Any = as_text_cell) -> pd.DataFrame:
    """A row for each day that the report counts. It has `is_over` only if some day is not."""
    import pandas as pd

    chosen = counted(dataset, plan).items()
    rows = [
        {"subject": escape(subject.code), **day.row(plan.excluded_sessions)}
        for subject, days in chosen
        for day in days
    ]
    frame = pd.DataFrame(rows, columns=["subject", *Day("", 0).row()])
    frame = frame.drop(columns="is_over") if frame["is_over"].all() else frame
    return frame.astype(dict.fromkeys(Day("", 0).values(), float))


def _slope(columns: dict[str, Floats], x: str, y: str) -> Slope:
    if x == WEEK:
        return trend(columns["day"], columns[y], per_days=7)
    return association(columns["day"], columns[x], columns[y])


def _subject(subject: SubjectInfo, days: list[Day], plan: Plan) -> dict[str, Any]:
    values = [day.values(plan.excluded_sessions) for day in days]
    readings = [each for day in days for each in day.readings]
    return {
        "subject": subject.id,
        "first": days[0].date,
        "last": days[-1].date,
        "days": len(days),
        "adherence": adherence(days),
        "measurements": len(readings),
        "unclear_measurements": sum(each[1] is None for each in readings),
        "days_with": {name: sum(each[name] is not None for each in values) for name in MEASURES},
        "means": {name: mean_of(each[name] for each in values) for name in values[0]},
    }


def _corrected(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    corrected = holm([row["p"] for row in rows]) if rows else ()
    return [{**row, "p_holm": p} for row, p in zip(rows, corrected, strict=True)]
