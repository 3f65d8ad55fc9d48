"""What a page shows of a whole study, worked out once for each change however many are looking.

A small study's is made on demand. A large one's is made by a worker, and until then pages show the
one before and say so. Exports, drafts and signatures never use these.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any

from django.db import transaction
from django.utils import timezone, translation
from django.utils.module_loading import import_string

from analysis import __version__
from analysis.methods.registry import fingerprint
from studies.audit.models import AuditEntry
from studies.core import live
from studies.core.jobs import enqueue
from studies.core.models import Session, Study
from studies.jobs.following import CHANGES_NOTHING
from studies.jobs.models import StoredSummary

TASK = "studies.jobs.tasks.summarise"
LARGE_FROM_SESSIONS = 300

_LAYOUT = 4  # of what summaries hold, so that stored ones are made again after an upgrade
_RECENT = 50
_PATIENCE = timedelta(minutes=5)  # after which a worker is asked again

Build = Callable[..., dict[str, Any]]  # JSON, whose `charts` are loaded only when asked for


@dataclass(frozen=True)
class Summary:
    content: dict[str, Any]
    charts: Callable[[], list[Any]]
    old_since: datetime | None = None  # when it was made, if the study has changed since


_building: dict[tuple[int, str], threading.Lock] = {}


def summary(study: Study, build: Build, *ids: int) -> Summary:
    """`build(study, *ids)` is a module-level function, and is called in the present language."""
    path = f"{build.__module__}.{build.__name__}"
    key = " ".join(map(str, [path, translation.get_language(), *ids]))
    if is_large(study):
        return _from_a_worker(study, key)
    with _building.setdefault((study.pk, key), threading.Lock()):
        return _on_demand(study, build, ids, translation.get_language(), revision(study))


@lru_cache(maxsize=32)
def _on_demand(study: Study, build: Build, ids: tuple[int, ...], *state: str) -> Summary:
    content = build(study, *ids)
    charts = content.pop("charts", [])
    return Summary(content, lambda: charts)


def is_large(study: Study) -> bool:
    sessions = Session.objects.filter(subject__study=study).order_by()
    return sessions[LARGE_FROM_SESSIONS - 1 :].exists()


def renew(summary_id: int) -> None:
    """Bring a stored summary up to date, and tell the pages."""
    if stored := StoredSummary.objects.select_related("study").filter(pk=summary_id).first():
        made = _made(stored.study, stored.key)
        StoredSummary.objects.filter(pk=summary_id).update(**made, asked_at=None)
        live.push_changed(stored.study_id)


def _from_a_worker(study: Study, key: str) -> Summary:
    rows = StoredSummary.objects.filter(study=study, key=key)
    stored = rows.defer("charts").first()
    if stored is None:
        made = _made(study, key)
        stored = StoredSummary.objects.get_or_create(study=study, key=key, defaults=made)[0]
    if stored.revision == revision(study):
        return Summary(stored.content, lambda: stored.charts)
    if stored.asked_at is None or stored.asked_at < timezone.now() - _PATIENCE:
        with transaction.atomic():
            if rows.filter(asked_at=stored.asked_at).update(asked_at=timezone.now()):
                enqueue(TASK, stored.pk)
    return Summary(stored.content, lambda: stored.charts, stored.made_at)


def _made(study: Study, key: str) -> dict[str, Any]:
    path, language, *ids = key.split()
    made_at, state = timezone.now(), revision(study)
    with translation.override(language):
        content = import_string(path)(study, *map(int, ids))
    charts = content.pop("charts", [])
    return {"content": content, "charts": charts, "revision": state, "made_at": made_at}


def revision(study: Study) -> str:
    """Every change to a study is in its trail. Entries may commit out of order, so take several."""
    entries = AuditEntry.objects.filter(study_id=study.pk).exclude(CHANGES_NOTHING)
    recent = list(entries.values_list("id", "time")[:_RECENT])
    newest = recent[0][1].timestamp() if recent else 0
    # Participants' days end at their own midnights.
    now = timezone.now().strftime("%FT%H" if study.is_at_home else "%F")
    return (
        f"{__version__}.{_LAYOUT}.{fingerprint()} {now} {newest} {sum(pk for pk, _time in recent)}"
    )
