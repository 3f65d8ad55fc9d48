"""The Celery application. Tasks live in each app's `tasks` module."""

import os
import shutil
from typing import Any

from celery import Celery, signals
from celery.worker import state
from celery.worker.control import inspect_command
from django.conf import settings
from django.utils import translation

from project.starting import kept_for_good
from project.watchdog import guard_tasks

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "project.settings")

app = Celery("latido")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()

signals.worker_process_init.connect(guard_tasks)


@signals.worker_init.connect
def _load_once_for_the_pool(**kwargs: Any) -> None:
    """Each process would else take a second over it, and keep a copy of its own."""
    with kept_for_good():
        import scipy.signal  # noqa: F401


@signals.setup_logging.connect
def _keep_djangos_logging(**kwargs: Any) -> None:
    """Celery sets up none of its own when this signal has a listener."""


@signals.task_prerun.connect
def _speak_the_senders_language(task: Any, **kwargs: Any) -> None:
    translation.activate(getattr(task.request, "language", None) or settings.LANGUAGE_CODE)


@inspect_command()
def load(panel: Any) -> dict[str, int]:
    """What the status page shows of a worker."""
    return {
        "processes": panel.consumer.controller.concurrency,
        "busy": len(state.active_requests),
        "free_bytes": shutil.disk_usage(settings.DATA_DIR).free,
    }
