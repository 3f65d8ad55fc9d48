"""Files on their way in."""

import uuid
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import models, transaction
from django.db.models.signals import post_delete
from django.dispatch import receiver
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from studies.accounts.models import User
from studies.core.message_fields import JSONWithMessages, MessageField
from studies.core.models import Session, Study
from studies.recordings.models import Recording

LIFETIME = timedelta(days=7)


def uploads_folder() -> Path:
    """Where this machine keeps the bytes of unfinished uploads."""
    return Path(settings.DATA_DIR, "uploads")


class Batch(models.Model):
    """A folder, zip or spreadsheet that is checked, shown, and only then imported.

    Not audited: what it adds to the study is.
    """

    class State(models.TextChoices):
        RECEIVING = "receiving", _("Receiving files")
        CHECKING = "checking", _("Checking")
        READY = "ready", _("Waiting for your decision")
        IMPORTING = "importing", _("Importing")
        DONE = "done", _("Imported")
        FAILED = "failed", _("Failed")

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    study = models.ForeignKey(Study, models.PROTECT, related_name="batches")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    state = models.CharField(max_length=20, choices=State, default=State.RECEIVING)
    progress = models.FloatField(default=0)
    preview = JSONWithMessages(default=dict)
    error = MessageField(blank=True)
    withdrawn = models.JSONField(default=dict, help_text="Digests of their codes, rows and paths.")
    listing = JSONWithMessages(default=dict, help_text="Its rows, once someone was taken out.")
    sifts_due = models.PositiveIntegerField(default=0, help_text="Above 0, it may hold theirs.")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-created_at"]

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.study.slug, self.pk])

    @property
    def folder(self) -> str:
        """Where its files wait in storage, so that any worker can reach them."""
        return f"studies/{self.study_id}/batches/{self.pk.hex}"


class Upload(models.Model):
    """One resumable upload, to a session or to a batch. Not audited: the file it becomes is.

    A participant's own upload has no `created_by`.
    """

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    study = models.ForeignKey(Study, models.PROTECT, related_name="+")
    created_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    session = models.ForeignKey(Session, models.CASCADE, null=True, related_name="+")
    batch = models.ForeignKey(Batch, models.CASCADE, null=True, related_name="uploads")
    name = models.CharField(max_length=1000, help_text="In a batch, the path inside it.")
    length = models.BigIntegerField()
    metadata = models.TextField(help_text="The Upload-Metadata header, as it came.")
    settings = models.JSONField(default=dict, help_text="Fields of the recording to be.")
    sha256 = models.CharField(max_length=64, blank=True, help_text="What the sender expects.")
    finished = models.BooleanField(default=False)
    recording = models.ForeignKey(Recording, models.SET_NULL, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    is_binned = False  # it ends with its session

    @property
    def path(self) -> Path:
        """The bytes so far."""
        return uploads_folder() / self.pk.hex

    @property
    def offset(self) -> int:
        """How many bytes have arrived. The file on disk is the truth, so a crash loses none."""
        if self.finished:
            return self.length
        return self.path.stat().st_size if self.path.exists() else 0

    @property
    def expires_at(self) -> datetime:
        """When it is thrown away if it is still unfinished."""
        return self.created_at + LIFETIME


def delete_part(path: Path) -> None:
    """Remove an upload's bytes so far, and their lock."""
    path.unlink(missing_ok=True)
    path.with_suffix(".lock").unlink(missing_ok=True)


@receiver(post_delete, sender=Upload)
def _delete_bytes(instance: Upload, **kwargs: Any) -> None:
    """However the row goes: by itself, or with its session, its batch or its subject."""
    path = instance.path
    transaction.on_commit(lambda: delete_part(path), robust=True)
