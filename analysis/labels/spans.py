"""Labels in seconds, and the rules that one rater's labels keep to."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from analysis._messages import Message
from analysis.errors import InputError

EPOCH, INTERVAL, POINT = "epoch", "interval", "point"
UNSCORABLE = "unscorable"
NO_LABEL = "no_label"
"""A rater's view that nothing is to be marked here, as against not having looked."""

MOST_LABELS = 50_000
MOST_TIME_S = 31 * 86400


@dataclass(frozen=True, order=True)
class Span:
    """A label, in session seconds. A point event ends where it starts."""

    start_s: float
    end_s: float
    category: str

    @property
    def is_point(self) -> bool:
        return self.end_s == self.start_s

    def rounded(self) -> "Span":
        """To the millisecond, at which labels are stored and compared."""
        return Span(
            round(float(self.start_s), 3) + 0.0, round(float(self.end_s), 3) + 0.0, self.category
        )

    def __str__(self) -> str:
        if self.is_point:
            return Message("'{0}' at {1:.10g} s", self.category, self.start_s)
        return Message("'{0}' at {1:.10g} to {2:.10g} s", self.category, self.start_s, self.end_s)


@dataclass(frozen=True)
class Rules:
    """How a scheme divides time. Marks at most `tolerance_s` apart are taken as the same moment."""

    mode: str
    categories: tuple[str, ...]
    epoch_s: int = 0
    tolerance_s: float = 0.0
    is_ordered: bool = False


class Conflict(InputError):
    """An edit was made on labels that have changed since."""


def check(spans: Sequence[Span], rules: Rules) -> None:
    """Raise `InputError` unless these can all be one rater's labels."""
    for span in spans:
        _check_one(span, rules)
    _check_count(len(spans))
    if clash := _first_clash(sorted(spans)):
        raise InputError(
            Message("{0} overlaps {1}. A moment takes one label a rater.", clash[0], clash[1])
        )


def edited(
    spans: Sequence[Span], remove: Sequence[Span], add: Sequence[Span], rules: Rules
) -> list[Span]:
    """The labels after an edit, in time order.

    An edit names all that it replaces, so one that was made in ignorance of another raises
    `Conflict`. Two that happen to say the same do not.
    """
    check(add, rules)
    present, gone = set(spans), set(remove) - set(add)
    is_made = present.issuperset(add) and present.isdisjoint(gone)
    if is_made and not _first_clash(sorted([*(present - set(add)), *gone])):
        return list(spans)
    result = sorted([*(span for span in spans if span not in gone), *(set(add) - present)])
    if not present.issuperset(remove) or _first_clash(result):
        raise Conflict(Message("The labels here were changed elsewhere since this edit was made."))
    _check_count(len(result))
    return result


def is_on_epochs(span: Span, epoch_s: int) -> bool:
    """Whether a label starts and ends where epochs do."""
    return not (span.is_point or span.start_s % epoch_s or span.end_s % epoch_s)


def onto_epochs(spans: Iterable[Span], epoch_s: int) -> list[Span]:
    """A label for each epoch of which one category covers more than half."""
    covered: dict[int, Counter[str]] = defaultdict(Counter)
    for span in spans:
        first, last = math.floor(span.start_s / epoch_s), math.ceil(span.end_s / epoch_s)
        _check_count(max(len(covered), last - first))
        for n in range(first, last):
            shared_s = min(span.end_s, (n + 1) * epoch_s) - max(span.start_s, n * epoch_s)
            covered[n][span.category] += shared_s  # type: ignore[assignment]
    leaders = ((n, *shares.most_common(1)[0]) for n, shares in sorted(covered.items()))
    return [
        Span(float(n * epoch_s), float((n + 1) * epoch_s), category)
        for n, category, shared_s in leaders
        if 2 * shared_s > epoch_s
    ]


def joined(spans: Iterable[Span]) -> list[Span]:
    """In time order, with each run of touching labels of one category made one."""
    points, runs = [], list[Span]()
    for span in sorted(spans):
        if span.is_point:
            points.append(span)
        elif runs and (runs[-1].end_s, runs[-1].category) == (span.start_s, span.category):
            runs[-1] = Span(runs[-1].start_s, span.end_s, span.category)
        else:
            runs.append(span)
    return sorted(points + runs)


def _check_one(span: Span, rules: Rules) -> None:
    if span.category not in rules.categories:
        raise InputError(
            Message("{0} is not one of the labels {1}.", span, ", ".join(rules.categories))
        )
    if not 0 <= span.start_s <= span.end_s <= MOST_TIME_S:
        raise InputError(
            Message("{0} must run forwards, between 0 s and 31 days into the session.", span)
        )
    if rules.mode == EPOCH:
        if span.start_s % rules.epoch_s or span.end_s - span.start_s != rules.epoch_s:
            raise InputError(
                Message("{0} is not one epoch of {1} s, counted from 0.", span, rules.epoch_s)
            )
    elif rules.mode == INTERVAL or span.category == UNSCORABLE:
        if span.is_point:
            raise InputError(Message("{0} needs an end after its start.", span))
    elif not (span.is_point or span.category == NO_LABEL):
        raise InputError(Message("{0} is a point event, so it must end where it starts.", span))


def _check_count(count: int) -> None:
    if count > MOST_LABELS:
        raise InputError(Message("One rater can give a session at most {0:,} labels.", MOST_LABELS))


def _first_clash(ordered: Sequence[Span]) -> tuple[Span, Span] | None:
    for first, second in pairwise(span for span in ordered if not span.is_point):
        if second.start_s < first.end_s:
            return first, second
    return next(((first, second) for first, second in pairwise(ordered) if first == second), None)
