"""Old results beside new, for recordings that another version of the code has analysed since."""

import json
from dataclasses import dataclass

import numpy as np
from django.db.models import Case, IntegerField, OuterRef, QuerySet, Subquery, When

from analysis.methods.versions import in_recipe
from analysis.vitals import VITALS
from studies.core.models import Study
from studies.runs.charts import judged_against
from studies.runs.models import AnalysisRun, Status
from studies.runs.recipe import Recipe
from studies.runs.references import planned_reference
from studies.runs.sources import RateSource, read_off, sources_of
from studies.runs.staleness import consenting_runs


@dataclass(frozen=True)
class Figures:
    """Of one result, over all its windows. `mae` is against the session's present reference."""

    windows: int
    with_a_value: int
    mean: float | None
    mae: float | None


@dataclass(frozen=True)
class Change:
    """One source, vital and window length. `largest` is over windows with a value in both."""

    source: str
    vital: str
    window_s: float
    old: Figures | None
    new: Figures | None
    largest: float | None


@dataclass(frozen=True)
class Rerun:
    """`versions` has the old and the new one of each part that differs."""

    old: AnalysisRun
    new: AnalysisRun
    versions: dict[str, list[str]]
    same_settings: bool
    changes: list[Change]


def remade_runs(study: Study) -> QuerySet[AnalysisRun]:
    """Current runs, each with `old_id`: its recording's last results from other versions."""
    replaced = AnalysisRun.objects.filter(is_current=False, status=Status.SUCCEEDED)
    current = consenting_runs(study)
    olds, news = (
        set(runs.order_by().values_list("made_with", flat=True).distinct())
        for runs in (replaced.filter(recording__session__subject__study=study), current)
    )
    cases = []
    for new in news:
        others = [old for old in olds if _conflict(old, new)]
        earlier = replaced.filter(recording=OuterRef("recording"), made_with__in=others)
        cases += [When(made_with=new, then=Subquery(earlier.values("pk")[:1]))] if others else []
    found = current.annotate(old_id=Case(*cases, default=None, output_field=IntegerField()))
    return found.filter(old_id__isnull=False).order_by(
        "recording__session__subject__code", "recording__session", "recording"
    )


def compared(new: AnalysisRun) -> Rerun:
    """One of `remade_runs` beside its old run."""
    old = new.recording.runs.get(pk=vars(new)["old_id"])
    beside = AnalysisRun.objects.filter(recording__session=new.recording.session, is_current=True)
    in_session = sources_of(beside.select_related("recording__file"))
    wanted = {x: planned_reference(new.recording.session.subject.study, x) for x in VITALS}
    before, after = ({(x.name, *x.measures): x for x in sources_of([run])} for run in (old, new))
    changes = [
        Change(
            *heading,
            _figures(before.get(heading), in_session, wanted),
            _figures(after.get(heading), in_session, wanted),
            _largest(before.get(heading), after.get(heading)),
        )
        for heading in {**after, **before}
    ]
    was, now = in_recipe(old.settings, old.kind), in_recipe(new.settings, new.kind or old.kind)
    versions = {
        part: [was[part], now[part]] for part in now if was.get(part) not in (None, now[part])
    }
    return Rerun(old, new, versions, Recipe(**new.settings).asks_the_same_as(old.settings), changes)


def _conflict(old: str, new: str) -> bool:
    """Whether some part has two versions. A method that was merely added has not."""
    if not (old and new):
        return old != new
    was, now = json.loads(old), json.loads(new)
    return any(was[part] != now[part] for part in was.keys() & now.keys())


def _figures(
    source: RateSource | None, in_session: list[RateSource], wanted: dict[str, str]
) -> Figures | None:
    if source is None:
        return None
    found = source.estimates
    references = judged_against(source, in_session, wanted[source.measures[0]])
    errors = np.abs(found.value - read_off(found.spans, references)[1])
    mean, mae = (
        float(np.nanmean(each)) if np.isfinite(each).any() else None
        for each in (found.value, errors)
    )
    return Figures(len(found.spans), int(found.ok.sum()), mean, mae)


def _largest(old: RateSource | None, new: RateSource | None) -> float | None:
    if old is None or new is None:
        return None
    old_s, new_s = (each.estimates.spans.start_s for each in (old, new))
    _shared, before, after = np.intersect1d(old_s, new_s, return_indices=True)
    apart = np.abs(new.estimates.value[after] - old.estimates.value[before])
    return float(np.nanmax(apart)) if np.isfinite(apart).any() else None
