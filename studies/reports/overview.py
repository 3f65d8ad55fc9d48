"""The summaries that the dashboard, the report and the forms of a study are drawn from."""

from collections import Counter
from functools import cached_property
from typing import Any

from analysis.report.plan import Plan
from studies.core.models import Study, Subject
from studies.diary.models import Measurement
from studies.jobs.summaries import Summary, summary
from studies.reports.document.blocks import charts_in, summarised
from studies.reports.editions import LiveEdition
from studies.reports.inputs import Inputs, Outline
from studies.reports.report import Report
from studies.runs.concerns import concerns, sessions_sharing_files
from studies.runs.models import Status
from studies.runs.views.sessions import runs_by_session

_MOST_LISTED = 8


class PageInputs(Inputs):
    """Inputs for a page's forms and badges, which never read every run of a large study."""

    @cached_property
    def stored(self) -> Summary:
        return summary(self.study, outline)

    @cached_property
    def outline(self) -> Outline:
        return Outline(**self.stored.content["outline"])

    @property
    def known_fingerprint(self) -> str | None:
        """None while that of a large study is being worked out."""
        return None if self.stored.old_since else str(self.stored.content["fingerprint"])

    def _likely_plan(self) -> Plan:
        return Plan(**self.stored.content["plan"])


def outline(study: Study) -> dict[str, Any]:
    inputs = Inputs(study)
    found = {"outline": vars(inputs.outline), "plan": inputs.plan.as_dict()}
    return found | {"fingerprint": inputs.fingerprint}


def planned_report(study: Study) -> dict[str, Any]:
    inputs = Inputs(study)
    document = LiveEdition(Report(inputs)).document
    return summarised(study, document) | {"fingerprint": inputs.fingerprint}


def dashboard(study: Study) -> dict[str, Any]:
    inputs = Inputs(study)
    runs, sharers = runs_by_session(inputs.runs), sessions_sharing_files(study)
    measurements = Measurement.objects.filter(participant__subject__study=study)
    at_home = set(measurements.values_list("session", flat=True))  # these need no reference
    found = [
        each
        for session in inputs.sessions
        for each in concerns(study, session, runs[session.pk], sharers)
        if each.level != "warning" or session.pk not in at_home
    ]
    found.sort(key=lambda concern: (concern.level == "warning", not runs[concern.session.pk]))
    statuses = Counter(run.status for run in inputs.runs)
    at_home |= {run.recording.session_id for run in inputs.runs if run.recording.is_movement}
    blocks = Report(inputs).glance()
    return {
        "subjects": len(inputs.subjects),
        "sessions": len(inputs.sessions),
        "files": len(inputs.runs),
        "done": statuses[Status.SUCCEEDED],
        "active": statuses[Status.QUEUED] + statuses[Status.RUNNING],
        "concerns": [
            {"session": x.session.pk, "name": str(x.session), "text": x.text, "level": x.level}
            for x in found[:_MOST_LISTED]
        ],
        "concern_count": len(found),
        "without_consent": sum(x.consent == Subject.Consent.NOT_RECORDED for x in inputs.subjects),
        "only_at_home": all(session.pk in at_home for session in inputs.sessions),
        "blocks": blocks,
        "charts": list(charts_in(blocks)),
    }
