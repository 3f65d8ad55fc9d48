import pytest

from studies.annotation import consensus, settled
from studies.annotation.models import LabelSet
from studies.annotation.presets import presets
from studies.annotation.seeding import add_scheme, add_simulated
from studies.annotation.settled import Span
from studies.audit.models import AuditEntry
from tests.studies.annotation.labels import minutes


def test_every_preset_has_an_unscorable_label_and_a_key_for_each(study):
    for preset in presets():
        scheme = add_scheme(study, preset)
        assert settled.scheme_of(study, preset) == scheme == add_scheme(study, preset)
        assert scheme.categories[-1] == {"key": "unscorable", "name": "Unscorable", "hotkey": "u"}
    assert list(settled.scheme_of(study, "karolinska").category_names())[:9] == list("123456789")


def test_only_settled_sessions_are_read_in_one_query(study, enrol, django_assert_num_queries):
    scheme, sessions = add_scheme(study, "drowsy"), [enrol(f"S{n}") for n in range(3)]
    raters = {"A": minutes("aadd"), "B": minutes("addu"), "C": minutes("adaa")}
    add_simulated(scheme, sessions[0], raters)
    add_simulated(scheme, sessions[1], {"A": [Span(0, 100, "drowsy")]})
    add_simulated(scheme, sessions[2], raters, settle=False)
    with django_assert_num_queries(1):
        found = settled.settled_labels(scheme)
    assert found == {sessions[0].pk: minutes("addd"), sessions[1].pk: minutes("dd")}
    assert list(settled.settled_labels(scheme, [sessions[1].pk])) == [sessions[1].pk]


def test_simulated_labels_say_so_even_once_settled(study, session):
    scheme = add_scheme(study, "events")
    yawn, stray = Span(5, 5, "yawn"), Span(50, 50, "wakes")
    add_simulated(scheme, session, {"A": [yawn], "Simulated B": [Span(6, 6, "yawn"), stray]})
    assert settled.settled_labels(scheme) == {session.pk: [Span(5.5, 5.5, "yawn")]}
    names = [each.rater for each in LabelSet.objects.all()]
    assert names == ["Consensus (simulated)", "A (simulated)", "Simulated B"]
    assert settled.origin_note(scheme) == "The labels are simulated."


@pytest.mark.parametrize("change", ["reopen", "withdraw"])
def test_a_consensus_that_is_reopened_or_withdrawn_is_not_read(study, session, change):
    scheme = add_scheme(study, "drowsy")
    add_simulated(scheme, session, {"A": minutes("ad")})
    assert settled.settled_labels(scheme) == {session.pk: minutes("ad")}
    if change == "reopen":
        consensus.reopen(consensus.consensus_of(scheme, session))
    else:
        session.subject.consent = "withdrawn"
        session.subject.save()
    assert settled.settled_labels(scheme) == {}
    changes = AuditEntry.objects.filter(action="consensus changed")
    assert changes.count() == (2 if change == "reopen" else 1)
