"""Training new raters on settled sessions. Their labels are compared with the consensus, and count
for nothing else.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from django.db import transaction
from django.utils.translation import gettext as _

from analysis.errors import InputError
from analysis.labels import votes
from analysis.labels.agreement import Pair, RatedSession, agreement
from analysis.labels.spans import NO_LABEL, Span
from analysis.labels.votes import Item, Rating
from studies.annotation import assignments
from studies.annotation.media import shown_by_session
from studies.annotation.models import LabelSet, LabelSetQuerySet, Origin, Scheme
from studies.core import live
from studies.core.models import Membership, Session


@dataclass(frozen=True)
class Feedback:
    """`differences` have the trainee's vote first. `pair` is None if nothing could be compared."""

    label_set: LabelSet
    answers: list[Span]
    differences: list[Item]
    pair: Pair | None

    @property
    def kappa(self) -> float | None:
        """None where labels do not vary, as chance then explains all agreement."""
        return self.pair.coefficients[0].value.estimate if self.pair else None

    @property
    def percent_alike(self) -> float | None:
        return 100 * self.pair.alike / self.pair.items if self.pair else None


def settled(scheme: Scheme) -> LabelSetQuerySet:
    drafts = LabelSet.objects.filter(scheme=scheme, origin=Origin.CONSENSUS).consenting()
    return drafts.exclude(finished_at=None)


@transaction.atomic
def mark(consensus: LabelSet, is_for_training: bool) -> None:
    """Offer a settled session for training, or stop. What has been given out stays."""
    consensus.refresh_from_db(from_queryset=LabelSet.objects.select_for_update())
    if is_for_training and not consensus.finished_at:
        raise InputError(_("Only a settled session can be used for training."))
    consensus.is_for_training = is_for_training
    consensus.save()
    live.push_changed(consensus.scheme.study_id, consensus.session_id)


def give(scheme: Scheme, members: Sequence[Membership]) -> list[LabelSet]:
    """Put every training session in these members' queues, but for those that they rate."""
    marked = settled(scheme).filter(is_for_training=True).values("session")
    sessions = list(Session.objects.filter(pk__in=marked).select_related("subject"))
    if not sessions:
        raise InputError(_("Mark a settled session for training first."))
    return assignments.assign(scheme, sessions, members, Origin.TRAINING)


def feedback(scheme: Scheme, label_sets: Sequence[LabelSet]) -> list[Feedback]:
    """For each that is finished training, and whose session is still settled."""
    done = [each for each in label_sets if each.is_training and each.finished_at]
    if not done:
        return []
    sessions = [each.session_id for each in done]
    answers = {x.session_id: x.spans for x in settled(scheme).filter(session__in=sessions)}
    shown, found = shown_by_session(scheme, sessions), []
    for each in (each for each in done if each.session_id in answers):
        right = [span for span in answers[each.session_id] if span.category != NO_LABEL]
        ratings = {"trainee": Rating(each.spans), "consensus": Rating(right)}
        pairs = agreement(
            [RatedSession("", ratings, *shown[each.session_id].extent_s)], scheme.rules
        ).pairs
        items = votes.items(list(ratings.values()), scheme.rules)
        differences = [x for x in items if x.is_disputed or (x.votes[1] and not x.votes[0])]
        found.append(Feedback(each, right, differences, pairs[0] if pairs else None))
    return found
