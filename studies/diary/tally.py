"""What was due of participants each day, and what they entered, in a fixed number of queries."""

import datetime
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from analysis.report.days import Day
from studies.core.models import Study
from studies.diary import measurements, schedule, slots
from studies.diary.models import Answer, DiaryEntry, Measurement, Participant, Programme, Wording
from studies.diary.programme import offered_activities, programme_of
from studies.diary.questionnaires import questionnaires_of

Days = dict[datetime.date, Day]


def tally(study: Study, participants: Sequence[Participant]) -> dict[int, Days]:
    """Each participant's days from their first until today, by their subject's id."""
    programme, by_id = programme_of(study), {each.pk: each for each in participants}
    days = {each.pk: _empty_days(each) for each in participants}
    if offered_activities(programme):
        _add_diaries(by_id, days)
    _add_measurements(study, programme, by_id, days)
    _add_answers(study, by_id, days)
    return {by_id[pk].subject_id: own for pk, own in days.items()}


def mood_of(study: Study) -> dict[str, Any] | None:
    """What the mood score is, and how many answers were to versions that score otherwise."""
    questionnaire = questionnaires_of(study).filter(is_mood=True).first()
    if questionnaire is None:
        return None
    wording, alike = questionnaire.wording, _comparable(list(questionnaire.wordings.all()))
    answers = Answer.objects.filter(wording__questionnaire=questionnaire)
    answers = answers.exclude(participant__subject__consent="withdrawn")
    return {
        "name": questionnaire.name,
        "items": wording.items,
        "scoring": wording.scoring,
        "higher_is_better": wording.higher_is_better,
        "versions": answers.filter(wording__in=alike).values("wording").distinct().count(),
        "left_out": answers.exclude(wording__in=alike).count(),
    }


def _comparable(wordings: list[Wording]) -> set[int]:
    return {each.pk for each in wordings if each.scale == wordings[-1].scale}


def _empty_days(participant: Participant) -> Days:
    today = participant.now().date()
    dates = schedule.dates_in(participant.starts_on, min(participant.last_day, today))
    return {x: Day(x.isoformat(), number, is_over=x < today) for number, x in enumerate(dates, 1)}


def _add_diaries(by_id: dict[int, Participant], days: dict[int, Days]) -> None:
    entries = defaultdict(list)
    rows = DiaryEntry.objects.filter(participant__in=by_id)
    for pk, start_s, end_s in rows.values_list("participant", "start_s", "end_s"):
        entries[pk].append((start_s, end_s))
    for pk, own in days.items():
        spans, listed = [slots.day_span(date, by_id[pk].zone) for date in own], list(own.values())
        for day, (start_s, end_s) in zip(listed, spans, strict=True):
            day.due["diary"] = (end_s - start_s) // slots.SLOT_S
        for start_s, end_s in entries[pk]:
            place = bisect_right(spans, start_s, key=lambda span: span[1])
            for day, span in zip(listed[place : place + 3], spans[place : place + 3], strict=True):
                shared_s = min(end_s, span[1]) - max(start_s, span[0])
                day.done["diary"] += max(0, shared_s) // slots.SLOT_S


def _add_measurements(
    study: Study, programme: Programme, by_id: dict[int, Participant], days: dict[int, Days]
) -> None:
    turns = defaultdict(set)
    taken = Measurement.objects.filter(participant__in=by_id)
    for reading in measurements.readings(study, programme, taken):
        each = reading.measurement
        if day := days[each.participant_id].get(each.date):
            day.readings.append([each.session_id, reading.wellness, reading.heart_rate])
            local = each.taken_at.astimezone(by_id[each.participant_id].zone)
            turns[each.participant_id, each.date].add(schedule.turn_of(programme, local))
    for pk, own in days.items():
        for date, day in own.items():
            day.due["measurements"] = len(programme.measurement_times)
            day.done["measurements"] = len(turns[pk, date] - {None})


def _add_answers(study: Study, by_id: dict[int, Participant], days: dict[int, Days]) -> None:
    """A questionnaire is due on the day it was answered or, failing that, on its last day."""
    given: dict[tuple[int, int], dict[datetime.date, tuple[int, float]]] = defaultdict(dict)
    columns = ("participant", "wording__questionnaire", "date", "wording", "score")
    for pk, asked, date, wording, score in Answer.objects.filter(participant__in=by_id).values_list(
        *columns
    ):
        given[pk, asked][date] = (wording, score)
    for questionnaire in questionnaires_of(study):
        alike = _comparable(list(questionnaire.wordings.all())) if questionnaire.is_mood else set()
        for pk, own in days.items():
            answers = given[pk, questionnaire.pk]
            for date, (wording, score) in answers.items():
                if wording in alike and date in own:
                    own[date].mood = score
            for first, last in schedule.periods(questionnaire, by_id[pk]):
                if first not in own:
                    break
                done = next((x for x in schedule.dates_in(first, last) if x in answers), None)
                if day := own.get(done or last):
                    day.due["questionnaires"] += 1
                    day.done["questionnaires"] += done is not None
