"""Giving sessions to raters, and how far each has got."""

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

from django.db import transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext as _

from analysis.errors import InputError
from analysis.labels import spans
from studies.annotation import blinding, consensus, editing
from studies.annotation.media import Shown, shown_by_session, shown_of
from studies.annotation.models import LabelSet, LabelSetQuerySet, Mode, Origin, Scheme
from studies.core import live
from studies.core.access import Can, allows
from studies.core.bin import put_in_bin
from studies.core.models import Membership, Session, Study, Subject

MOST_AT_ONCE = 2000


@dataclass(frozen=True)
class Progress:
    """A label set, beside what there is to label."""

    label_set: LabelSet
    shown: Shown

    @property
    def duration_s(self) -> float:
        start_s, end_s = self.shown.extent_s
        return end_s - start_s

    @property
    def share(self) -> float:
        """The share that is labelled; for point events, how far the rater has watched."""
        own = self.label_set
        done_s = own.labelled_s
        if self.shown.scheme.mode == Mode.POINT:
            done_s = self.duration_s if own.finished_at else own.position_s - self.shown.extent_s[0]
        return min(1.0, max(0.0, done_s / self.duration_s)) if self.duration_s else 0.0

    @property
    def percent(self) -> int:
        return int(100 * self.share + 1e-6)


def with_progress(label_sets: Iterable[LabelSet]) -> list[Progress]:
    """Each one's progress, in two queries for each scheme."""
    label_sets, sessions = list(label_sets), defaultdict(set)
    for each in label_sets:
        sessions[each.scheme].add(each.session_id)
    shown = {scheme: shown_by_session(scheme, ids) for scheme, ids in sessions.items()}
    return [Progress(each, shown[each.scheme][each.session_id]) for each in label_sets]


def queue(study: Study, user_id: int | None) -> LabelSetQuerySet:
    """A member's training, then the begun, the new and the finished, each in a random order."""
    own = blinding.own_assignments(study, user_id).filter(scheme__is_retired=False).defer("labels")
    own = own.alias(is_finished=Q(finished_at__isnull=False), is_new=Q(revision=0))
    own = own.alias(is_counted=~Q(origin=Origin.TRAINING))
    return own.order_by("is_finished", "is_counted", "is_new", "code")


def ready_first(part: Iterable[LabelSet]) -> list[Progress]:
    """A page of a queue, in which those with nothing to show yet wait behind the others."""
    return sorted(
        with_progress(part), key=lambda x: (bool(x.label_set.finished_at), not x.duration_s)
    )


@transaction.atomic
def assign(
    scheme: Scheme,
    sessions: Sequence[Session],
    members: Sequence[Membership],
    origin: str = Origin.ASSIGNED,
) -> list[LabelSet]:
    """Give each member each session. Returns the assignments that are new or given back.

    Nobody both trains on a session and rates it.
    """
    scheme.refresh_from_db(from_queryset=Scheme.objects.select_for_update())
    if scheme.is_retired:
        raise InputError(_("%s is retired, so it takes no new assignments.") % scheme)
    if len(sessions) * len(members) > MOST_AT_ONCE:
        raise InputError(_("Make at most %d assignments at once.") % MOST_AT_ONCE)
    for session in sessions:
        require_consent(session)
    existing = {(x.session_id, x.user_id): x for x in scheme.label_sets.defer("labels")}
    wanted, made = list(set(product(sessions, members))), []
    random.SystemRandom().shuffle(wanted)
    for session, member in wanted:
        label_set = existing.get((session.pk, member.user_id))
        if label_set is None:
            blind = not allows(member, Can.VIEW_DATA)
            label_set = LabelSet(origin=origin, user=member.user, is_blind=blind)
            made.append(editing.add_label_set(scheme, session, label_set))
        elif label_set.is_taken_back and label_set.origin == origin:
            label_set.is_taken_back = False
            label_set.save(update_fields=["is_taken_back"])
            made.append(label_set)
    live.push_changed(scheme.study_id)
    return made


def require_consent(session: Session) -> None:
    if session.subject.consent == Subject.Consent.WITHDRAWN:
        raise InputError(
            _("%s has withdrawn, so their labels are neither made nor shown.") % session.subject
        )


@transaction.atomic
def set_finished(label_set: LabelSet, finished: bool) -> None:
    editing.lock(label_set)
    if finished and not label_set.count and not shown_of(label_set).extent_s[1]:
        raise InputError(_("There is nothing to label yet, so this cannot be finished."))
    if label_set.is_training and label_set.finished_at and not finished:
        raise InputError(_("You have seen the answers, so these labels stay as they are."))
    if finished != bool(label_set.finished_at):
        label_set.finished_at = timezone.now() if finished else None
        label_set.save()
        live.push_changed(label_set.scheme.study_id, label_set.session_id)


def keep_position(label_set: LabelSet, position_s: float) -> None:
    label_set.position_s = position_s
    LabelSet.objects.filter(pk=label_set.pk).update(position_s=position_s)


@transaction.atomic
def remove(label_set: LabelSet) -> None:
    """Take an assignment back, or put labels that are nobody's work in the bin.

    An assignment is deleted only when it was taken back before, and never had a label.
    """
    editing.lock(label_set)
    scheme, session = label_set.scheme, label_set.session
    draft = consensus.consensus_of(scheme, session)
    if label_set.is_consensus:
        raise InputError(_("A consensus is reopened, not deleted."))
    if label_set.user_id and not label_set.is_taken_back:
        label_set.is_taken_back = True
        label_set.save()
    elif label_set.user_id and label_set.revision:
        raise InputError(_("A rater's labels stay, even once the assignment is taken back."))
    elif draft.finished_at and label_set.code in draft.basis:
        raise InputError(_("The consensus was settled from these labels. Reopen it first."))
    else:
        if label_set.user_id:
            label_set.delete()
        else:
            put_in_bin(label_set)
        if not scheme.label_sets.filter(session=session).exclude(pk=draft.pk).exists():
            draft.delete()
    live.push_changed(scheme.study_id, session.pk)


def take_up_again(label_set: LabelSet) -> None:
    """Settle labels that are back from the bin, whose scheme may have changed meanwhile."""
    scheme, session = label_set.scheme, label_set.session
    try:
        spans.check(label_set.spans, scheme.rules)
    except InputError:
        raise InputError(_("%s has changed, and these labels no longer fit it.") % scheme) from None
    own = scheme.label_sets.filter(session=session)
    if own.filter(origin=label_set.origin, source=label_set.source).count() > 1:
        raise InputError(_("The session has labels of '%s' again.") % label_set.source)
    editing.ensure_consensus(scheme, session)
