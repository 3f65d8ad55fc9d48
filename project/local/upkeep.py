"""A supervisor's chores: keeping the broker's queue in step with the database, and tidying up."""

import logging
import time
from collections.abc import Callable
from functools import partial

from django.conf import settings
from django.db import DatabaseError, connection
from redis import RedisError

from project.local import locks
from studies.core import disk, repeats
from studies.core.models import Study, Subject
from studies.intake import upkeep as intake
from studies.jobs import broker
from studies.jobs import upkeep as jobs
from studies.jobs.failures import StorageUnavailable
from studies.privacy import bin, ownerless
from studies.recordings import deletions, storage
from studies.runs import upkeep as runs

logger = logging.getLogger(__name__)

_EVERY_S = min(10, settings.LOST_AFTER_S / 3)
_SWEEP_EVERY_S = 3600


class MachineUpkeep:
    """What each machine does for itself. Call `tend` often."""

    _sweep_due = 0.0

    def __init__(self) -> None:
        self._due = 0.0

    def chores(self) -> list[Callable[[], object]]:
        return [disk.tend_reserve, locks.stay_present, storage.clear_scratch]

    def sweeps(self) -> list[Callable[[], object]]:
        """The chores that take longer, and are done less often."""
        return [ownerless.sweep_uploads]

    def tend(self) -> None:
        """Do the chores that are due. One that fails is tried again next time."""
        if time.monotonic() >= self._due:
            for chore in self.chores():
                _attempt(chore)
            self._due = time.monotonic() + _EVERY_S
        if time.monotonic() >= self._sweep_due:
            self._sweep_due = time.monotonic() + _SWEEP_EVERY_S
            _attempt(self._sweep)

    def _sweep(self) -> None:
        for chore in self.sweeps():
            _attempt(chore)


class Upkeep(MachineUpkeep):
    """Also recovers what a dead worker held or the broker lost, and clears out what has expired.

    Make one once the broker is up.
    """

    def __init__(self) -> None:
        if settings.BROKER_SOCKET:  # no other machine can be working for this installation
            _attempt(runs.requeue_interrupted)
            _attempt(jobs.requeue_interrupted)
        for chore in (*super().chores(), _resend_waiting):
            _attempt(chore)
        self._due = time.monotonic() + _EVERY_S

    def chores(self) -> list[Callable[[], object]]:
        recovery = (runs.recover_lost, jobs.recover_lost, _resend_lost)
        expiry = (intake.expire, bin.expire, repeats.expire)
        return [*super().chores(), *recovery, *expiry, deletions.catch_up]

    def sweeps(self) -> list[Callable[[], object]]:
        withdrawn = Subject.objects.filter(consent=Subject.Consent.WITHDRAWN).values("study")
        return [
            *super().sweeps(),
            *(partial(_erase_leftovers, each) for each in Study.objects.filter(pk__in=withdrawn)),
            *(partial(ownerless.sweep_storage, each) for each in Study.objects.all()),
        ]


def _erase_leftovers(study: Study) -> None:
    from studies.privacy.erasure import erase_leftovers  # which few installations need to load

    erase_leftovers(study)


def _attempt(chore: Callable[[], object]) -> None:
    """Nothing that goes wrong in a chore may end the supervisor, and with it the server."""
    try:
        chore()
    except RedisError as error:
        logger.warning("Upkeep waits for the broker: %s", error)
    except DatabaseError as error:
        logger.warning("Upkeep waits for the database: %s", error)
        connection.close()
    except (StorageUnavailable, OSError) as error:
        logger.warning("Upkeep waits for the storage: %s", error)
    except Exception:
        logger.exception("A chore of upkeep failed")


def _resend_lost() -> None:
    if not broker.waiting_tasks():  # so whatever still waits has lost its task
        _resend_waiting()


def _resend_waiting() -> None:
    runs.resend_waiting()
    jobs.resend_waiting()
    intake.resend_waiting()
