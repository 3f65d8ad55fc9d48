"""A settled consensus follows from the present raters and the PI's own decisions, or is marked out
of date.

The votes are counted here afresh, without the code that settles, so that a fault in that shows.
Stretches no longer than the scheme's tolerance are not judged: raters' boundaries are pooled there.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from analysis.labels.spans import NO_LABEL, UNSCORABLE
from studies.annotation.consensus import out_of_date_sessions
from studies.annotation.models import LabelSet, Mode, Origin, Scheme
from studies.core.models import Study

_ROUNDING_S = 0.002


def breaches(study: Study | None = None) -> list[str]:
    """A line for each consensus that breaks the rule, in one study or in all. It names no label."""
    found = []
    for scheme in Scheme.objects.filter(study=study) if study else Scheme.objects.all():
        sets = LabelSet.objects.filter(scheme=scheme).consenting()
        marked = out_of_date_sessions(scheme)
        for each in sets.filter(origin=Origin.CONSENSUS).exclude(finished_at=None).iterator(20):
            if each.session_id in marked:
                continue
            raters = sets.filter(session=each.session_id, is_taken_back=False)
            raters = raters.exclude(origin__in=[Origin.CONSENSUS, Origin.TRAINING])
            if fault := next(_faults(each, list(raters), scheme), ""):
                found.append(
                    f"The settled consensus {each.code} (session {each.session_id}, scheme "
                    f"{scheme.pk}) {fault}, and is not marked out of date."
                )
    return found


class _Track:
    """Stored labels, to be looked up by time."""

    def __init__(self, rows: list[list[Any]], is_finished: bool = False) -> None:
        self.stretches = sorted(row for row in rows if row[1] > row[0])
        self.points = sorted((row[0], row[2]) for row in rows if row[1] == row[0])
        self.is_finished = is_finished
        self.seen_s = math.inf if is_finished else max((row[1] for row in rows), default=0)

    def at(self, time_s: float) -> str | None:
        last = bisect_right(self.stretches, time_s, key=lambda row: row[0]) - 1
        return self.stretches[last][2] if last >= 0 and time_s < self.stretches[last][1] else None

    def near(self, time_s: float, reach_s: float) -> set[str]:
        first, last = (
            bisect_left(self.points, (time_s + side * (reach_s + _ROUNDING_S),)) for side in (-1, 1)
        )
        return {category for _time_s, category in self.points[first:last]}


def _faults(consensus: LabelSet, raters: list[LabelSet], scheme: Scheme) -> Iterator[str]:
    settled, decided = _Track(consensus.labels), _Track(consensus.decisions)
    rated = [_Track(x.labels, bool(x.finished_at)) for x in raters if x.labels or x.finished_at]
    if not rated:
        yield "has no rater"
    tolerance_s = 0 if scheme.mode == Mode.EPOCH else scheme.tolerance_s + _ROUNDING_S
    edges = {t for track in (settled, decided, *rated) for x in track.stretches for t in x[:2]}
    for start_s, end_s in pairwise(sorted(edges)):
        label = settled.at(start_s)
        if decision := decided.at(start_s):
            if label != decision:
                yield f"lacks the PI's decision at {start_s:g} s"
        elif end_s - start_s > tolerance_s:
            votes = Counter(filter(None, (_vote(each, start_s, scheme) for each in rated)))
            leader, count = votes.most_common(1)[0] if votes else (NO_LABEL, 0)
            if len(votes) > 1 and not (consensus.by_majority and 2 * count > votes.total()):
                yield f"passes over a disagreement at {start_s:g} s"
            elif (label or NO_LABEL) != leader:
                yield f"differs from its raters at {start_s:g} s"
    yield from _event_faults(settled, decided, rated, scheme.tolerance_s)


def _vote(rater: _Track, time_s: float, scheme: Scheme) -> str | None:
    saw_nothing = scheme.mode != Mode.EPOCH and time_s < rater.seen_s
    return rater.at(time_s) or (NO_LABEL if saw_nothing else None)


def _event_faults(
    settled: _Track, decided: _Track, rated: list[_Track], tolerance_s: float
) -> Iterator[str]:
    for time_s, _category in set(decided.points) - set(settled.points):
        yield f"lacks the PI's decision at {time_s:g} s"
    for time_s, category in set(settled.points) - set(decided.points):
        marked = sum(category in each.near(time_s, tolerance_s) for each in rated)
        if category != NO_LABEL and 2 * marked <= sum(each.is_finished for each in rated):
            yield f"has an event at {time_s:g} s that most raters did not mark"
    unscorable = [row for row in settled.stretches if row[2] == UNSCORABLE]
    for time_s in sorted({time_s for each in rated for time_s, _category in each.points}):
        if not settled.near(time_s, 2 * tolerance_s) and not any(
            row[0] - tolerance_s <= time_s <= row[1] + tolerance_s for row in unscorable
        ):
            yield f"passes over an event at {time_s:g} s"
