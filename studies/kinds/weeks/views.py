"""Who did what was due, by subject and day."""

import datetime
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404

from analysis.report.days import Day, adherence
from studies.activity.days import days_of
from studies.core.pagination import page_of
from studies.core.study_page import StudyRequest, show, study_page
from studies.diary import slots
from studies.diary.participants import participants_of
from studies.diary.tally import tally
from studies.diary.words import measure_names, task_names

SHOWN_DAYS = 21
_LEVELS = ((0.8, "good"), (0.5, "warning"), (0.0, "error"))


@study_page()
def adherence_page(request: StudyRequest) -> HttpResponse:
    page = page_of(request, participants_of(request.study))
    days = tally(request.study, list(page))
    dates = sorted({date for own in days.values() for date in own})
    ends = {date.isoformat(): end for end, date in enumerate(dates, 1)}
    end = ends.get(request.GET.get("until", ""), len(dates))
    shown, rows = dates[max(0, end - SHOWN_DAYS) : end], []
    for each in page:
        own = days[each.subject_id]
        shares = adherence(own.values())
        cells = [_cell(own[date]) if date in own else None for date in shown]
        percents = [_percent(shares[task]) for task in task_names()]
        rows.append({"participant": each, "percents": percents, "cells": cells})
    context = {
        "page": page,
        "rows": rows,
        "dates": shown,
        "tasks": task_names().values(),
        "earlier": dates[end - SHOWN_DAYS - 1].isoformat() if end > SHOWN_DAYS else None,
        "later": dates[: end + SHOWN_DAYS][-1].isoformat() if end < len(dates) else None,
    }
    return show(request, "weeks/adherence.html", context)


@study_page()
def day_page(request: StudyRequest, pk: int, number: int) -> HttpResponse:
    participant = get_object_or_404(participants_of(request.study), pk=pk)
    days = days_of(request.study, [participant])[participant.subject_id]
    if not 0 < number <= len(days):
        raise Http404
    day = days[number - 1]
    date, values = datetime.date.fromisoformat(day.date), day.values()
    answers = participant.answer_set.filter(date=date).select_related("wording__questionnaire")
    context = {
        "participant": participant,
        "day": day,
        "has_next": number < len(days),
        "tasks": [(name, day.done[task], day.due[task]) for task, name in task_names().items()],
        "values": [(name, values[key]) for key, name in measure_names().items()],
        "stretches": slots.stretches_on(participant, date),
        "answers": [(x, zip(x.wording.shown["items"], x.values, strict=True)) for x in answers],
    }
    return show(request, "weeks/day.html", context)


def _percent(share: float | None) -> int | None:
    return None if share is None else round(100 * share)


def _cell(day: Day) -> dict[str, Any]:
    share = day.share_done
    level = (
        next(x for low, x in _LEVELS if share >= low) if day.is_over and share is not None else ""
    )
    return {"number": day.number, "percent": _percent(share), "level": level}
