"""Whether a night belongs on a page."""

from typing import Any

from django import template

from studies.core.models import Session
from studies.kinds.newborn import clips
from studies.kinds.newborn.models import Verdict
from studies.recordings.models import Kind
from studies.runs.models import AnalysisRun

register = template.Library()


@register.simple_tag
def night_card(session: Session, runs: list[AnalysisRun]) -> dict[str, Any]:
    """What the card's live parts need, or nothing for a session with no breathing video."""
    own = [run for run in runs if run.recording.kind == Kind.BREATHING]
    if not own:
        return {}
    job = clips.latest(session)
    return {
        "as_adults": any(run.settings["population"] == "adult" for run in own),
        "clip": job,
        "clip_ready": bool(clips.stored_key(job)),
    }


@register.simple_tag
def pause_verdicts() -> list[tuple[str, Any]]:
    """The choices in the review of a pause."""
    return list(Verdict.choices)
