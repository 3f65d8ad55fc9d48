"""The released versions stored the PI's decisions and the labels taken over as one list."""

import uuid
from importlib import import_module

import pytest
from django.apps import apps
from django.utils import timezone

from analysis.labels.spans import Span, edited
from studies.annotation import consensus, settled
from studies.annotation.invariants import breaches
from studies.annotation.models import as_rows
from studies.annotation.seeding import add_scheme, add_simulated
from studies.core.models import BinItem
from studies.privacy.bin import restore
from studies.privacy.rearranging import bin_whole
from tests.studies.annotation.labels import minutes

migration = import_module("studies.annotation.migrations.0004_tell_decisions_apart")


class Released:
    """A consensus, written as those versions wrote it."""

    def __init__(self, scheme, session):
        self.row = consensus.consensus_of(scheme, session)

    def edit(self, add, remove=(), key=None):
        """Latido's own edits had a UUID as their key."""
        key = key or uuid.uuid4().hex
        self.row.edits.create(key=key, added=as_rows(add), removed=as_rows(remove))
        self.row.set_spans(edited(self.row.spans, remove, add, self.row.rules))
        self.row.save()

    def settle(self):
        raters = self.row.scheme.label_sets.exclude(origin="consensus")
        self.row.basis = {each.code: [each.origin, each.revision] for each in raters}
        self.row.finished_at = timezone.now()
        self.row.save()

    def migrated(self):
        migration.tell_decisions_apart(apps, None)
        for item in BinItem.objects.all():
            restore(item)
        self.row.refresh_from_db()
        assert breaches() == []
        return self.row


@pytest.mark.parametrize("is_binned", [False, True])
def test_decisions_are_told_from_what_was_taken_over(desk, study, scheme, session, is_binned):
    desk("one").finish("aaaa"), desk("two").finish("aada"), desk("three").finish("adud")
    old = Released(scheme, session)
    old.edit(minutes("   a"), key="by-hand")
    old.edit(minutes("aa"))
    old.edit(minutes("  d"))  # a tie, decided by a program whose keys look like Latido's
    old.settle()
    if is_binned:
        bin_whole(session, study.memberships.get(role="pi"))
    own = old.migrated()
    assert settled.settled_labels(scheme) == {own.session_id: minutes("aada")}
    assert (own.decided_spans, own.by_majority) == (minutes("  da"), True)
    assert not consensus.out_of_date_sessions(scheme)


@pytest.mark.parametrize("was_settled_again", [False, True])
def test_labels_that_the_raters_have_left_stay_and_are_out_of_date(
    desk, scheme, session, was_settled_again
):
    raters, old = [desk("one").finish("d"), desk("two").finish("d")], Released(scheme, session)
    old.edit(minutes("d"))
    old.settle()
    for each in raters:
        each.edit(minutes("a"), minutes("d"))
    if was_settled_again:
        old.settle()
    own = old.migrated()
    assert settled.settled_labels(scheme) == {session.pk: minutes("d")}
    assert consensus.out_of_date_sessions(scheme) == {session.pk}
    consensus.settle(own)
    assert settled.settled_labels(scheme) == {session.pk: minutes("a")}


@pytest.mark.parametrize("is_settled", [False, True])
def test_what_was_left_of_an_interval_is_no_decision(study, session, is_settled):
    scheme, whole = add_scheme(study, "belt_quality"), [Span(0, 90, "good")]
    add_simulated(scheme, session, {"A": whole, "B": whole}, settle=False)
    old, cut = Released(scheme, session), [Span(0, 30, "bad"), Span(30, 90, "good")]
    old.edit(whole)
    old.edit(cut, whole, key="by-hand")
    if is_settled:
        old.settle()
    own = old.migrated()
    assert (own.decided_spans, own.by_majority, consensus.labels_of(own)) == (cut[:1], False, cut)
    assert not consensus.out_of_date_sessions(scheme)
