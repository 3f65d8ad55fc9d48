"""What is kept about a withdrawn subject and should not be. Erasing removes it; checking lists it.

A model whose keys lead to a subject needs no line here. Any other is in `FINDERS`, or is declared
to hold nobody's data in the test of every model.
"""

import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any

from django.core.files.storage import default_storage
from django.db.models import Model, QuerySet

from analysis.errors import InputError
from analysis.report import bundle
from studies.audit.consent import NO_DETAILS
from studies.audit.models import AuditEntry
from studies.core.in_turn import in_turn
from studies.core.models import Session, Subject
from studies.intake import batches, withdrawals
from studies.intake.models import Upload
from studies.privacy import bin
from studies.privacy.holdings import Holdings, row_of
from studies.recordings import deletions, files
from studies.recordings.models import DeviceProfile, Recording
from studies.reports.models import ReportVersion

SWEEP_TOPIC = "erasure"


@dataclass(frozen=True)
class Remnant:
    """`what` names the kind of thing, and never its content."""

    what: str
    count: int
    remove: Callable[[], object]
    is_certain: bool = True


Finder = Callable[[Holdings], Iterator[Remnant]]


def remains(held: Holdings) -> Iterator[Remnant]:
    """In the order in which they can be removed."""
    for find in dict.fromkeys((_in_the_bin, _rows, *FINDERS.values())):
        yield from (each for each in find(held) if each.count)


def _rows(held: Holdings) -> Iterator[Remnant]:
    for model, ids in reversed(held.live.items()):
        yield Remnant(f"rows of {model._meta.label}", len(ids), partial(_delete, model, ids))


def _delete(model: type[Model], ids: set[Any]) -> None:
    for some in in_turn(ids):
        model._base_manager.filter(pk__in=some).delete()


def _details(held: Holdings) -> Iterator[Remnant]:
    def remove() -> None:
        Subject.objects.filter(pk=held.subject.pk).update(**NO_DETAILS)
        vars(held.subject).update(NO_DETAILS)

    given = sum(getattr(held.subject, name) != blank for name, blank in NO_DETAILS.items())
    yield Remnant("details such as age or sex", given, remove)


def _in_the_bin(held: Holdings) -> Iterator[Remnant]:
    contents = held.history.bin
    theirs = [x for item in contents.items for x in (*item.rows, *item.moves)]
    keys = {(x["model"], x["pk"]) for x in theirs if row_of(x) in held.rows}
    items = [item for item in contents.items if row_of(item.rows[0]) in held.rows]
    yield Remnant("rows in the bin", len(keys), partial(bin.purge_all, contents, items, keys))


def _imports(held: Holdings) -> Iterator[Remnant]:
    """One that nobody has checked may hold them. Only a worker can tell."""
    waiting = [x for x in held.study.batches.all() if x.preview or held.came_before(x.created_at)]
    if not waiting:
        return
    hashes = dict(held.hashes)
    for some in in_turn(held.hashes):
        stored = held.study.files.filter(pk__in=some)
        for file in stored.exclude(pk__in=files.unused(stored)):
            del hashes[file.pk]  # someone else's too
    person = withdrawals.Person(held.withdrawal.code, held.codes, set(hashes.values()))
    is_renamed = len(set(held.history.codes[held.subject.pk])) > 1  # so the code may be another's
    busy = set(held.study.batches.filter(batches.HAS_WORK).values_list("pk", flat=True))
    for batch in waiting:
        is_unread = held.came_before(batch.created_at) and not withdrawals.is_marked(batch, person)
        if is_unread or not (is_renamed or batch.pk in busy):
            is_certain = withdrawals.shows(batch, person)
            remove = partial(batches.leave_out, batch, person)
            yield Remnant("part of an import", int(is_certain or is_unread), remove, is_certain)


def _drafts(held: Holdings) -> Iterator[Remnant]:
    def remove() -> None:
        for version in found:
            said = [str(pk) for pk in version.comments.values_list("pk", flat=True)]
            _entries(_trail(held).filter(object_type="comment", object_id__in=said)).remove()
            version.comments.all().delete()
            deletions.delete_on_commit(version.key)
            version.delete()

    unsigned = held.study.report_versions.exclude(state=ReportVersion.State.SIGNED)
    found = [version for version in unsigned if holds(version, held)]
    yield Remnant("unsigned report versions", len(found), remove)


def holds(version: ReportVersion, held: Holdings) -> bool:
    """Whether a version has any of their data. An older one that is damaged may have."""
    try:
        inside = _inside(version.key, version.digest, held.came_before(version.created_at))
    except FileNotFoundError:
        return False
    except (InputError, KeyError, zipfile.BadZipFile):
        return held.came_before(version.created_at)
    return not held.rows.isdisjoint(inside)


@lru_cache(maxsize=256)
def _inside(key: str, digest: str, is_earlier: bool) -> frozenset[tuple[type[Model], int]]:
    """A later version puts back none of their pairs, though their id may still group another's."""
    with default_storage.open(key) as file, zipfile.ZipFile(file) as archive:
        dataset = bundle.read_checked(archive, bundle.INPUTS, digest)["dataset"]
        subjects = {each["id"] for each in dataset["subjects"]}
        if is_earlier and bundle.SENSITIVITY in archive.namelist():
            subjects.update(bundle.read_checked(archive, bundle.SENSITIVITY, digest)["subject"])
        for change in bundle.read_checked(archive, bundle.REPORT, digest).get("changes", ()):
            subjects.update(change.get("subjects", ()))
    recordings = [(Recording, each["id"]) for each in dataset.get("recordings", ())]
    sessions = [(Session, each["id"]) for each in dataset.get("sessions", ())]
    return frozenset([*((Subject, pk) for pk in subjects), *sessions, *recordings])


def _stored_files(held: Holdings) -> Iterator[Remnant]:
    gone = set(held.file_ids)
    for some in in_turn(held.file_ids):
        stored = held.study.files.filter(pk__in=some)
        unused = list(files.unused(stored))
        gone -= set(stored.values_list("pk", flat=True)) - {each.pk for each in unused}
        yield Remnant("stored files", len(unused), partial(files.discard_unused, unused))
    for ids in in_turn(map(str, gone)):
        yield _entries(_trail(held).filter(object_type="storedfile", object_id__in=ids))


def _file_names(held: Holdings) -> Iterator[Remnant]:
    """A name that nobody's file has is taken for theirs. After a purge it may be another's."""
    purged = _trail(held).filter(action=bin.PURGED)
    is_certain = not any(pk > held.withdrawal.entry for pk in purged.values_list("pk", flat=True))
    return (replace(each, is_certain=is_certain) for each in _remembered_names(held))


def _remembered_names(held: Holdings) -> Iterator[Remnant]:
    """Others' rows remember the file that settings were learnt from, or a clock was set by."""
    own, others = held.own_names, held.others_names

    def is_theirs(field: str, text: str) -> bool:
        if field == "alignment_note":
            named = (name for name in own if name in text)
            return any(not any(name in x and x in text for x in others) for name in named)
        return bool(text) and text not in others

    profiles = DeviceProfile.objects.filter(study=held.study)
    recordings = Recording.objects.filter(file__study=held.study)
    fields = {"example": profiles, "remembered_from": recordings, "alignment_note": recordings}
    for field, rows in fields.items():
        given = rows.exclude(**{field: ""}).values_list(field, flat=True)
        for some in in_turn({text for text in given if is_theirs(field, text)}):
            blank = partial(rows.filter(**{f"{field}__in": some}).update, **{field: ""})
            yield Remnant("remembered file names", len(some), blank)
    for item in held.history.bin.items:
        binned = [x["fields"] for x in item.rows if x["model"] == "recordings.recording"]
        if any(is_theirs(field, each.get(field, "")) for each in binned for field in fields):
            yield Remnant("remembered file names", 1, partial(_forget_in_bin, item, is_theirs))

    ids = [pk for pk, field, text in held.history.mentions if is_theirs(field, text)]
    for entry in _trail(held).filter(object_type="deviceprofile").exclude(object_name=""):
        examples = (x for x in entry.changes.get("example", ()) if x)
        if entry.object_name in own or any(is_theirs("example", x) for x in examples):
            ids.append(entry.pk)
    for some in in_turn(ids):
        yield _entries(AuditEntry.objects.filter(pk__in=some))

    spent = Upload.objects.filter(study=held.study, finished=True, batch=None, recording=None)
    lost = [x.pk for x in spent if held.came_before(x.created_at) and x.name not in others]
    yield Remnant("remembered file names", len(lost), partial(_delete, Upload, set(lost)))


def _forget_in_bin(item: Any, is_theirs: Callable[[str, str], bool]) -> None:
    for stored in item.study.bin.filter(pk=item.pk):
        for fields in (x["fields"] for x in stored.rows if x["model"] == "recordings.recording"):
            for name in ("remembered_from", "alignment_note"):
                fields[name] = "" if is_theirs(name, fields[name]) else fields[name]
        stored.save()


def _derived(held: Holdings) -> Iterator[Remnant]:
    """Results about the whole study hold everyone who took part when they were begun."""
    if not (when := held.withdrawal.time):
        return
    jobs = held.study.jobs.filter(created_at__lt=when).exclude(topic__startswith=SWEEP_TOPIC)
    summaries = held.study.summaries.filter(made_at__lt=when)
    yield Remnant("results of background work", jobs.count(), jobs.delete)
    yield Remnant("stored summaries", summaries.count(), summaries.delete)
    marks = [*held.own_names, *(f"{code} · " for code in held.codes)]
    failures = _trail(held).filter(object_type="job", action="failed", time__lt=when)
    ids = [
        x.pk for x in failures if any(mark in x.changes.get("error", [""])[-1] for mark in marks)
    ]
    for some in in_turn(ids):
        yield _entries(AuditEntry.objects.filter(pk__in=some))


def _in_the_trail(held: Holdings) -> Iterator[Remnant]:
    history = held.history
    since = held.withdrawal.entry
    kept = {x for x in history.entries[Subject, held.subject.pk] if x >= since} & history.bare
    ids = {pk for row in held.rows for pk in history.entries.get(row, ())} - kept
    for some in in_turn(ids):
        yield _entries(AuditEntry.objects.filter(pk__in=some))


def _entries(entries: QuerySet[AuditEntry]) -> Remnant:
    said = entries.exclude(object_name="", changes={})
    blank = partial(said.update, object_name="", changes={})
    return Remnant("entries in the trail", said.count(), blank)


def _trail(held: Holdings) -> QuerySet[AuditEntry]:
    return AuditEntry.objects.filter(study_id=held.study.pk)


# Models that hold subjects' data with no key to them, and how one person's part is found.
FINDERS: dict[str, Finder] = {
    "core.Subject": _details,
    "core.BinItem": _in_the_bin,
    "recordings.BinnedFile": _in_the_bin,
    "intake.Batch": _imports,
    "reports.ReportVersion": _drafts,
    "reports.Comment": _drafts,
    "recordings.StoredFile": _stored_files,
    "recordings.DeviceProfile": _file_names,
    "jobs.Job": _derived,
    "jobs.StoredSummary": _derived,
    "jobs.ShareSet": _derived,
    "jobs.Share": _derived,
    "audit.AuditEntry": _in_the_trail,
}
