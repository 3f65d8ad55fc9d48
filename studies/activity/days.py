"""Participants' days, from what they entered and from their accelerometers."""

from collections.abc import Sequence

from analysis.activity.energy import Day as Active
from analysis.report.days import Day
from studies.activity.wearers import daily_activity
from studies.core.models import Study
from studies.diary.models import Participant
from studies.diary.tally import tally


def days_of(study: Study, participants: Sequence[Participant]) -> dict[int, list[Day]]:
    """Each participant's days until today, by their subject's id."""
    days = tally(study, participants)
    for subject, active in daily_activity(study, list(days)).items():
        for each in active:
            if day := days[subject].get(each.date):
                add_activity(day, each)
    return {subject: list(own.values()) for subject, own in days.items()}


def add_activity(day: Day, active: Active) -> Day:
    day.activity_percent = None if active.index is None else 100 * active.index
    day.recorded_min, day.kcal = active.minutes, active.kcal
    day.moderate_min, day.vigorous_min = active.moderate_min, active.vigorous_min
    return day
