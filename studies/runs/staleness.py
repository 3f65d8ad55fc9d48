"""Which versions of the code made a study's results, and which results are stale.

A result is stale if analysing its recording again would use another version of anything.
"""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db import transaction
from django.db.models import Count, Q, QuerySet
from django.utils.translation import gettext as _

from analysis.errors import InputError
from analysis.methods.versions import UNKNOWN, in_order, part_of
from studies.core.models import Study, Subject
from studies.runs import services
from studies.runs.models import AnalysisRun, Status
from studies.runs.recipe import Locked, locked_versions, methods_of, other_versions

NOT_INSTALLED = ""


@dataclass(frozen=True)
class _Group:
    """The results of one kind of recording that the same versions made."""

    kind: str
    made_with: str
    count: int


class StudyVersions:
    """It costs one query over the runs, which reads no recipe."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._settings = services.settings_of(study)
        self._locked = locked_versions(study.pk)
        self._wanted: dict[str, dict[str, str]] = {}

    def wanted(self, kind: str) -> dict[str, str]:
        """The version of each part that would run on a kind of recording now."""
        if kind not in self._wanted:
            self._wanted[kind] = self._would_run(kind, self._locked)
        return self._wanted[kind]

    def is_stale(self, run: AnalysisRun) -> bool:
        return run.status == Status.SUCCEEDED and self._differs(run.kind, run.made_with)

    @property
    def stale(self) -> int:
        """How many recordings have stale results."""
        return sum(group.count for group in self._stale_groups)

    def stale_runs(self) -> QuerySet[AnalysisRun]:
        groups = (Q(kind=each.kind, made_with=each.made_with) for each in self._stale_groups)
        return self._results().filter(Q(Q(pk__in=[]), *groups, _connector=Q.OR))

    @cached_property
    def used(self) -> dict[str, dict[str, int]]:
        """For each part, how many recordings have results from each version, oldest first."""
        counts: dict[str, Counter[str]] = defaultdict(Counter)
        for group in self._groups:
            for part, version in self._made_with(group.kind, group.made_with).items():
                counts[part][version] += group.count
        return {
            part: {x: found[x] for x in sorted(found, key=lambda x: (x != UNKNOWN, in_order(x)))}
            for part, found in sorted(counts.items())
        }

    def as_dict(self) -> dict[str, Any]:
        """All that is said of versions, as JSON. It covers the parts that have made results.

        `next` is what would run now, and `newest` what would but for the plan.
        """
        wanted: dict[str, str] = {}
        newest: dict[str, str] = {}
        for kind in {group.kind for group in self._groups} | self._locked_cameras():
            wanted |= self.wanted(kind)
            newest |= self._would_run(kind, {})
        parts = {
            part: {
                "used": self.used.get(part, {}),
                "locked": self._locked.get(part),
                "next": wanted.get(part) or None,
                "newest": newest.get(part) or None,
            }
            for part in sorted({*self.used, *(wanted.keys() & self._locked.keys())})
        }
        mixed = [part for part, found in self.used.items() if len(found) > 1]
        return {"stale": self.stale, "versions": {"mixed": mixed, "parts": parts}}

    def lost_by_remaking(self) -> list[str]:
        """The study's methods that are not installed, of the kinds that have stale results."""
        kinds = sorted({group.kind for group in self._stale_groups})
        return [x for kind in kinds for x, own in self.wanted(kind).items() if own == NOT_INSTALLED]

    def _locked_cameras(self) -> set[str]:
        return {x["kind"] for x in self._settings.methods if part_of(x) in self._locked}

    def _would_run(self, kind: str, locked: Locked) -> dict[str, str]:
        methods = methods_of(kind, self._settings, locked)
        own = {part_of(each): each.get("version", NOT_INSTALLED) for each in methods}
        return own | other_versions(kind, methods)

    def _made_with(self, kind: str, made_with: str) -> dict[str, str]:
        return json.loads(made_with) if made_with else dict.fromkeys(self.wanted(kind), UNKNOWN)

    def _differs(self, kind: str, made_with: str) -> bool:
        """A method that is not installed makes nothing stale, as nothing could remake it."""
        found = self._made_with(kind, made_with)
        wanted = self.wanted(kind).items()
        return any(version not in (NOT_INSTALLED, found.get(part)) for part, version in wanted)

    def _results(self) -> QuerySet[AnalysisRun]:
        return consenting_runs(self.study).filter(status=Status.SUCCEEDED)

    @cached_property
    def _groups(self) -> list[_Group]:
        rows = self._results().order_by().values_list("kind", "made_with").annotate(Count("pk"))
        return [_Group(*row) for row in rows]

    @cached_property
    def _stale_groups(self) -> list[_Group]:
        return [each for each in self._groups if self._differs(each.kind, each.made_with)]


def consenting_runs(study: Study) -> QuerySet[AnalysisRun]:
    """The current runs, but for those of subjects who have withdrawn."""
    withdrawn = {"recording__session__subject__consent": Subject.Consent.WITHDRAWN}
    return services.current_runs(study).exclude(**withdrawn)


@transaction.atomic
def analyse_again(study: Study) -> list[AnalysisRun]:
    """Queue a run for each recording whose results are stale. The old runs are kept."""
    found = StudyVersions(study)
    if lost := found.lost_by_remaking():
        raise InputError(
            _(
                "The method '%s' is not installed, so analysing again would leave out its results. "
                "Install it, or remove it under Methods."
            )
            % lost[0].partition(":")[2]
        )
    return services.remake(study, found.stale_runs().order_by("recording"))
