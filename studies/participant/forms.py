"""A participant's forms, in plain words."""

import datetime
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from studies.diary import slots
from studies.diary.models import ActivityType, Participant, Wording


class DiaryForm(forms.Form):
    """One stretch of one day. It starts on the first gap, so that a day is filled in order."""

    def __init__(
        self,
        participant: Participant,
        date: datetime.date,
        activities: list[ActivityType],
        given: Any,
    ) -> None:
        super().__init__(given)
        self.stretches = slots.stretches_on(participant, date)
        first_s, last_s = self.stretches[0].start_s, self.stretches[-1].end_s
        times = [
            (time_s, slots.clock_label(time_s, date, participant.zone))
            for time_s in range(first_s, last_s + 1, slots.SLOT_S)
        ]
        gap = next((each for each in self.stretches if not each.activity), self.stretches[-1])
        self.fields["start_s"] = forms.TypedChoiceField(
            label=_("From"), choices=times[:-1], coerce=int, initial=gap.start_s
        )
        self.fields["end_s"] = forms.TypedChoiceField(
            label=_("Until"),
            choices=times[1:],
            coerce=int,
            initial=min(gap.end_s, gap.start_s + 3600),
        )
        by_id = {str(each.pk): each for each in activities}
        self.fields["activity"] = forms.TypedChoiceField(
            choices=[*by_id.items(), ("none", "")], coerce=by_id.get
        )

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        if self.errors:
            raise forms.ValidationError(_("Choose the times and the activity again."))
        if given["end_s"] <= given["start_s"]:
            raise forms.ValidationError(_("'Until' must be later than 'From'."))
        return given


class AnswerForm(forms.Form):
    def __init__(self, wording: Wording, given: Any, earlier: list[int]) -> None:
        super().__init__(given, initial={f"item-{n}": value for n, value in enumerate(earlier)})
        self._items = wording.shown["items"]
        for place, item in enumerate(self._items):
            values = range(item["lowest"], item["highest"] + 1)
            labels = item["labels"] if len(item["labels"]) == len(values) else values
            self.fields[f"item-{place}"] = forms.TypedChoiceField(
                label=item["text"],
                choices=list(zip(values, labels, strict=True)),
                coerce=int,
                widget=forms.RadioSelect,
                error_messages={"required": _("Please choose an answer.")},
            )

    def questions(self) -> list[dict[str, Any]]:
        """Each field with its item, and whether each of its answers has words."""
        return [
            {"field": field, **item, "worded": len(item["labels"]) == len(field.subwidgets)}
            for field, item in zip(self, self._items, strict=True)
        ]
