"""What left after results existed, and of which no first pairs are kept."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from django.db.models import Min, Q, QuerySet

from analysis.report.plan import Plan
from analysis.report.source_names import SourceName
from analysis.vitals import CAMERA_KINDS
from studies.audit.models import AuditEntry
from studies.core.in_turn import in_turn
from studies.core.models import Study, Subject
from studies.recordings.models import Kind, Recording
from studies.reports.first.causes import in_the_bin
from studies.reports.first.trail import Change, Trail, credited
from studies.reports.models import FirstPairs
from studies.runs.models import Status


def withdrawals(study: Study, later: QuerySet[AuditEntry]) -> Iterator[Change]:
    """How many withdrew, and who recorded it. No reason is given, as it might name them."""
    withdrawn = study.subjects.filter(consent=Subject.Consent.WITHDRAWN).values("pk")
    if entries := list(later.filter(action="erased", subject_id__in=withdrawn)):
        count = len({each.subject_id for each in entries})
        change = Change("withdrawn", "", {"subjects": count}, is_put_back=False)
        yield replace(credited(change, entries), reasons=())


def unpaired(study: Study, plan: Plan, key: str, later: QuerySet[AuditEntry]) -> Iterator[Change]:
    """Files that were deleted or moved before their session's first pairs were kept.

    Their own results could be seen, and an earlier release may have paired them.
    """
    left = later.filter(Q(action="deleted") | Q(action="changed", changes__has_key="session"))
    by_file = defaultdict(list)
    for entry in left.filter(object_type="recording").exclude(object_name=""):
        by_file[int(entry.object_id)].append(entry)
    for ids in in_turn(sorted(by_file)):
        homes = {pk: by_file[pk][0].changes["session"][0] for pk in ids}
        rows = FirstPairs.objects.filter(comparison=key, session__in=homes.values())
        kept = dict(rows.values_list("session").annotate(Min("kept_at")))
        held = {pk for pair in rows.values_list("recording", "reference") for pk in pair}
        early = [
            pk
            for pk in ids
            if pk not in held and not (homes[pk] in kept and kept[homes[pk]] < by_file[pk][0].time)
        ]
        if early:
            yield from _listed(study, plan, {pk: by_file[pk] for pk in early})


def _listed(study: Study, plan: Plan, by_file: dict[int, list[AuditEntry]]) -> Iterator[Change]:
    here = Recording.objects.select_related("session__subject").in_bulk(by_file)
    homes = {pk: entries[0].changes["session"][0] for pk, entries in by_file.items()}
    trail, binned = Trail(session=homes.values()), in_the_bin(study)
    had_results = _with_results(study, {x.subject_id for own in by_file.values() for x in own})
    test, reference = (SourceName.parse(each).kind for each in (plan.test, plan.reference))
    for pk, entries in by_file.items():
        now, last = here.get(pk), entries[-1]
        kind = now.kind if now else last.changes.get("kind", [""])[0]
        is_reference = kind == reference or kind not in (
            *CAMERA_KINDS,
            Kind.ESTIMATES,
            Kind.ACCELEROMETER,
        )
        if kind != test and not (is_reference and (now or pk in had_results)):
            continue
        if now is None:
            change = Change("deleted", last.object_name, {"in_bin": pk in binned})
        elif now.session_id != homes[pk]:
            places = [trail.name("session", homes[pk]), str(now.session)]
            change = Change("relabelled", f"{places[0]} · {now.name}", {"session": places})
        else:
            continue
        yield credited(replace(change, is_put_back=False), entries if now else [last])


def _with_results(study: Study, subjects: set[int | None]) -> set[int]:
    """These subjects' recordings that had any, also the deleted ones."""
    of_runs = AuditEntry.objects.filter(
        study_id=study.pk, object_type="analysisrun", subject_id__in=subjects
    )
    succeeded = set(of_runs.filter(action=Status.SUCCEEDED).values_list("object_id", flat=True))
    made = of_runs.filter(action="created").values_list("object_id", "changes")
    return {own["recording"][1] for run, own in made if run in succeeded and own}
