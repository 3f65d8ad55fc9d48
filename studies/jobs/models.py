"""Background work: a job, the states that it shares with a run, and a page's stored summary."""

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models
from django.utils.translation import gettext_lazy as _

from studies.audit.models import Audited
from studies.core.message_fields import JSONWithMessages, MessageField
from studies.core.models import Study


class Status(models.TextChoices):
    QUEUED = "queued", _("Waiting")
    RUNNING = "running", _("Running")
    SUCCEEDED = "succeeded", _("Done")
    FAILED = "failed", _("Failed")
    CANCELLED = "cancelled", _("Cancelled")


ACTIVE = (Status.QUEUED, Status.RUNNING)


class Job(Audited):
    """This row, not the broker, is the truth about the work."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="jobs")
    topic = models.CharField(max_length=100, help_text="A study works on one job a topic.")
    work = models.CharField(max_length=200, help_text="The dotted path of its function.")
    arguments = models.JSONField(default=dict)
    status = models.CharField(max_length=10, choices=Status, default=Status.QUEUED)
    error = MessageField(blank=True)
    result = JSONWithMessages(null=True)
    attempt = models.PositiveIntegerField(default=0, help_text="Only this attempt may write.")
    crashes = models.PositiveIntegerField(default=0)
    stage = models.CharField(max_length=100, blank=True)
    progress = models.FloatField(null=True, default=0, help_text="0 to 1, or null if unknown.")
    created_at = models.DateTimeField(auto_now_add=True)
    heartbeat_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    unaudited = ("work", "arguments", "result", "attempt", "crashes", "progress")

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["study", "topic"]), models.Index(fields=["status"])]

    def __str__(self) -> str:
        return self.topic

    @property
    def is_active(self) -> bool:
        return self.status in ACTIVE


class StoredSummary(models.Model):
    """What a page shows of a large study. Not audited: it is derived, and is made again."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="summaries")
    key = models.CharField(max_length=200, help_text="A function's path, a language and ids.")
    revision = models.CharField(max_length=100)
    content = JSONWithMessages(encoder=DjangoJSONEncoder)
    charts = models.JSONField(encoder=DjangoJSONEncoder)
    made_at = models.DateTimeField()
    asked_at = models.DateTimeField(null=True, help_text="When a worker was asked to renew it.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "key"], name="one_summary_a_key")]


class ShareSet(models.Model):
    """The stored shares of a large study for one purpose. Not audited: they are derived."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="share_sets")
    name = models.CharField(max_length=200)
    key = models.CharField(max_length=64, help_text="A hash of the code and the settings.")
    mark = models.JSONField(null=True, help_text="The entries of the trail that they reflect.")
    generation = models.PositiveBigIntegerField(default=0, help_text="How often it was written.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["study", "name"], name="one_set_a_name")]


class Share(models.Model):
    """What one session or subject gives. With no key to them, it never goes into the bin.

    Not audited: it is derived.
    """

    of = models.ForeignKey(ShareSet, models.CASCADE, related_name="shares", db_index=False)
    owner_id = models.BigIntegerField()
    packed = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["of", "owner_id"], name="one_share_each")]
