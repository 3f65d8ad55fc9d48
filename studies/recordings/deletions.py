"""Deleting from storage for certain: a row stands for each deletion until it has been done."""

import logging

from django.db import transaction

from studies.jobs.failures import StorageUnavailable
from studies.recordings import storage
from studies.recordings.models import PendingDeletion

logger = logging.getLogger(__name__)


def delete_on_commit(key: str) -> None:
    """Delete a stored folder or file once the transaction commits, or else when storage is back."""
    pending = PendingDeletion.objects.create(key=key)

    def attempt() -> None:
        try:
            _carry_out(pending)
        except (OSError, StorageUnavailable) as error:
            logger.warning("A deletion waits for the storage: %s", error)

    transaction.on_commit(attempt)


def catch_up() -> None:
    """Do the deletions that an outage or a crash left undone."""
    for pending in PendingDeletion.objects.all():
        _carry_out(pending)


def _carry_out(pending: PendingDeletion) -> None:
    storage.delete_unless_owned(pending.key)
    PendingDeletion.objects.filter(pk=pending.pk).delete()
