"""A session's references beside each other: which are in use, and whether they agree."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from django.utils.translation import gettext as _

from analysis.report.plan import BEST_REFERENCE
from analysis.vitals import BREATHING_RATE, HEART_RATE
from studies.core.models import Study
from studies.runs.models import AnalysisRun
from studies.runs.sources import RateSource, in_use, read_off, sources_of

# Per minute, in the median window. Two contact sensors on one person differ by far less.
_MOST_APART = {HEART_RATE: 3.0, BREATHING_RATE: 2.0}


@dataclass
class References:
    """Ids of runs: every reference, those that give the pairs, and those with an alternative."""

    offered: set[int] = field(default_factory=set)
    in_use: set[int] = field(default_factory=set)
    have_rivals: set[int] = field(default_factory=set)


def planned_reference(study: Study, vital: str) -> str:
    """The plan may name a reference for its own vital sign."""
    plan = study.plans.values_list("content", flat=True).last() or {}
    return str(plan["reference"]) if plan.get("vital") == vital else BEST_REFERENCE


def references_of(study: Study, runs: Sequence[AnalysisRun]) -> References:
    """`runs` are one session's."""
    found = References()
    for vital, rivals in _by_vital(runs).items():
        wanted = planned_reference(study, vital)
        eligible = [x for x in rivals if wanted == BEST_REFERENCE or x.answers_to(wanted)]
        found.offered |= {each.run.pk for each in rivals}
        found.in_use |= {each.run.pk for each in in_use(rivals, wanted)}
        found.have_rivals |= {each.run.pk for each in eligible if eligible[1:]}
    return found


def disagreements(runs: Sequence[AnalysisRun], *, settled_too: bool = False) -> Iterator[str]:
    """A sentence for each two references of one session that cannot both be right.

    Choosing one settles the matter for the team, but a report's reader is still told.
    """
    for vital, rivals in _by_vital(runs).items():
        chosen = [x for x in rivals if x.run.recording.is_chosen]
        if chosen and not settled_too:
            continue
        for one, other in combinations(rivals, 2):
            apart = np.abs(one.estimates.value - read_off(one.estimates.spans, [other])[1])
            apart = apart[np.isfinite(apart)]
            if apart.size and np.median(apart) > _MOST_APART[vital]:
                text = (
                    _(
                        "The references %(one)s and %(other)s differ by %(apart).0f/min. "
                        "%(chosen)s was chosen, and is in use."
                    )
                    if chosen
                    else _(
                        "The references %(one)s and %(other)s differ by %(apart).0f/min. Check "
                        "that both are this person's, and choose the one to use."
                    )
                )
                yield text % {
                    "one": name_of(one.run),
                    "other": name_of(other.run),
                    "apart": np.median(apart),
                    "chosen": ", ".join(name_of(each.run) for each in chosen),
                }


def name_of(run: AnalysisRun) -> str:
    """A reference by its file, and by its kind since a file may hold several."""
    return f"{run.recording.name} ({run.kind})"


def _by_vital(runs: Sequence[AnalysisRun]) -> dict[str, list[RateSource]]:
    """Each reference once, in its first length of window."""
    grouped = defaultdict(list)
    for source in sources_of(runs):
        if source.is_reference and source.index == 0:
            grouped[source.measures[0]].append(source)
    return grouped
