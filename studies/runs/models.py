"""What a study analyses with, and each analysis of each recording."""

import json
import math
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from analysis.methods.versions import in_recipe
from analysis.vitals import BREATHING_RATE, HEART_RATE
from analysis.windows import DEFAULT_STEP_S, DEFAULT_WINDOW_S
from studies.audit.models import Audited
from studies.core.message_fields import JSONWithMessages, MessageField
from studies.core.models import Study
from studies.jobs.models import ACTIVE as ACTIVE
from studies.jobs.models import Status as Status
from studies.recordings.models import Recording

_FIRST_METHODS = {
    "face": ("recommended", "pos", "pos_peaks", "grd", "grd_peaks", "ica", "ica_peaks"),
    "fingertip": ("recommended", "autocorrelation"),
    "breathing": ("recommended", "laplacian_blind", "hermite_blind"),
}


class Vital(models.TextChoices):
    HEART = HEART_RATE, _("Heart rate")
    BREATHING = BREATHING_RATE, _("Breathing rate")


class Population(models.TextChoices):
    ADULT = "adult", _("Adults")
    INFANT = "infant", _("Infants")
    NEONATE = "neonate", _("Newborns")


class Chain(models.TextChoices):
    RECOMMENDED = "recommended", _("Recommended")
    PUBLISHED = "published", _("As published")


class Playback(models.TextChoices):
    NONE = "none"
    ORIGINAL = "original"
    MAKING = "making"
    COPY = "copy"
    FAILED = "failed"


def default_vitals() -> list[str]:
    return list(Vital.values)


def default_windows() -> list[float]:
    return [DEFAULT_WINDOW_S]


def plain_choice(kind: str, method: str) -> dict[str, Any]:
    """A method under its own name, with its defaults."""
    return {"kind": kind, "method": method, "label": method, "parameters": {}}


def default_methods() -> list[dict[str, Any]]:
    return [plain_choice(kind, name) for kind, names in _FIRST_METHODS.items() for name in names]


def recipe_fields(settings: dict[str, Any]) -> dict[str, Any]:
    """A run's settings, with the field that is derived from them."""
    versions = json.dumps(in_recipe(settings, ""), sort_keys=True) if "versions" in settings else ""
    return {"settings": settings, "made_with": versions}


class AnalysisSettings(Audited):
    """The methods and windows that every recording of a study is analysed with."""

    study = models.OneToOneField(Study, models.PROTECT, related_name="+")
    population = models.CharField(
        _("population"),
        max_length=10,
        choices=Population,
        default=Population.ADULT,
        help_text=_("Sets the range of rates that is searched."),
    )
    vitals = models.JSONField(default=default_vitals)
    windows_s = models.JSONField(default=default_windows)
    step_s = models.FloatField(
        _("step in seconds"), default=DEFAULT_STEP_S, help_text=_("From one window to the next.")
    )
    methods = models.JSONField(default=default_methods)
    hrv_chain = models.CharField(
        _("timing of a fingertip's beats"),
        max_length=12,
        choices=Chain,
        default=Chain.RECOMMENDED,
        blank=True,
        help_text=_("For heart-rate variability. The published chain times beats less exactly."),
    )

    def __str__(self) -> str:
        return str(self.study)


class AnalysisRun(Audited):
    """One analysis of one recording. This row, not the broker, is the truth about it."""

    recording = models.ForeignKey(Recording, models.CASCADE, related_name="runs")
    is_current = models.BooleanField(default=True, help_text="False once a newer run replaces it.")
    settings = models.JSONField(help_text="Everything that decides the results.")
    made_with = models.TextField(
        default="", help_text="The versions in its settings, by which a query groups runs."
    )
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    error = MessageField(blank=True)
    attempt = models.PositiveIntegerField(default=0, help_text="Only this attempt may write.")
    crashes = models.PositiveIntegerField(default=0)
    stage = models.CharField(max_length=100, blank=True)
    progress = models.FloatField(null=True, default=0, help_text="0 to 1, or null if unknown.")
    provisional = models.JSONField(default=list, help_text="[session seconds, rate or null].")
    kind = models.CharField(max_length=20, blank=True, help_text="What the file was read as.")
    details = JSONWithMessages(default=dict, help_text="What was found in the file.")
    results = models.JSONField(default=list, help_text="One for each method, vital and window.")
    playback = models.CharField(max_length=10, choices=Playback, default=Playback.NONE)
    created_at = models.DateTimeField(auto_now_add=True)
    started_at = models.DateTimeField(null=True)
    heartbeat_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    unaudited = (
        *("settings", "made_with", "attempt", "crashes"),
        *("progress", "playback", "is_current"),
    )

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["status"])]
        constraints = [
            models.UniqueConstraint(
                fields=["recording"], condition=models.Q(is_current=True), name="one_current_run"
            )
        ]

    def __str__(self) -> str:
        return str(self.recording)

    def save(self, *args: Any, **kwargs: Any) -> None:
        vars(self).update(recipe_fields(self.settings))
        super().save(*args, **kwargs)

    def audit_study_id(self) -> int:
        return self.recording.audit_study_id()

    @property
    def is_active(self) -> bool:
        return self.status in ACTIVE

    @property
    def needs_answer(self) -> bool:
        """Whether it stopped only because its file leaves something open."""
        return self.status == Status.FAILED and "question" in self.details

    @property
    def of_breaths(self) -> bool:
        """Whether what it found in a reference are breaths, and not heartbeats."""
        return {each["vital"] for each in self.results} == {BREATHING_RATE}

    @property
    def percent(self) -> int | None:
        return None if self.progress is None else round(100 * self.progress)


class MethodText(models.Model):
    """What a version of a method said of itself, for reports that outlive its code.

    Not audited: it belongs to no study, and nobody decided it.
    """

    kind = models.CharField(max_length=20)
    name = models.TextField()
    version = models.TextField()
    description = models.TextField()
    citation = models.TextField()
    outside = models.TextField()

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["kind", "name", "version"], name="one_text_a_version")
        ]

    def __str__(self) -> str:
        return f"{self.kind}:{self.name} {self.version}"


class Piece(models.Model):
    """A span of a long video that waits for a worker, or has been read by one.

    Not audited: it is bookkeeping, and goes when its run ends.
    """

    run = models.ForeignKey(AnalysisRun, models.CASCADE, related_name="pieces")
    start_s = models.FloatField()
    end_s = models.FloatField(null=True, help_text="Null for the last, which reads to the end.")
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    attempt = models.PositiveIntegerField(default=0, help_text="Only this attempt may write.")
    crashes = models.PositiveIntegerField(default=0)
    heartbeat_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.run} from {self.start_s:g} s"

    @property
    def span_s(self) -> tuple[float, float]:
        return self.start_s, math.inf if self.end_s is None else self.end_s
