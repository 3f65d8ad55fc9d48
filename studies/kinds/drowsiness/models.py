"""How a study detects drowsiness, and how it scores the detector."""

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from analysis.drowsiness.parameters import PUBLISHED, Parameters
from analysis.drowsiness.scoring import Scoring
from studies.audit.models import Audited
from studies.core.models import Study


class BreathingSource(models.TextChoices):
    AUTO = "auto", _("The belt, or video if the study has none")
    BELT = "belt", _("The belt")
    VIDEO = "video", _("Breathing from video")


class Labels(models.TextChoices):
    DROWSY = "drowsy", _("Drowsy or not")
    KAROLINSKA = "karolinska", _("Karolinska sleepiness scale")


class Criterion(models.TextChoices):
    G_MEAN = "g_mean", _("G-mean")
    F1 = "f1", _("F1")


class DrowsinessSettings(Audited):
    """`parameters` and `scoring` hold only what differs from the published values."""

    study = models.OneToOneField(Study, models.PROTECT, related_name="+")
    source = models.CharField(
        _("breathing from"), max_length=10, choices=BreathingSource, default=BreathingSource.AUTO
    )
    labels = models.CharField(_("labels"), max_length=20, choices=Labels, default=Labels.DROWSY)
    drowsy_from_step = models.PositiveSmallIntegerField(
        _("drowsy from Karolinska step"),
        default=7,
        validators=[MinValueValidator(2), MaxValueValidator(9)],
    )
    criterion = models.CharField(
        _("choose thresholds by"),
        max_length=10,
        choices=Criterion,
        default=Criterion.G_MEAN,
        help_text=_("In tuning, and for elapsed time."),
    )
    scoring = models.JSONField(default=dict, blank=True)
    parameters = models.JSONField(default=dict, blank=True)

    def __str__(self) -> str:
        return str(self.study)

    @property
    def detector(self) -> Parameters:
        return PUBLISHED.changed(self.parameters)

    @property
    def region(self) -> Scoring:
        return Scoring().changed(self.scoring)
