"""A participant's own results, by day, week or month."""

import datetime
from collections import defaultdict
from typing import Any

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from analysis.report.days import mean_of
from studies.activity.days import days_of
from studies.diary.models import Participant
from studies.diary.tally import mood_of

SHOWN = {"day": 7, "week": 8, "month": 12}


def trends(participant: Participant, by: str) -> list[dict[str, Any]]:
    """Each measure that has a value, with its mean per day in the latest periods, newest first."""
    study, grouped = participant.subject.study, defaultdict(list)
    for day in days_of(study, [participant]).get(participant.subject_id, ()):
        values = day.values()
        if day.moderate_min is not None:
            values["active_min"] = day.moderate_min + (day.vigorous_min or 0)
        grouped[_start(datetime.date.fromisoformat(day.date), by)].append(values)
    starts, found = sorted(grouped, reverse=True)[: SHOWN[by]], []
    for name, (title, about, digits) in _measures(mood_of(study)).items():
        means = [mean_of(day.get(name) for day in grouped[start]) for start in starts]
        if known := [mean for mean in means if mean is not None]:
            periods = [
                {"from": start, "label": _label(start, by), "value": mean}
                for start, mean in zip(starts, means, strict=True)
            ]
            words = {"measure": name, "title": title, "about": about, "digits": digits}
            ends = {"least": min(0, *known), "most": max(1, *known)}
            found.append({**words, **ends, "periods": periods})
    return found


def _measures(mood: dict[str, Any] | None) -> dict[str, tuple[str, str, int]]:
    better = _("Higher is better.") if mood and mood["higher_is_better"] else _("Lower is better.")
    return {
        "heart_rate": (_("Pulse"), _("Beats a minute."), 0),
        "wellness": (
            _("Wellness index"),
            _("From 0 to 100. It is higher when your pulse is slow and varies from beat to beat."),
            0,
        ),
        "mood": (_("Mood"), " ".join([_("From your answers."), better]), 1),
        "activity_percent": (_("Movement"), _("Percent of the time that you were moving."), 0),
        "active_min": (_("Active minutes"), _("Minutes a day of brisk activity."), 0),
        "kcal": (_("Energy used"), _("Kilocalories a day, as an estimate."), 0),
    }


def _start(date: datetime.date, by: str) -> datetime.date:
    return date - datetime.timedelta({"day": 0, "week": date.weekday(), "month": date.day - 1}[by])


def _label(start: datetime.date, by: str) -> str:
    if by == "week":
        return _("From %s") % date_format(start, "j M")
    return date_format(start, "D j M" if by == "day" else "M Y")
