"""What each subject gives to the dashboard of a study at home."""

from functools import partial
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from django.utils import timezone

from analysis.arrays import Floats
from analysis.report import weeks
from analysis.report.dataset import SubjectInfo
from analysis.report.days import MEASURES, Day, adherence
from analysis.report.plan import Plan
from analysis.stats.results import Estimate
from analysis.stats.trend import Slope
from studies.activity.models import ActivitySettings
from studies.core.models import Study, Subject
from studies.diary.models import ActivityType, Participant, Programme, Questionnaire, Wording
from studies.diary.participants import participants_of
from studies.jobs.following import history_of
from studies.jobs.shares import shares
from studies.kinds.weeks.days import subjects_days

MOST_DAYS = 28

# A reminder is due after this many days with less than this done.
_LAPSE_DAYS, _LAPSE_SHARE = 2, 0.5


class Adherence(NamedTuple):
    """`recent` has the number and the share done of each of the last days that ended, by date."""

    code: str
    participant: int
    is_counted: bool
    share: float | None
    has_lapsed: bool
    recent: dict[str, Any]


class Trends(NamedTuple):
    """Of a subject whom the plan counts. `dots` are those of each measure over time."""

    code: str
    slopes: list[Slope]
    dots: dict[str, Floats]


def shares_of(study: Study, plan: Plan) -> tuple[list[Adherence], list[Trends]]:
    """Both are in the order of the subjects' codes."""
    zones = participants_of(study).order_by().values_list("time_zone", flat=True).distinct()
    key = [
        sorted((zone, timezone.now().astimezone(ZoneInfo(zone)).date()) for zone in zones),
        history_of(study, Programme, ActivityType, Questionnaire, Wording, ActivitySettings),
        [plan.excluded_subjects, plan.excluded_sessions, plan.only],
    ]
    found = shares(study, "weeks", key, partial(_made, study, plan), Subject).values()
    every = sorted(found, key=lambda each: each["order"])
    return [Adherence(*x["adherence"]) for x in every if x["adherence"]], [
        Trends(x["order"][1], [Slope(n, Estimate(*b), p) for n, b, p in x["slopes"]], x["dots"])
        for x in every
        if "slopes" in x
    ]


def _made(study: Study, plan: Plan, ids: list[int]) -> dict[int, Any]:
    participants = {x.subject_id: x for x in participants_of(study).filter(subject__in=ids)}
    days, found = subjects_days(study, list(participants.values()), ids), {}
    for each in study.subjects.filter(pk__in=days):
        about = SubjectInfo(each.pk, each.code, None, each.sex, each.get_skin_type_display() or "")
        own, is_counted = days[each.pk], weeks.is_counted(about, plan)
        participant = participants.get(each.pk)
        found[each.pk] = {
            "order": (each.sort_key, each.code),
            "adherence": participant and _adherence(participant, own, is_counted),
            **(_trends(own, plan) if is_counted and not all(x.is_empty for x in own) else {}),
        }
    return found


def _adherence(participant: Participant, days: list[Day], is_counted: bool) -> Adherence:
    ended = [day for day in days if day.is_over]
    last = [day.share_done for day in ended[-_LAPSE_DAYS:]]
    poor = [share for share in last if share is not None and share < _LAPSE_SHARE]
    return Adherence(
        str(participant),
        participant.pk,
        is_counted,
        adherence(days)["overall"],
        len(poor) == _LAPSE_DAYS and participant.takes_part_on(participant.now().date()),
        {day.date: (day.number, day.share_done) for day in ended[-MOST_DAYS:]},
    )


def _trends(days: list[Day], plan: Plan) -> dict[str, Any]:
    columns = weeks.series(days, plan)
    return {
        "slopes": [(x.n, (x.slope.estimate, x.slope.ci), x.p) for x in weeks.slopes_of(columns)],
        "dots": {name: weeks.dots(columns, weeks.WEEK, name) for name in MEASURES},
    }
