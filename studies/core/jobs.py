"""Handing work to Celery."""

from typing import Any

from celery import current_app
from django.utils.translation import get_language

from studies.core.sending import send_on_commit

_LAST = 9  # on Redis, the higher the number, the later a task is served


def enqueue(task_name: str, *arguments: Any, last: bool = False) -> None:
    """Send a task once the present transaction commits. With `last`, all other tasks go first.

    A broker that is down loses nothing: the job's row says that it is waiting, and upkeep
    sends it again.
    """
    how = {"priority": _LAST if last else None, "headers": {"language": get_language()}}
    send_on_commit(
        task_name, lambda: current_app.send_task(task_name, arguments, retry=False, **how)
    )
