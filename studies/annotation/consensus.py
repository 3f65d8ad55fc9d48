"""Settling one session's labels. The raters' own are only read.

A consensus stores what the PI decided: labels, and whether to follow the majority. The rest is
derived from the present raters. Settling fixes the whole for reports, with a note of its basis.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from analysis.errors import InputError
from analysis.labels import votes
from analysis.labels.consensus import Consensus, derive
from analysis.labels.spans import Span, edited
from analysis.labels.votes import Item, Rating
from studies.annotation import editing
from studies.annotation.models import LabelSet, Mode, Origin, Scheme, as_rows
from studies.core import live
from studies.core.models import Session


def consensus_of(scheme: Scheme, session: Session) -> LabelSet:
    """The consensus, settled or not, of a session that has a rater."""
    return LabelSet.objects.get(scheme=scheme, session=session, origin=Origin.CONSENSUS)


def has_a_say(label_set: LabelSet) -> bool:
    """Whether a present rater has labelled anything, or has finished and found nothing."""
    return not label_set.is_taken_back and bool(label_set.count or label_set.finished_at)


def rating_of(label_set: LabelSet) -> Rating:
    return Rating(label_set.spans, label_set.finished_at is not None)


def basis_of(raters: Iterable[LabelSet], scheme: Scheme) -> dict[str, list[object]]:
    """All that the raters' votes depend on. Among epochs, finishing and tolerance change none."""
    return {
        each.code: [each.origin, each.revision]
        + ([] if scheme.mode == Mode.EPOCH else [bool(each.finished_at), scheme.tolerance_s])
        for each in raters
        if has_a_say(each)
    }


def is_out_of_date(consensus: LabelSet, raters: Iterable[LabelSet], scheme: Scheme) -> bool:
    """Whether it was settled from other votes than the present ones."""
    return bool(consensus.finished_at) and consensus.basis != basis_of(raters, scheme)


def out_of_date_sessions(scheme: Scheme) -> set[int]:
    """The sessions whose consensus needs settling again. No label is loaded."""
    sets = LabelSet.objects.filter(scheme=scheme).counted().consenting().without_labels()
    settled: list[LabelSet] = []
    raters: dict[int, list[LabelSet]] = {}
    for each in sets:
        (settled if each.is_consensus else raters.setdefault(each.session_id, [])).append(each)
    return {
        x.session_id for x in settled if is_out_of_date(x, raters.get(x.session_id, []), scheme)
    }


class Panel:
    """A session's present raters, beside its consensus."""

    def __init__(self, consensus: LabelSet) -> None:
        self.consensus = consensus
        self.rules = consensus.rules
        every = LabelSet.objects.filter(scheme=consensus.scheme_id, session=consensus.session_id)
        self.raters = list(filter(has_a_say, every.of_raters().select_related("user")))

    @cached_property
    def items(self) -> list[Item]:
        return votes.items([rating_of(each) for each in self.raters], self.rules)

    @property
    def is_out_of_date(self) -> bool:
        return is_out_of_date(self.consensus, self.raters, self.consensus.scheme)

    def present(self, decisions: Sequence[Span] | None = None) -> Consensus:
        """What settling would give now, from the PI's decisions or from others."""
        decisions = self.consensus.decided_spans if decisions is None else decisions
        return derive(self.items, decisions, self.rules, by_majority=self.consensus.by_majority)


def labels_of(label_set: LabelSet) -> list[Span]:
    """Its labels. Those of a consensus that is not settled follow its raters."""
    if label_set.is_consensus and not label_set.finished_at:
        return Panel(label_set).present().labels
    return label_set.spans


@transaction.atomic
def decide(
    consensus: LabelSet, changes: Sequence[editing.Change], *, unless_settled: bool = False
) -> list[editing.Outcome]:
    """Change the PI's decisions. A derived label gives way to one, and returns when that goes.

    A settled consensus takes only a change with which it could be settled as it stands.
    """
    editing.lock(consensus)
    panel, decisions = Panel(consensus), consensus.decided_spans

    def make(change: editing.Change) -> None:
        nonlocal decisions
        if consensus.finished_at and (unless_settled or panel.is_out_of_date):
            raise _settled_already()
        others = set(change.remove) - set(decisions)
        derived = others and others.intersection(panel.present(decisions).derived)
        remove = [span for span in change.remove if span not in derived]
        changed = edited(decisions, remove, change.add, panel.rules)
        if consensus.finished_at and panel.present(changed).undecided:
            raise _settled_already()
        decisions = changed

    outcomes = editing.make_each(consensus, changes, make)
    if decisions != consensus.decided_spans:
        consensus.decisions, consensus.is_blind = as_rows(decisions), False
        _store(consensus, panel.present().labels if consensus.finished_at else [])
        if consensus.finished_at:
            editing.announce(consensus)
    return outcomes


@transaction.atomic
def fill_by_majority(consensus: LabelSet) -> int:
    """Let the majority decide wherever the PI does not. Returns how many ties are left."""
    editing.lock(consensus)
    panel = Panel(consensus)
    if panel.is_out_of_date:
        raise _settled_already()
    if panel.raters and not (consensus.by_majority or consensus.finished_at):
        consensus.by_majority = True
        _store(consensus, [])
        live.push_changed(consensus.scheme.study_id, consensus.session_id)
    return len(panel.present().undecided)


@transaction.atomic
def settle(consensus: LabelSet) -> None:
    """Fix the PI's decisions, with what follows from the raters, and hand them to reports."""
    editing.lock(consensus)
    panel = Panel(consensus)
    if consensus.finished_at and not panel.is_out_of_date:
        return
    if not panel.raters:
        raise InputError(_("Nobody has labelled this session yet."))
    present = panel.present()
    if left := len(present.undecided):
        raise InputError(
            ngettext(
                "%d disagreement is still undecided. Decide it, or label it unscorable.",
                "%d disagreements are still undecided. Decide them, or label them unscorable.",
                left,
            )
            % left
        )
    consensus.finished_at = timezone.now()
    consensus.basis, consensus.is_blind = basis_of(panel.raters, consensus.scheme), False
    _store(consensus, present.labels)
    editing.announce(consensus)


@transaction.atomic
def reopen(consensus: LabelSet, clear: bool = False) -> None:
    """Take a consensus out of reports. With `clear`, the PI's decisions go too."""
    editing.lock(consensus)
    if consensus.finished_at:
        consensus.finished_at, consensus.basis = None, {}
        _store(consensus, [])
        editing.announce(consensus)
    if clear and consensus.decisions:
        decide(consensus, [editing.Change(remove=consensus.decided_spans)])
    if clear and consensus.by_majority:
        consensus.by_majority = False
        _store(consensus, [])


def _store(consensus: LabelSet, settled: list[Span]) -> None:
    consensus.set_spans(settled)
    consensus.save()


def _settled_already() -> InputError:
    return InputError(_("This consensus is settled. Reopen it to change it."))
