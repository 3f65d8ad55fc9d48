"""Plans, frozen versions of a report, and their review."""

from typing import Any

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from analysis.report.plan import Plan
from studies.accounts.models import User
from studies.audit.models import Audited
from studies.core.models import Session, Study, Subject
from studies.recordings.models import Recording

AGREEMENT = "agreement"


class PlanVersion(Audited):
    """Number 1 is the plan, a draft until it is locked. Each later one is an amendment.

    A database trigger refuses any change to a locked row.
    """

    study = models.ForeignKey(Study, models.PROTECT, related_name="plans")
    number = models.PositiveIntegerField()
    content = models.JSONField()
    reason = models.TextField(_("reason"), max_length=2000, blank=True)
    analysis = models.JSONField(default=dict, help_text="The method's settings when it was locked.")
    results_existed = models.BooleanField(null=True)
    locked_at = models.DateTimeField(null=True)
    locked_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(fields=["study", "number"], name="one_plan_a_number")
        ]

    def __str__(self) -> str:
        return "Plan" if self.number == 1 else f"Amendment {self.number - 1}"

    @property
    def plan(self) -> Plan:
        return Plan(**self.content)


class ReportVersion(Audited):
    """A report frozen as a bundle in storage. A database trigger guards a signed row."""

    class State(models.TextChoices):
        DRAFT = "draft", _("Draft")
        CHANGES_REQUESTED = "changes_requested", _("Changes requested")
        SIGNED = "signed", _("Signed")

    study = models.ForeignKey(Study, models.PROTECT, related_name="report_versions")
    number = models.PositiveIntegerField()
    kind = models.CharField(max_length=20, default=AGREEMENT, help_text="Or `drowsiness`.")
    state = models.CharField(max_length=20, choices=State, default=State.DRAFT)
    outcome = models.CharField(max_length=20, blank=True)
    fingerprint = models.CharField(max_length=64, help_text="A hash of its inputs and its plan.")
    digest = models.CharField(max_length=64, help_text="A hash of its contents.")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["study", "number"], name="one_version_a_number")
        ]

    def __str__(self) -> str:
        return f"Version {self.number}"

    def get_absolute_url(self) -> str:
        return reverse("version", args=[self.study.slug, self.number])

    @property
    def key(self) -> str:
        """Where its bundle is in storage."""
        return f"studies/{self.study_id}/reports/{self.digest}.zip"


class Statement(Audited):
    """A principal investigator's own words in one kind of report. A version freezes them."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="statements")
    kind = models.CharField(max_length=20, default=AGREEMENT)
    conclusion = models.TextField(_("conclusion"), max_length=5000, blank=True)
    deviations = models.TextField(_("deviations from the plan"), max_length=5000, blank=True)
    author = models.ForeignKey(User, models.PROTECT, related_name="+")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["study", "kind"], name="one_statement_a_kind")
        ]

    def __str__(self) -> str:
        return f"Statement ({self.kind})"

    @property
    def texts(self) -> list[str]:
        """Its conclusion, its account of deviations and its author; nothing if it says nothing."""
        said = self.conclusion or self.deviations
        return [self.conclusion, self.deviations, self.author.name] if said else []


class Comment(Audited):
    version = models.ForeignKey(ReportVersion, models.PROTECT, related_name="comments")
    author = models.ForeignKey(User, models.PROTECT, related_name="+")
    text = models.TextField(_("comment"), max_length=5000)
    requests_changes = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return str(self.version)

    def audit_study_id(self) -> int:
        return self.version.study_id


class Signature(Audited):
    """Who signed which contents, when, and with what meaning. A trigger refuses any change."""

    class Meaning(models.TextChoices):
        APPROVAL = "approval", _("I have reviewed this report and approve it")
        RESPONSIBILITY = "responsibility", _("I take responsibility for this report")
        AUTHORSHIP = "authorship", _("I am an author of this report")

    version = models.ForeignKey(ReportVersion, models.PROTECT, related_name="signatures")
    user = models.ForeignKey(User, models.PROTECT, related_name="+")
    name = models.CharField(max_length=120, help_text="As it was at signing.")
    email = models.EmailField()
    meaning = models.CharField(_("meaning"), max_length=20, choices=Meaning)
    digest = models.CharField(max_length=64)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["version", "user"], name="one_signature_each")
        ]

    def __str__(self) -> str:
        return f"{self.version} · {self.name}"

    def audit_study_id(self) -> int:
        return self.version.study_id


def _outlived(model: type[models.Model], *, null: bool = False) -> Any:
    """A key that deleting its row neither follows nor minds. Only erasure goes by it."""
    return models.ForeignKey(
        model, models.DO_NOTHING, db_constraint=False, related_name="+", null=null
    )


class FirstPairs(models.Model):
    """What a recording and its reference gave to a comparison, when their session first gave any.

    Not audited: nobody decides it. It outlives the bin, and goes when its subject withdraws.
    """

    study = models.ForeignKey(Study, models.CASCADE, related_name="+")
    subject = _outlived(Subject)
    session = _outlived(Session)
    recording = _outlived(Recording)
    reference = _outlived(Recording)
    comparison = models.CharField(max_length=600)
    since = models.DateTimeField(help_text="When the session first gave them.")
    kept_at = models.DateTimeField(auto_now_add=True)
    is_open = models.BooleanField(
        default=False, help_text="Analyses that were queued with these have yet to end."
    )
    digest = models.CharField(max_length=64, help_text="A hash of all that decides what counts.")
    about = models.JSONField(help_text="Names, device, runs and grid, as they were.")
    windows = models.BinaryField(help_text="Start, value, quality and reference, as doubles.")

    is_binned = False

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["session", "comparison", "recording", "reference"], name="one_first_pairing"
            )
        ]
        indexes = [models.Index(fields=["study", "comparison", "session"])]

    def __str__(self) -> str:
        return str(self.about["place"])


class FirstLevels(models.Model):
    """A session's levels beside its first pairs, or a participant's beside their first entry.

    Not audited: nobody decides it.
    """

    study = models.ForeignKey(Study, models.CASCADE, related_name="+")
    subject = _outlived(Subject)
    session = _outlived(Session, null=True)
    since = models.DateTimeField()
    levels = models.JSONField(help_text="By factor. A label's are its spans.")
    late = models.JSONField(default=list, help_text="The factors that had no level at first.")

    is_binned = False

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["session"], name="one_first_levels_a_session"),
            models.UniqueConstraint(
                fields=["subject"], condition=models.Q(session=None), name="one_first_day"
            ),
        ]

    def __str__(self) -> str:
        return f"First levels of {self.session_id or self.subject_id}"
