"""Whether drowsiness belongs on a page."""

from typing import Any

from django import template

from analysis.drowsiness.parameters import PUBLISHED
from studies.core.models import Study, Subject
from studies.kinds.drowsiness import services, work
from studies.kinds.drowsiness.detections import Detection
from studies.kinds.drowsiness.models import BreathingSource
from studies.runs.models import AnalysisRun

register = template.Library()


@register.simple_tag
def drowsiness_card(study: Study, runs: list[AnalysisRun]) -> dict[str, Any]:
    """`on` in a study of drowsiness, with the `job` that the session waits for, if any.

    In any other study of adults, a belt that is long enough gets an `offer`.
    """
    if not services.studies_drowsiness(study):
        belts = [x for x in Detection.of(runs, PUBLISHED) if x.source == BreathingSource.BELT]
        adults = [x for x in belts if x.run.settings["population"] == "adult"]
        return {"offer": any(each.duration_s >= PUBLISHED.shortest_s for each in adults)}
    waiting = any(
        each.run.recording.session.subject.consent != Subject.Consent.WITHDRAWN
        and not each.is_ready
        for each in Detection.of(runs, services.settings_of(study).detector)
    )
    return {"on": True, "job": work.catch_up(study) if waiting else None}
