"""Care of uploads and imports that were left unfinished."""

from django.utils import timezone

from studies.core.jobs import enqueue
from studies.intake import batches, uploads
from studies.intake.models import LIFETIME, Batch, Upload


def resend_waiting() -> None:
    """Queue the imports that are under way. One that a worker still holds is left to it."""
    for batch in Batch.objects.filter(batches.HAS_WORK):
        enqueue(batches.TASK, str(batch.pk))


def expire() -> None:
    """Throw away uploads and imports that are older than their lifetime."""
    cutoff = timezone.now() - LIFETIME
    for batch in Batch.objects.filter(created_at__lt=cutoff).exclude(state=Batch.State.IMPORTING):
        batches.discard(batch)
    for upload in Upload.objects.filter(created_at__lt=cutoff):
        uploads.abandon(upload)
