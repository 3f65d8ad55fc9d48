"""The summaries that the report and the forms of a study are drawn from."""

from functools import cached_property
from typing import Any

from analysis.report.plan import Plan
from studies.core.models import Study
from studies.jobs.summaries import Summary, summary
from studies.reports.document.blocks import summarised
from studies.reports.inputs import Inputs, Outline
from studies.reports.report import Report


class PageInputs(Inputs):
    """Inputs for a page's forms and badges, which never read every run of a large study."""

    @cached_property
    def stored(self) -> Summary:
        return summary(self.study, outline)

    @cached_property
    def outline(self) -> Outline:
        return Outline(**self.stored.content["outline"])

    def _likely_plan(self) -> Plan:
        return Plan(**self.stored.content["plan"])


def outline(study: Study) -> dict[str, Any]:
    inputs = Inputs(study)
    found = {"outline": vars(inputs.outline), "plan": inputs.plan.as_dict()}
    return found | {"fingerprint": inputs.fingerprint}


def planned_report(study: Study) -> dict[str, Any]:
    inputs = Inputs(study)
    document = Report(inputs).document
    return summarised(study, document) | {"fingerprint": inputs.fingerprint}
