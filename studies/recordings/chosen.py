"""A session has at most one chosen reference for a vital sign.

A person's choice displaces the others. A reference that arrives already chosen, from the bin, from
another session or with a new reading of its file, gives way to those that are there.
"""

from collections.abc import Iterator

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from analysis.errors import InputError
from studies.core.models import Session
from studies.recordings.models import Kind, Recording


def displace_others(recording: Recording) -> None:
    """Make way for a reference that someone is choosing."""
    if recording.is_camera or recording.kind == Kind.ESTIMATES or not _vitals(recording):
        raise InputError(_("Only a reference that has been read can be chosen."))
    for other in _rivals(recording):
        _unchoose(other)


def offer(recording: Recording) -> None:
    """Choose a stored recording, unless its session has another for the same vital sign."""
    if not _rivals(recording):
        recording.is_chosen = True
        recording.save(update_fields=["is_chosen"])


@transaction.atomic
def give_way(recording: Recording) -> None:
    """Drop the choice of a stored recording if its session has another for the same vital sign."""
    stored = Recording.objects.filter(pk=recording.pk, is_chosen=True).first()
    if stored and _rivals(stored):
        _unchoose(stored)
        recording.is_chosen = False


def clashes(recordings: QuerySet[Recording]) -> Iterator[Recording]:
    """Those that are chosen beside an older one for the same vital sign."""
    taken: set[tuple[int, str]] = set()
    for each in recordings.filter(is_chosen=True).order_by("pk"):
        own = {(each.session_id, vital) for vital in _vitals(each)}
        if own & taken:
            yield each
        else:
            taken |= own


def _rivals(recording: Recording) -> list[Recording]:
    session = Session.objects.select_for_update(of=["self"]).get(pk=recording.session_id)
    own, others = _vitals(recording), session.recordings.exclude(pk=recording.pk)
    return [each for each in others.filter(is_chosen=True) if _vitals(each) & own]


def _vitals(recording: Recording) -> set[str]:
    """By its latest results, which stand for it while it is being read again."""
    done = recording.runs.filter(status="succeeded").order_by("pk")
    return {result["vital"] for result in done.values_list("results", flat=True).last() or ()}


def _unchoose(recording: Recording) -> None:
    recording.is_chosen = False
    recording.save(update_fields=["is_chosen"])
