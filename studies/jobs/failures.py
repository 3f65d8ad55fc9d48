"""Why background work ended early, in plain words."""

import logging

from django.utils.translation import gettext as _

from analysis.errors import InputError
from studies.core import disk

logger = logging.getLogger(__name__)


class Stopped(Exception):
    """The work was cancelled, replaced or deleted, so this attempt should give up."""


class StorageUnavailable(Exception):
    """The storage service did not answer. It is no `OSError`, which readers take for damage."""


def outage(error: BaseException | None) -> str:
    """What to tell a user if the machine is at fault, and neither Latido nor the input."""
    if disk.caused(error):
        disk.spend_reserve()  # so that the failure can be recorded
        return _("The disk is full. Free some space, then retry.")
    if isinstance(error, StorageUnavailable):
        return _("The file storage does not answer. Nothing is lost; retry when it is back.")
    return ""


def explain(error: Exception, what: str) -> str:
    """A sentence for the user. A fault that is not the input's is logged under `what`."""
    if isinstance(error, InputError):
        return str(error)
    if cause := outage(error):
        logger.warning(f"{what} failed: %s", error)
        return cause
    logger.error(f"{what} failed", exc_info=error)
    if isinstance(error, MemoryError):
        return _("The worker ran out of memory. Close other programs, then retry.")
    return (
        _(
            "Latido met a fault of its own (%s) and gives no result. Your files are unharmed. "
            "The server's log has the details."
        )
        % type(error).__name__
    )
