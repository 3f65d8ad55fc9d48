"""Making a file's labels those of a scheme. Nothing is dropped or moved unless that was asked."""

import re
from collections.abc import Iterable, Mapping, Sequence

from analysis._messages import Message, prefixed
from analysis.errors import InputError
from analysis.labels.spans import (
    EPOCH,
    POINT,
    UNSCORABLE,
    Rules,
    Span,
    check,
    is_on_epochs,
    onto_epochs,
)
from analysis.readers.text import name_key, shown

LEAVE_OUT = ""


def propose(texts: Iterable[str], known: Mapping[str, Sequence[str]]) -> dict[str, str | None]:
    """For each text, the one category that is known by it, or None. `known` is words by key."""
    proposed = {}
    for text in texts:
        exact = [key for key, words in known.items() if text in words]
        loose = [key for key, words in known.items() if _loosely(text) in map(_loosely, words)]
        keys = exact or loose
        proposed[text] = keys[0] if len(keys) == 1 else None
    return proposed


def fit(
    given: Sequence[Span],
    mapping: Mapping[str, str | None],
    rules: Rules,
    offset_s: float = 0.0,
    snap: bool = False,
) -> tuple[list[Span], list[str]]:
    """A tier as one rater's labels, and notes of all that differs from the file.

    `mapping` gives each text's category, or `LEAVE_OUT`. `offset_s` is the session time of the
    file's 0. With `snap`, labels need not start and end where epochs do.
    """
    if unknown := sorted({span.category for span in given if mapping.get(span.category) is None}):
        more = Message(" and {0} more", len(unknown) - 5) if unknown[5:] else ""
        raise InputError(
            Message(
                "The scheme has no label for {0}{1}. Say which label each stands for, or that it "
                "is to be left out.",
                ", ".join(map(shown, unknown[:5])),
                more,
            )
        )
    moved = [
        Span(span.start_s + offset_s, span.end_s + offset_s, key).rounded()
        for span in given
        if (key := mapping[span.category])
    ]
    spans = [
        Span(max(0.0, x.start_s), x.end_s, x.category) for x in moved if _reaches_zero(x, rules)
    ]
    counts = {
        Message("Left out, as asked"): len(given) - len(moved),
        Message("Cut or left out, for starting before the session"): sum(
            x.start_s < 0 for x in moved
        ),
    }
    if rules.mode == POINT:
        lasting = {x for x in spans if not x.is_point and x.category != UNSCORABLE}
        counts[Message("Taken as events at their start")] = len(lasting)
        spans = [Span(x.start_s, x.start_s, x.category) if x in lasting else x for x in spans]
    counts[Message("Left out as repeats")] = len(spans) - len(set(spans))
    spans = sorted(set(spans))
    if rules.mode == EPOCH:
        check(spans, Rules("interval", rules.categories))
        astray = [span for span in spans if not is_on_epochs(span, rules.epoch_s)]
        if astray and not snap:
            raise InputError(
                Message(
                    "{0} does not fit epochs of {1} s counted from 0. Correct the offset, or let "
                    "each epoch take the label that covers over half of it.",
                    astray[0],
                    rules.epoch_s,
                )
            )
        counts[Message("Fitted to the epochs that they cover over half of")] = len(astray)
        spans = onto_epochs(spans, rules.epoch_s)
    check(spans, rules)
    if not spans:
        raise InputError(Message("No label is left to import."))
    return spans, [prefixed(what, f"{count:,}.") for what, count in counts.items() if count]


def _reaches_zero(span: Span, rules: Rules) -> bool:
    is_event = rules.mode == POINT and span.category != UNSCORABLE
    return span.start_s >= 0 or (span.end_s > 0 and not is_event)


def _loosely(text: str) -> str:
    """Without case, accents and spacing. What tells -1, 1? and 1.5 from 1 and 15 stays."""
    return name_key(text) + "".join(re.findall(r"^-|[?+]|(?<=\d)\D(?=\d)", text))
