"""Files, and the recordings that sessions make of them."""

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from analysis.signals.clock import Clock
from analysis.vitals import CAMERA_KINDS
from studies.audit.models import Audited
from studies.core.models import BinItem, Session, Study

MOST_OFFSET_S = 31 * 86400
MOST_DRIFT_PPM = 50_000


class Kind(models.TextChoices):
    FACE = "face", _("Face video")
    FINGERTIP = "fingertip", _("Fingertip video")
    BREATHING = "breathing", _("Breathing video")
    ECG = "ecg", _("ECG")
    PPG = "ppg", _("Contact PPG")
    RESPIRATION = "respiration", _("Breathing waveform")
    INTERVALS = "intervals", _("Beat intervals")
    RATE = "rate", _("Rate from a monitor")
    ESTIMATES = "estimates", _("Outside estimates")
    ACCELEROMETER = "accelerometer", _("Accelerometer")


class Alignment(models.TextChoices):
    ASSUMED = "assumed", _("Assumed to start with the session")
    TYPED = "typed", _("Typed in")
    START_TIMES = "start_times", _("From the files' start times")
    EVENT = "event", _("From a marked common event")
    CORRELATION = "correlation", _("Suggested by cross-correlation, then accepted")


class StoredFile(Audited):
    """Bytes that were given to a study. They are named by their hash and never altered."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="files")
    sha256 = models.CharField(max_length=64)
    size = models.BigIntegerField()
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "sha256"], name="one_copy_a_study")]

    def __str__(self) -> str:
        return self.sha256

    @property
    def folder(self) -> str:
        """The storage folder of the file and of everything that is derived from it."""
        return f"studies/{self.study_id}/{self.sha256}"

    @property
    def key(self) -> str:
        """Where the original is in storage."""
        return f"{self.folder}/original"


class Recording(Audited):
    """One video or one reference channel in a session, with how to read it and its clock."""

    session = models.ForeignKey(Session, models.PROTECT, related_name="recordings")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="recordings")
    name = models.CharField(_("file name"), max_length=200)
    kind = models.CharField(
        _("kind"), max_length=20, choices=Kind, blank=True, help_text="Blank: as the file says."
    )
    device = models.CharField(_("device"), max_length=100, blank=True)
    options = models.JSONField(default=dict, blank=True, help_text="How to read the file.")
    remembered_from = models.CharField(
        max_length=200, blank=True, help_text="The file whose options were taken over, if any."
    )
    roi = models.JSONField(null=True, blank=True, help_text="A drawn box: x, y, width, height.")
    offset_s = models.FloatField(
        _("offset in seconds"),
        default=0,
        validators=[MinValueValidator(-MOST_OFFSET_S), MaxValueValidator(MOST_OFFSET_S)],
        help_text=_("When its first sample was taken. Positive if it started after the video."),
    )
    drift_ppm = models.FloatField(
        _("drift in parts per million"),
        default=0,
        validators=[MinValueValidator(-MOST_DRIFT_PPM), MaxValueValidator(MOST_DRIFT_PPM)],
        help_text=_("Positive if its clock runs slow."),
    )
    aligned_by = models.CharField(max_length=20, choices=Alignment, default=Alignment.ASSUMED)
    alignment_note = models.CharField(max_length=400, blank=True)
    edits = models.JSONField(default=dict, blank=True, help_text="In the recording's own seconds.")
    is_chosen = models.BooleanField(
        default=False, help_text="A reference that is used in place of the session's others."
    )
    added_as = models.CharField(
        max_length=300, blank=True, help_text="Kind and channel as first given, to know it again."
    )
    created_at = models.DateTimeField(auto_now_add=True)

    # Each edit gets an entry of its own. The remembered name is that of another person's file.
    unaudited = ("added_as", "edits", "remembered_from")

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["kind"])]

    def __str__(self) -> str:
        return f"{self.session} · {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("recording", args=[self.session.subject.study.slug, self.pk])

    def audit_study_id(self) -> int:
        return self.session.subject.study_id

    @property
    def is_camera(self) -> bool:
        """Whether camera methods analyse it."""
        return self.kind in CAMERA_KINDS

    @property
    def is_movement(self) -> bool:
        """Whether it is an accelerometer's, which gives no vital sign."""
        return self.kind == Kind.ACCELEROMETER

    @property
    def clock(self) -> Clock:
        """From its seconds to the session's."""
        return Clock(self.offset_s, self.drift_ppm)


class Companion(Audited):
    """A further file that a recording needs, such as the samples of a WFDB header."""

    recording = models.ForeignKey(Recording, models.PROTECT, related_name="companions")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="companions")
    name = models.CharField(max_length=200)

    class Meta:
        ordering = ["name"]
        constraints = [
            models.UniqueConstraint(fields=["recording", "name"], name="one_file_a_name")
        ]

    def __str__(self) -> str:
        return self.name

    def audit_study_id(self) -> int:
        return self.file.study_id


class BinnedFile(models.Model):
    """Keeps the file of a recording that is in the bin. Not audited: the recording is."""

    item = models.ForeignKey(BinItem, models.CASCADE, related_name="files")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="binned")


class PendingDeletion(models.Model):
    """A stored folder or file whose rows are gone. Not audited: those rows were."""

    key = models.CharField(max_length=300)


class DeviceProfile(Audited):
    """How an investigator said to read one device's files."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="device_profiles")
    signature = models.CharField(max_length=64, help_text="A digest of format and channel layout.")
    device = models.CharField(max_length=100, blank=True)
    kind = models.CharField(max_length=20, choices=Kind, blank=True)
    options = models.JSONField(default=dict)
    example = models.CharField(max_length=200, help_text="The file that it was learnt from.")

    class Meta:
        ordering = ["device", "id"]
        constraints = [
            models.UniqueConstraint(fields=["study", "signature", "device"], name="one_profile")
        ]

    def __str__(self) -> str:
        return self.device or self.example
