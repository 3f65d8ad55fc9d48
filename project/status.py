"""How the installation is doing: `/healthz` for machines, and a page for whoever runs it."""

import shutil
from collections.abc import Callable
from typing import Any

import redis
from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import DatabaseError, connection
from django.db.models import Count, Min, Sum
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe
from kombu.exceptions import KombuError

from analysis import __version__
from project.celery import app
from studies.core import disk
from studies.jobs import broker
from studies.jobs.models import ACTIVE, Job
from studies.recordings.models import StoredFile
from studies.runs.models import AnalysisRun


@login_not_required
@require_safe
@never_cache
def health(request: HttpRequest) -> JsonResponse:
    """200 once the database, the broker and a worker all answer; 503 until then.

    A full disk is a 503 too, and adds `"disk": false`.
    """
    parts = {
        "web": True,
        "database": bool(_answer(_database)),
        "broker": _answer(broker.waiting_tasks) is not None,
    }
    parts["worker"] = parts["broker"] and bool(
        _answer(lambda: app.control.ping(None, 1.5, limit=1))
    )
    if disk.is_full():
        parts["disk"] = False
    return JsonResponse(parts, status=200 if all(parts.values()) else 503)


@require_safe
@never_cache
def status_page(request: HttpRequest) -> HttpResponse:
    """For the first account only. It gives counts, and names no study."""
    if not getattr(request.user, "is_owner", False):
        raise Http404
    tasks = _answer(broker.waiting_tasks)
    context = {
        "version": __version__,
        "database": connection.display_name,
        "tasks": tasks,
        "workers": sorted(workers().items()) if tasks is not None else [],
        "runs": _queue(AnalysisRun),
        "jobs": _queue(Job),
        "disk": shutil.disk_usage(settings.DATA_DIR)._asdict(),
        "is_full": disk.is_full(),
        "stored": StoredFile.objects.aggregate(files=Count("pk"), size=Sum("size", default=0)),
    }
    return render(request, "status.html", context)


def workers() -> dict[str, dict[str, int]]:
    """Each worker that answers within a second, by name."""
    replies = _answer(lambda: app.control.broadcast("load", reply=True, timeout=1)) or ()
    return {name: load for reply in replies for name, load in reply.items()}


def _queue(model: Any) -> dict[str, Any]:
    rows = model.objects.filter(status__in=ACTIVE).order_by().values("status")
    return {x["status"]: x for x in rows.annotate(count=Count("pk"), since=Min("created_at"))}


def _answer(ask: Callable[[], Any]) -> Any:
    try:
        return ask()
    except (DatabaseError, KombuError, OSError, redis.RedisError):
        return None


def _database() -> object:
    with connection.cursor() as cursor:
        cursor.execute("SELECT 1")
        return cursor.fetchone()
