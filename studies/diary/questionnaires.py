"""Defining questionnaires, and scoring their answers."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from rest_framework import serializers

from analysis.errors import InputError
from studies.core import live
from studies.core.bin import put_in_bin
from studies.core.models import Study
from studies.diary import mood_scale, programme, schedule
from studies.diary.models import Answer, Participant, Questionnaire, Wording

MOST_QUESTIONNAIRES, MOST_ITEMS, MOST_CHOICES = 20, 60, 21
WORDING_FIELDS = ("instructions", "items", "scoring", "higher_is_better")


class ItemSerializer(serializers.Serializer[Any]):
    """A question, answered with a whole number from `lowest` to `highest`."""

    text = serializers.CharField(max_length=300)
    lowest = serializers.IntegerField(default=0, min_value=-100, max_value=100)
    highest = serializers.IntegerField(default=10, min_value=-100, max_value=100)
    labels = serializers.ListField(
        child=serializers.CharField(max_length=100),
        default=list,
        max_length=MOST_CHOICES,
        help_text="Words for the two ends, or for every answer, lowest first.",
    )
    reversed = serializers.BooleanField(default=False)


def questionnaires_of(study: Study) -> QuerySet[Questionnaire]:
    return study.questionnaires.prefetch_related("wordings")


@transaction.atomic
def save_questionnaire(questionnaire: Questionnaire, **worded: Any) -> Questionnaire:
    """Save its schedule. Any change to the `WORDING_FIELDS` makes a new version."""
    programme.start(questionnaire.study)
    check_room(questionnaire)
    questionnaire.full_clean()
    if questionnaire.asked_until and questionnaire.asked_until < questionnaire.asked_from:
        raise InputError(_("It cannot end before it starts."))
    questionnaire.save()
    last = Wording.objects.filter(questionnaire=questionnaire).last()
    before = {name: getattr(last, name) for name in WORDING_FIELDS} if last else {}
    new = Wording(questionnaire=questionnaire, number=last.number + 1 if last else 1)
    vars(new).update(before | worded)
    new.items = _checked(new.items or [])
    new.full_clean()
    if before != {name: getattr(new, name) for name in WORDING_FIELDS}:
        new.save()
    live.push_changed(questionnaire.study_id)
    return questionnaires_of(questionnaire.study).get(pk=questionnaire.pk)


def check_room(questionnaire: Questionnaire) -> None:
    """Refuse one questionnaire too many, or a second that gives the mood."""
    others = questionnaire.study.questionnaires.exclude(pk=questionnaire.pk)
    if others.count() >= MOST_QUESTIONNAIRES:
        raise InputError(_("A study may have at most %d questionnaires.") % MOST_QUESTIONNAIRES)
    if questionnaire.is_mood and (rival := others.filter(is_mood=True).first()):
        raise InputError(_("'%s' already gives the report's mood. Untick that first.") % rival)


@transaction.atomic
def delete_questionnaire(questionnaire: Questionnaire) -> None:
    if Answer.objects.filter(wording__questionnaire=questionnaire).exists():
        raise InputError(_("'%s' has answers. Give it a last day instead.") % questionnaire)
    put_in_bin(questionnaire, list(questionnaire.wordings.all()))
    live.push_changed(questionnaire.study_id)


def add_mood(study: Study, **when: Any) -> Questionnaire:
    """The daily mood scale: the mean of six items from 0 to 10, with vigour reversed."""
    return save_questionnaire(
        Questionnaire(study=study, name=_(mood_scale.NAME), is_mood=True, **when),
        instructions=_(mood_scale.INSTRUCTIONS),
        items=mood_scale.items(),
    )


def score(wording: Wording, values: Sequence[Any]) -> float:
    """A reversed item counts as its lowest plus its highest, minus the answer."""
    if len(values) != len(wording.items):
        raise InputError(_("Answer all %d questions.") % len(wording.items))
    total = 0
    for place, (item, value) in enumerate(zip(wording.items, values, strict=True), 1):
        if type(value) is not int or not item["lowest"] <= value <= item["highest"]:
            text = _("Question %(place)d needs a whole number from %(lowest)d to %(highest)d.")
            raise InputError(text % {"place": place, **item})
        total += item["lowest"] + item["highest"] - value if item["reversed"] else value
    return total / len(values) if wording.scoring == Wording.Scoring.MEAN else float(total)


def answer_in(
    participant: Participant, questionnaire: Questionnaire, period: schedule.Period
) -> Answer | None:
    given = participant.answer_set.filter(wording__questionnaire=questionnaire)
    return given.filter(date__range=period).last()


@transaction.atomic
def answer(participant: Participant, wording: Wording, values: Sequence[Any]) -> Answer:
    """Store answers to the version that was shown. They can be changed until the day ends."""
    Participant.objects.select_for_update().get(pk=participant.pk)
    today, questionnaire = participant.now().date(), wording.questionnaire
    period = schedule.period_on(questionnaire, participant, today)
    if period is None or questionnaire.study_id != participant.subject.study_id:
        raise InputError(_("These questions are not asked today."))
    given = answer_in(participant, questionnaire, period)
    if given and given.date != today:
        raise InputError(_("You have already answered these questions."))
    given = given or Answer(participant=participant, date=today)
    given.wording, given.values, given.score = wording, list(values), score(wording, values)
    given.save()
    live.push_changed(questionnaire.study_id)
    return given


def _checked(items: list[Any]) -> list[dict[str, Any]]:
    if not 0 < len(items) <= MOST_ITEMS:
        raise InputError(_("A questionnaire needs from 1 to %d questions.") % MOST_ITEMS)
    return [_checked_item(place, item) for place, item in enumerate(items, 1)]


def _checked_item(place: int, given: Any) -> dict[str, Any]:
    shape, about = ItemSerializer(data=given), {"place": place, "most": MOST_CHOICES}
    if not shape.is_valid():
        about["fields"] = ", ".join(shape.errors)  # type: ignore[assignment]
        raise InputError(_("Question %(place)d is wrong in: %(fields)s.") % about)
    item = dict(shape.validated_data)
    about["choices"] = item["highest"] - item["lowest"] + 1
    if not 2 <= about["choices"] <= MOST_CHOICES:
        raise InputError(_("Question %(place)d needs from 2 to %(most)d answers.") % about)
    if len(item["labels"]) not in (0, 2, about["choices"]):
        text = _("Question %(place)d needs words for its two ends, or for all %(choices)d answers.")
        raise InputError(text % about)
    return item
