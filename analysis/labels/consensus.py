"""A consensus: what an adjudicator decided, and elsewhere what follows from the raters' votes."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.labels import votes
from analysis.labels.spans import Rules, Span, joined
from analysis.labels.votes import Item


@dataclass(frozen=True)
class Consensus:
    """Each list is in time order. `derived` has the labels that the raters' votes give."""

    decisions: list[Span]
    derived: list[Span]
    undecided: list[Item]

    @property
    def labels(self) -> list[Span]:
        return sorted([*self.decisions, *self.derived])


def derive(
    items: Sequence[Item], decisions: Sequence[Span], rules: Rules, *, by_majority: bool
) -> Consensus:
    """Where nothing is decided, take what all who voted say or, if asked, what most of them do."""
    left = votes.undecided(items, decisions, rules)
    derived = set(votes.decisions(left, rules, by_majority=by_majority)) - set(decisions)
    disputed = [x for x in left if not votes.decisions([x], rules, by_majority=by_majority)]
    stretches = sorted(span for span in derived if not span.is_point)
    undecided = votes.undecided(disputed, stretches, rules)  # an unscorable one holds no events
    return Consensus(sorted(decisions), sorted(derived), undecided)


def overruled(items: Sequence[Item], consensus: Consensus, rules: Rules) -> list[Span]:
    """What all who voted agree on, where a decision says otherwise."""
    found: list[Span] = []
    for category in rules.categories:
        agreed = [x for x in items if not x.is_disputed and x.majority == category]
        alike = [span for span in consensus.labels if span.category == category]
        found += votes.decisions(votes.undecided(agreed, alike, rules), rules, by_majority=False)
    return joined(found)
