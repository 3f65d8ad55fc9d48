"""How a study judges movement, the batches that phones sent, and what was derived for a subject."""

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from studies.audit.models import Audited
from studies.core.message_fields import MessageField
from studies.core.models import Study, Subject


class ActivitySettings(Audited):
    study = models.OneToOneField(Study, models.PROTECT, related_name="+")
    least_minutes = models.PositiveSmallIntegerField(
        _("recorded minutes that a day needs"),
        default=600,
        validators=[MinValueValidator(1), MaxValueValidator(1440)],
        help_text=_("A day with fewer gets no index. Lower it if phones record in bursts."),
    )
    window_s = models.PositiveSmallIntegerField(
        _("window for recognition"),
        default=60,
        choices=[(each, f"{each} s") for each in (10, 20, 30, 60)],
        help_text=_("Shorter ones suit short bouts, and short bursts of recording."),
    )

    def __str__(self) -> str:
        return str(self.study)


class Batch(models.Model):
    """The name under which a phone sent some samples. Not audited: their recording is."""

    subject = models.ForeignKey(Subject, models.CASCADE, related_name="+")
    key = models.CharField(max_length=100)
    sha256 = models.CharField(max_length=64)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["subject", "key"], name="one_batch_a_key")]


class Wear(models.Model):
    """All of a subject's recordings by the quarter hour. Not audited: it is derived from runs."""

    subject = models.OneToOneField(Subject, models.CASCADE, related_name="+")
    runs = models.CharField(max_length=64, help_text="A digest of the runs that it sums.")
    slots = models.JSONField(help_text="Rows of Unix start, recorded seconds and moving seconds.")


class Recognition(models.Model):
    """A subject's model, scored, with its answers in each slot. Not audited: its job is."""

    subject = models.OneToOneField(Subject, models.CASCADE, related_name="+")
    inputs = models.CharField(max_length=64, help_text="A digest of runs, diary and settings.")
    result = models.JSONField(default=dict)
    slots = models.JSONField(default=dict)
    error = MessageField(blank=True)
    made_at = models.DateTimeField(auto_now=True)
