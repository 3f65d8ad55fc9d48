"""A large study of any kind: its demo's first sessions, copied with files, results and trail."""

import os
from collections import defaultdict
from collections.abc import Iterable
from itertools import cycle
from pathlib import Path
from typing import Any
from uuid import uuid4

SESSIONS_EACH = 20

_ORIGINALS = 3  # of the demo's recorded sessions, so that the subjects differ

Wanted = Iterable[tuple[Any, dict[str, Any]]]


def small_study(kind: str, owner: Any) -> Any:
    """The first of the kind's demo, analysed."""
    from studies.core.kinds import kind_named
    from studies.dashboard.overview import overview
    from studies.demo.models import DemoSession

    demo: Any = kind_named(kind).part("demo")
    demo.create(owner)
    waiting = DemoSession.objects.filter(script__in=demo.SCRIPTS).order_by("pk")[:_ORIGINALS]
    for each in waiting:
        demo.record(each)
    study = waiting[0].session.subject.study
    work()
    overview(study)
    work()
    return study


def work() -> None:
    """Do what waits for a worker."""
    from studies.jobs.execution import execute as do_job
    from studies.jobs.models import Job
    from studies.runs.execution import execute
    from studies.runs.models import AnalysisRun

    while run := AnalysisRun.objects.filter(status="queued").last():
        execute(run.pk)
    for job in Job.objects.filter(status="queued"):
        do_job(job.pk)


def grow(study: Any, size: int) -> None:
    """Add subjects, each like one of the first, until there are about `size` sessions."""
    from django.db import transaction

    from studies.core.models import Session

    filled = Session.objects.filter(subject__study=study).exclude(recordings=None).distinct()
    by_subject = defaultdict(list)
    for session in filled.filter(subject__in=study.subjects.exclude(code__startswith="COPY")):
        by_subject[session.subject].append(session)
    lacking, models = size - Session.objects.filter(subject__study=study).count(), []
    for subject, own in cycle(by_subject.items()):
        if lacking <= 0:
            break
        models.append((subject, (own * max(1, SESSIONS_EACH // len(own)))[:lacking]))
        lacking -= len(models[-1][1])
    with transaction.atomic():
        _copy_subjects(models, study.subjects.count())


def _copy_subjects(models: list[tuple[Any, list[Any]]], first: int) -> None:
    from studies.annotation.models import LabelSet, new_code
    from studies.diary.models import Answer, DiaryEntry, Measurement, Participant
    from studies.recordings.models import Recording
    from studies.runs.models import AnalysisRun

    codes = (f"COPY{number:05}" for number in range(first, first + len(models)))
    subjects = _copies(
        (x, {"code": code, "sort_key": code}) for (x, _), code in zip(models, codes, strict=True)
    )
    sessions = _copies(
        (session, {"subject": subject, "name": f"{session.name} {number}"})
        for (_, own), (_, subject) in zip(models, subjects, strict=True)
        for number, session in enumerate(own)
    )
    _copies((x, {**to, "code": new_code()}) for x, to in _held(LabelSet, "session", sessions))
    held = _held(Recording, "session", sessions)
    files = _copies((x.file, {"sha256": os.urandom(32).hex()}) for x, _ in held)
    recordings = _copies(
        (x, {**to, "file": file}) for (x, to), (_, file) in zip(held, files, strict=True)
    )
    runs = _copies(_held(AnalysisRun, "recording", recordings))
    for run, twin in runs:
        _link_files(run, twin)
    people = _copies(
        (x, {**to, "handle": uuid4()}) for x, to in _held(Participant, "subject", subjects)
    )
    for model in (Answer, DiaryEntry):
        _copies(_held(model, "participant", people))
    of_subject = {twin.subject_id: twin for _, twin in people}
    _copies(
        (x, {**to, "participant": of_subject[to["session"].subject_id], "reading": {}})
        for x, to in _held(Measurement, "session", sessions)
    )


def _held(model: Any, key: str, parents: list[tuple[Any, Any]]) -> list[tuple[Any, dict[str, Any]]]:
    """The rows that point to each original, with the change that points them to its copy."""
    rows = {x: list(model.objects.filter(**{key: x})) for x in {x for x, _ in parents}}
    return [(row, {key: twin}) for original, twin in parents for row in rows[original]]


def _copies(wanted: Wanted) -> list[tuple[Any, Any]]:
    """Each row with its changed copy, which gets copies of its entries in the trail."""
    from studies.audit.models import AuditEntry

    pairs = [(row, _unsaved(row, changes)) for row, changes in wanted]
    if not pairs:
        return []
    model = type(pairs[0][0])
    model.objects.bulk_create([twin for _, twin in pairs])
    trail = AuditEntry.objects.filter(object_type=model._meta.model_name).order_by("pk")
    entries = {row: list(trail.filter(object_id=str(row.pk))) for row in dict(pairs)}
    AuditEntry.objects.bulk_create(
        _unsaved(entry, {"object_id": str(twin.pk), "subject_id": twin.audit_subject_id()})
        for row, twin in pairs
        for entry in entries[row]
    )
    return pairs


def _unsaved(row: Any, changes: dict[str, Any]) -> Any:
    twin = type(row)(**{x.attname: getattr(row, x.attname) for x in row._meta.fields})
    for name, value in (changes | {"pk": None}).items():
        setattr(twin, name, value)
    return twin


def _link_files(run: Any, twin: Any) -> None:
    from django.core.files.storage import default_storage

    source, target = (Path(default_storage.path(x.recording.file.folder)) for x in (run, twin))
    for path in filter(Path.is_file, source.rglob("*")):
        name = str(path.relative_to(source)).replace(f"runs/{run.pk}-", f"runs/{twin.pk}-")
        if not (target / name).exists():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            (target / name).hardlink_to(path)
