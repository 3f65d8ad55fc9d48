"""Results as sources that can be named, and the choice of a reference for one.

Each device and algorithm is a source of its own. `analysis.report.source_names` has the names.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from analysis.arrays import Floats, Ints, Texts
from analysis.estimates import OK, Estimates
from analysis.report.dataset import NO_REFERENCE
from analysis.report.plan import BEST_REFERENCE
from analysis.report.source_names import SourceName
from analysis.signals.events import Events
from analysis.vitals import BREATHING_RATE, CAMERA_KINDS
from analysis.windows import WHOLE, Spans
from studies.recordings.models import Kind
from studies.runs import outputs, reference
from studies.runs.models import AnalysisRun, Status
from studies.runs.recipe import Recipe

# From the most exact to the least.
REFERENCE_ORDER = (Kind.ECG, Kind.INTERVALS, Kind.PPG, Kind.RESPIRATION, Kind.RATE)

_MOST_APART = 0.05  # of its length, for the whole of one video to be set against that of another


@dataclass(frozen=True)
class RateSource:
    """One result of a run that has succeeded."""

    run: AnalysisRun
    index: int

    @property
    def result(self) -> dict[str, Any]:
        return self.run.results[self.index]

    @property
    def measures(self) -> tuple[str, float]:
        """Its vital and window length."""
        return self.result["vital"], self.result["window_s"]

    @cached_property
    def identity(self) -> SourceName:
        """Its kind, its method if it is a camera's, and its device."""
        label = self.result["label"] if self.run.kind in CAMERA_KINDS else ""
        return SourceName(self.run.kind, label, self.run.recording.device)

    @cached_property
    def name(self) -> str:
        """A camera's method, or any other kind with its device if it names one."""
        own = self.identity
        return str(own if own.device and not own.label else own.on(None))

    @property
    def is_reference(self) -> bool:
        return self.run.kind in REFERENCE_ORDER

    def answers_to(self, name: str) -> bool:
        wanted, own = _parsed(name), self.identity
        is_alike = (wanted.kind, wanted.label) == (own.kind, own.label)
        return is_alike and wanted.takes(self.run.recording.device)

    @cached_property
    def estimates(self) -> Estimates:
        return outputs.load_estimates(self.run, self.index)

    def beside(self, spans: Spans) -> Estimates:
        """Its rates for another's windows. A whole recording is read off for those very seconds."""
        if self.measures[1] != WHOLE or not len(spans):
            return self.estimates
        if events := _events_of(self.run, self.run.finished_at):
            return reference.rated(events, spans, Recipe(**self.run.settings))
        own = self.estimates.spans
        apart_s = np.abs(own.start_s - spans.start_s) + np.abs(own.end_s - spans.end_s)
        is_same = np.all(apart_s <= _MOST_APART * (spans.end_s - spans.start_s))
        is_same &= len(own) == 1
        return replace(self.estimates, spans=spans) if is_same else Estimates.refused(spans, "gap")


_parsed = lru_cache(maxsize=1024)(SourceName.parse)


@lru_cache(maxsize=256)
def _events_of(run: AnalysisRun, finished_at: object) -> Events | None:
    return None if run.kind in CAMERA_KINDS else reference.load_events(run)


def sources_of(runs: Iterable[AnalysisRun]) -> list[RateSource]:
    """Every result of those runs that have succeeded, the oldest recording first."""
    done = sorted(
        (run for run in runs if run.status == Status.SUCCEEDED), key=lambda r: r.recording_id
    )
    return [RateSource(run, index) for run in done for index in range(len(run.results))]


def title_of(name: str, vital: str = "") -> str:
    """A source's name, for people. Intervals of breathing are marked breaths."""
    if name == BEST_REFERENCE:
        return _("the best reference of each session")
    source = _parsed(name)
    kind = str(dict(Kind.choices).get(source.kind, source.kind))
    if (source.kind, vital) == (Kind.INTERVALS, BREATHING_RATE):
        kind = _("Marked breaths")
    device = _("no device named") if source.device == "" else source.device
    detail = ", ".join(filter(None, (source.label, device)))
    return f"{kind} ({detail})" if detail else kind


def title_among(source: RateSource, beside: Iterable[RateSource]) -> str:
    """A source's title, which names its camera where the session has several."""
    alike = {x.identity.device for x in beside if x.name == source.name}
    return title_of(str(source.identity) if len(alike) > 1 else source.name, source.measures[0])


def window_title(window_s: float) -> str:
    """A length of window, for people."""
    return _("Whole recording") if window_s == WHOLE else f"{window_s:g} s"


def kind_title(run: AnalysisRun) -> str:
    """What a run's file was read as, or is to be read as."""
    return title_of(run.kind or run.recording.kind, BREATHING_RATE if run.of_breaths else "")


def kind_choices() -> list[tuple[str, Any]]:
    """The kinds, as they are offered before it is known which vital sign a file has."""
    return list(
        {**dict(Kind.choices), Kind.INTERVALS.value: _("Beat intervals, or marked breaths")}.items()
    )


def references_for(
    test: RateSource, test_name: str, in_session: Sequence[RateSource], wanted: str = BEST_REFERENCE
) -> list[RateSource]:
    """The sources that `test` is judged against. The choice never looks at their values."""
    others = [
        other
        for other in in_session
        if other.measures == test.measures and not is_under_test(other, test_name, wanted)
    ]
    return in_use(others, wanted)


def is_under_test(source: RateSource, test_name: str, reference: str) -> bool:
    """A source that answers to both names belongs to the one that names its device."""
    is_reference = _parsed(reference).device is not None and source.answers_to(reference)
    return source.answers_to(test_name) and not is_reference


def in_use(rivals: Sequence[RateSource], wanted: str = BEST_REFERENCE) -> list[RateSource]:
    """Of one session's sources of the same thing: the chosen one, or all of the most exact kind."""
    if wanted == BEST_REFERENCE:
        rivals = [each for each in rivals if each.is_reference]
    else:
        rivals = [each for each in rivals if each.answers_to(wanted)]
    if chosen := [each for each in rivals if each.run.recording.is_chosen]:
        return chosen
    if wanted != BEST_REFERENCE:
        return list(rivals)
    of_kind = ([each for each in rivals if each.run.kind == kind] for kind in REFERENCE_ORDER)
    return next(filter(None, of_kind), [])


def read_off(spans: Spans, references: Sequence[RateSource]) -> tuple[Ints, Floats, Texts]:
    """The reference's recording, value and status for each window.

    Where several files cover a window, the first one that is usable there gives it.
    """
    start_s = spans.start_s
    recording = np.zeros(len(start_s), dtype=np.int64)
    value = np.full(len(start_s), np.nan)
    status = np.full(len(start_s), NO_REFERENCE)
    for source in references:
        theirs = source.beside(spans)
        if not len(theirs.spans):
            continue
        place = np.searchsorted(theirs.spans.start_s, start_s).clip(max=len(theirs.spans) - 1)
        better = (recording == 0) | ((status != OK) & theirs.ok[place])
        take = (theirs.spans.start_s[place] == start_s) & better
        recording[take], value[take] = source.run.recording_id, theirs.value[place[take]]
        status = np.where(take, theirs.status[place], status)
    return recording, value, status
