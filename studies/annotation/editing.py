"""Changing labels. An edit is applied once, and never over one that its maker had not seen."""

import uuid
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from django.db import transaction
from django.utils.translation import gettext as _

from analysis.errors import InputError
from analysis.labels.spans import Conflict, Span, edited
from studies.annotation.models import Edit, LabelSet, Origin, Scheme, as_rows
from studies.audit.actor import current_actor
from studies.core import live
from studies.core.models import Session

SAVED, CONFLICT, REFUSED = "saved", "conflict", "refused"


@dataclass(frozen=True)
class Change:
    """Labels to take away and labels to put in, under a key that its sender chose."""

    remove: Sequence[Span] = ()
    add: Sequence[Span] = ()
    key: str = field(default_factory=lambda: uuid.uuid4().hex)


@dataclass(frozen=True)
class Outcome:
    key: str
    status: str
    detail: str = ""


def lock(label_set: LabelSet) -> None:
    """Hold a label set until the transaction ends, and bring it up to date."""
    label_set.refresh_from_db(from_queryset=LabelSet.objects.select_for_update())


def ensure_consensus(scheme: Scheme, session: Session) -> None:
    """A session that has a rater has a consensus, which starts empty."""
    LabelSet.objects.get_or_create(scheme=scheme, session=session, origin=Origin.CONSENSUS)


def add_label_set(scheme: Scheme, session: Session, label_set: LabelSet) -> LabelSet:
    """Save a rater's new label set. A session's first brings an empty consensus with it."""
    ensure_consensus(scheme, session)
    label_set.scheme, label_set.session = scheme, session
    if label_set.revision:
        _note_clocks(label_set)
    label_set.save()
    return label_set


@transaction.atomic
def apply(label_set: LabelSet, changes: Sequence[Change], *, blind: bool = False) -> list[Outcome]:
    """Change a rater's labels. A consensus is changed by `consensus.decide`."""
    if label_set.is_consensus:
        raise ValueError("A consensus takes decisions, not a rater's edits.")
    lock(label_set)
    spans, rules = label_set.spans, label_set.rules

    def make(change: Change) -> None:
        nonlocal spans
        if label_set.is_training and label_set.finished_at:
            raise InputError(_("You have seen the answers, so these labels stay as they are."))
        spans = edited(spans, change.remove, change.add, rules)

    outcomes = make_each(label_set, changes, make)
    if spans != label_set.spans:
        _store(label_set, spans, blind)
    return outcomes


def make_each(
    label_set: LabelSet, changes: Sequence[Change], make: Callable[[Change], None]
) -> list[Outcome]:
    """Make and record each new change, in order. One that fails holds up none of the others."""
    keys = [change.key for change in changes]
    done = set(label_set.edits.filter(key__in=keys).values_list("key", flat=True))
    outcomes = []
    for change in changes:
        if change.key not in done:
            try:
                make(change)
            except InputError as error:
                status = CONFLICT if isinstance(error, Conflict) else REFUSED
                outcomes.append(Outcome(change.key, status, str(error)))
                continue
            _record(label_set, change)
            done.add(change.key)
        outcomes.append(Outcome(change.key, SAVED))
    return outcomes


def announce(label_set: LabelSet) -> None:
    """Tell reports and open pages that a consensus is settled, changed or reopened."""
    label_set.record("consensus changed")
    live.push_changed(label_set.scheme.study_id, label_set.session_id)


def _store(label_set: LabelSet, spans: list[Span], blind: bool) -> None:
    label_set.set_spans(spans)
    _note_clocks(label_set)
    label_set.is_blind = label_set.is_blind and blind
    if label_set.finished_at:
        label_set.finished_at = None
        live.push_changed(label_set.scheme.study_id, label_set.session_id)
    label_set.save()


def _record(label_set: LabelSet, change: Change) -> None:
    Edit.objects.create(
        label_set=label_set,
        key=change.key,
        user=current_actor().user,
        removed=as_rows(list(change.remove)),
        added=as_rows(list(change.add)),
    )
    label_set.record("labelled", {"edit": [None, change.key]})


def _note_clocks(label_set: LabelSet) -> None:
    clocks = label_set.session.recordings.values_list("pk", "offset_s", "drift_ppm")
    label_set.clocks = {str(pk): clock for pk, *clock in clocks} | label_set.clocks
