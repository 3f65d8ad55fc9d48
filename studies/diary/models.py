"""Participants, what a study asks of them, and what they enter."""

import datetime
import uuid
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from studies.accounts.models import User
from studies.audit.models import Audited
from studies.core.models import Session, Study, Subject
from studies.diary import mood_scale

MOST_DAYS = 1096
MOST_MEASUREMENT_TIMES = 4


@cache
def time_zones() -> list[str]:
    return sorted(available_timezones() - {"localtime", "Factory"})


def validate_time_zone(name: str) -> None:
    if name not in time_zones():
        raise ValidationError(_("'%s' is no time zone. Give one such as Europe/Madrid.") % name)


def usual_measurement_times() -> list[str]:
    return ["08:00", "20:00"]


class Programme(Audited):
    """What a study asks of its participants each day, beside its questionnaires."""

    class Noticeboard(models.TextChoices):
        OFF = "off", _("Off")
        APPROVED = "approved", _("On: a comment shows once the team approves it")
        OPEN = "open", _("On: a comment shows at once, and the team can hide it")

    study = models.OneToOneField(Study, models.PROTECT, related_name="programme")
    keeps_diary = models.BooleanField(_("Participants keep a diary"), default=True)
    diary_reminder = models.TimeField(_("diary reminder"), default=datetime.time(21))
    measurement_times = models.JSONField(
        _("times of the fingertip measurements"), default=usual_measurement_times, blank=True
    )
    measurement_s = models.PositiveSmallIntegerField(
        _("length of a measurement in seconds"),
        default=90,
        validators=[MinValueValidator(10), MaxValueValidator(300)],
    )
    shows_trends = models.BooleanField(_("Participants see their own results"), default=True)
    noticeboard = models.CharField(
        _("noticeboard"), max_length=10, choices=Noticeboard, default=Noticeboard.OFF
    )
    contact = models.CharField(
        _("whom to ask for help"),
        max_length=300,
        blank=True,
        help_text=_("Shown at the foot of each participant's page."),
    )

    def __str__(self) -> str:
        return str(self.study)

    @property
    def has_noticeboard(self) -> bool:
        return self.noticeboard != self.Noticeboard.OFF


class Participant(Audited):
    """A subject who takes part from home. `handle` names their pages, and opens nothing."""

    subject = models.OneToOneField(Subject, models.PROTECT, related_name="participant")
    handle = models.UUIDField(default=uuid.uuid4, unique=True, editable=False)
    time_zone = models.CharField(
        _("time zone"), max_length=64, default="UTC", validators=[validate_time_zone]
    )
    weight_kg = models.FloatField(
        _("weight in kg"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(500)],
        help_text=_("Needed for energy in kcal."),
    )
    starts_on = models.DateField(_("first day"), default=timezone.localdate)
    ends_on = models.DateField(_("last day"), null=True, blank=True)
    nickname = models.CharField(max_length=60, blank=True, editable=False)
    digest = models.CharField(max_length=64, blank=True, editable=False)
    link_made_at = models.DateTimeField(null=True, editable=False)
    created_at = models.DateTimeField(auto_now_add=True)

    unaudited = ("digest", "handle")

    class Meta:
        ordering = ["subject__sort_key", "subject__code"]

    def __str__(self) -> str:
        return self.subject.code

    def get_absolute_url(self) -> str:
        return reverse("participant", args=[self.subject.study.slug, self.pk])

    def audit_study_id(self) -> int:
        return self.subject.study_id

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def last_day(self) -> datetime.date:
        """`ends_on`, or with none the last day that a study may last."""
        return self.ends_on or self.starts_on + datetime.timedelta(MOST_DAYS - 1)

    def now(self) -> datetime.datetime:
        """The time on their own clock."""
        return timezone.now().astimezone(self.zone)

    def takes_part_on(self, date: datetime.date) -> bool:
        return self.starts_on <= date <= self.last_day


class OfParticipant(Audited):
    """Something that a participant entered."""

    participant = models.ForeignKey(Participant, models.PROTECT, related_name="%(class)s_set")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self.participant)

    def audit_study_id(self) -> int:
        return self.participant.subject.study_id


class ActivityType(Audited):
    study = models.ForeignKey(Study, models.PROTECT, related_name="activity_types")
    name = models.CharField(_("name"), max_length=60)
    met = models.FloatField(
        _("MET"),
        validators=[MinValueValidator(0.5), MaxValueValidator(25)],
        help_text=_("1 MET is 1 kcal per kg and hour. Moderate is from 3, and vigorous from 6."),
    )
    is_sleep = models.BooleanField(_("This is sleep"), default=False)
    is_offered = models.BooleanField(_("Participants can choose it"), default=True)

    class Meta:
        ordering = ["met", "id"]
        constraints = [
            models.UniqueConstraint(
                fields=["study", "name"],
                name="one_activity_a_name",
                violation_error_message=_("This study already has an activity with this name."),
            )
        ]

    def __str__(self) -> str:
        return self.name


class DiaryEntry(OfParticipant):
    """A run of 15-minute slots with one activity, in Unix seconds. Entries never overlap."""

    start_s = models.BigIntegerField()
    end_s = models.BigIntegerField()
    activity = models.ForeignKey(ActivityType, models.PROTECT, related_name="entries")

    secret = ("activity",)  # the trail outlives a subject's data

    class Meta:
        ordering = ["start_s", "id"]
        indexes = [models.Index(fields=["participant", "start_s"])]


class Questionnaire(Audited):
    """When a set of questions is asked. The questions themselves are in its versions."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="questionnaires")
    name = models.CharField(_("name"), max_length=100, help_text=_("As participants see it."))
    every_days = models.PositiveSmallIntegerField(
        _("asked every so many days"),
        default=1,
        validators=[MaxValueValidator(366)],
        help_text=_("Counted from each participant's first day. 1 is daily, and 0 is only once."),
    )
    reminder = models.TimeField(_("reminder"), default=datetime.time(20))
    asked_from = models.DateField(_("not before"), default=timezone.localdate)
    asked_until = models.DateField(_("not after"), null=True, blank=True)
    is_mood = models.BooleanField(_("Its score is the report's mood"), default=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    @property
    def wording(self) -> "Wording":
        """The version that is asked now."""
        return list(self.wordings.all())[-1]


class Wording(Audited):
    """One version of a questionnaire. It never changes, so its answers keep their meaning."""

    class Scoring(models.TextChoices):
        MEAN = "mean", _("Mean of the items")
        SUM = "sum", _("Sum of the items")

    questionnaire = models.ForeignKey(Questionnaire, models.PROTECT, related_name="wordings")
    number = models.PositiveIntegerField()
    instructions = models.TextField(_("instructions"), max_length=1000, blank=True)
    items = models.JSONField()
    scoring = models.CharField(_("score"), max_length=10, choices=Scoring, default=Scoring.MEAN)
    higher_is_better = models.BooleanField(_("A higher score is better"), default=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(fields=["questionnaire", "number"], name="one_wording_a_number")
        ]

    def __str__(self) -> str:
        return f"{self.questionnaire} · {self.number}"

    def audit_study_id(self) -> int:
        return self.questionnaire.study_id

    @property
    def shown(self) -> dict[str, Any]:
        """Its name, instructions and items for a reader. Only the mood scale's are translated."""
        return {
            "name": mood_scale.shown(self.questionnaire.name, self.items),
            "instructions": mood_scale.shown(self.instructions, self.items),
            "items": mood_scale.shown_items(self.items),
        }

    @property
    def scale(self) -> list[Any]:
        """Two versions' scores can be compared only if this is the same."""
        shapes = [[item["lowest"], item["highest"], item["reversed"]] for item in self.items]
        return [self.scoring, self.higher_is_better, sorted(shapes)]


class Answer(OfParticipant):
    """One filled-in questionnaire. `date` is the participant's own."""

    wording = models.ForeignKey(Wording, models.PROTECT, related_name="answers")
    date = models.DateField()
    values = models.JSONField(help_text="One whole number for each item, as it was given.")
    score = models.FloatField()

    secret = ("values", "score")

    class Meta:
        ordering = ["date", "id"]


class Measurement(OfParticipant):
    """A session that a participant recorded themselves. `date` is their own."""

    session = models.OneToOneField(Session, models.CASCADE, related_name="measurement")
    taken_at = models.DateTimeField()
    date = models.DateField()
    reading = models.JSONField(default=dict, help_text="Its indices, and the run they are of.")

    unaudited = ("reading",)

    class Meta:
        ordering = ["taken_at"]
        constraints = [
            models.UniqueConstraint(fields=["participant", "taken_at"], name="one_at_a_time")
        ]


class Notice(Audited):
    """What the team posts on the noticeboard."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="notices")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    title = models.CharField(_("title"), max_length=120)
    text = models.TextField(_("text"), max_length=5000)
    is_shown = models.BooleanField(default=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.title


class Reply(OfParticipant):
    """A participant's comment on a notice."""

    class State(models.TextChoices):
        WAITING = "waiting", _("Waiting for approval")
        SHOWN = "shown", _("Shown")
        HIDDEN = "hidden", _("Hidden")

    notice = models.ForeignKey(Notice, models.PROTECT, related_name="replies")
    text = models.TextField(max_length=1000)
    state = models.CharField(max_length=10, choices=State)

    secret = ("text",)

    class Meta:
        ordering = ["id"]


class Like(models.Model):
    """Not audited: it is no study data, and can be taken back at will."""

    notice = models.ForeignKey(Notice, models.CASCADE, related_name="likes")
    participant = models.ForeignKey(Participant, models.CASCADE, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["notice", "participant"], name="one_like")]
