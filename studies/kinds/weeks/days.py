"""The days that a study reports: its participants', and those of others who wore a sensor."""

import datetime
from collections.abc import Collection, Sequence

from analysis.report.days import Day, Weeks
from analysis.stats.trend import FEWEST_DAYS
from studies.activity.days import add_activity, days_of
from studies.activity.wearers import daily_activity
from studies.core.models import Study
from studies.diary.models import Participant
from studies.diary.participants import participants_of
from studies.diary.tally import mood_of


def weeks_of(study: Study) -> Weeks | None:
    """What a report states, or None for a study with no such data.

    Today is among the days once anyone has data for it.
    """
    participants = list(participants_of(study))
    days = subjects_days(study, participants)
    ongoing = tuple(str(x.subject_id) for x in participants if x.last_day >= x.now().date())
    latest = max((x.date for own in days.values() for x in own if not x.is_empty), default="")
    begun = {str(pk): [x for x in days[pk] if x.is_over or x.date <= latest] for pk in sorted(days)}
    return Weeks(begun, mood_of(study), ongoing) if latest else None


def subjects_days(
    study: Study, participants: Sequence[Participant], subjects: Collection[int] | None = None
) -> dict[int, list[Day]]:
    """The days of these participants, and of the other subjects that have any, or of some."""
    days = days_of(study, participants) if participants else {}
    if days and subjects is None:
        subjects = list(study.subjects.values_list("pk", flat=True))
    others = None if subjects is None else set(subjects).difference(days)
    return days if others == set() else days | _only_worn(study, others)


def _only_worn(study: Study, subjects: set[int] | None) -> dict[int, list[Day]]:
    """The days of those who wore an accelerometer for long enough to have a trend."""
    found: dict[int, list[Day]] = {}
    for subject, active in daily_activity(study, subjects).items():
        if sum(each.index is not None for each in active) >= FEWEST_DAYS:
            before = min(each.date for each in active) - datetime.timedelta(1)
            found[subject] = [
                add_activity(Day(x.date.isoformat(), (x.date - before).days), x) for x in active
            ]
    return found
