"""The moments at which a session may first give pairs, or first have a level."""

from typing import Any

from django.db import transaction
from django.db.models import Count, Q

from studies.audit.models import AuditEntry
from studies.core.models import Session, Study
from studies.reports.first.keeping import keep
from studies.runs.models import AnalysisRun, Status

_EDITED = {"subject": "subject", "session": "pk", "recording": "recordings"}
_TO_SESSION = {
    **{(name, action): _EDITED[name] for name in _EDITED for action in ("changed", "restored")},
    ("labelset", "consensus changed"): "label_sets",
}


def on_run_ended(run: AnalysisRun, **kwargs: Any) -> None:
    _keep(recordings=run.recording_id)


def on_entry(instance: AuditEntry, **kwargs: Any) -> None:
    """A file that is moved, renamed or restored can give pairs, and a consensus a level."""
    if path := _TO_SESSION.get((instance.object_type, instance.action)):
        transaction.on_commit(lambda: _keep(**{path: instance.object_id}), robust=True)


def _keep(**which: Any) -> None:
    """One file alone gives no pairs."""
    done = Q(recordings__runs__is_current=True, recordings__runs__status=Status.SUCCEEDED)
    sessions = Session.objects.filter(pk__in=Session.objects.filter(**which).values("pk"))
    paired = sessions.annotate(files=Count("recordings", filter=done)).filter(files__gt=1)
    if found := dict(paired.order_by().values_list("pk", "subject__study")):
        try:
            keep(Study.objects.get(pk=min(found.values())), sorted(found))
        except Exception:
            if sessions.exists():  # else they were erased under way, which is no fault
                raise
