"""The page of the sweep."""

from typing import Any

from django.http import HttpResponse

from studies.core.study_page import StudyRequest, show, study_page
from studies.jobs.summaries import summary
from studies.kinds.newborn import sweep
from studies.kinds.newborn.api import SWEPT_METHODS, SweepSerializer
from studies.kinds.newborn.report import SweepReport, page_summary
from studies.reports.exports.formats import offered
from studies.reports.sight import in_sight


@study_page()
def sweep_page(request: StudyRequest) -> HttpResponse:
    job = request.study.jobs.filter(topic=sweep.TOPIC).defer("result").first()
    found = summary(request.study, page_summary)
    defaults = {name: field.default for name, field in SweepSerializer().fields.items()}
    options: dict[str, Any] = job.arguments if job else defaults
    context = {
        **in_sight(found.content, request.membership),
        "old_since": found.old_since,
        "job": job,
        "formats": offered(found.content.get("document"), SweepReport.kind),
        "methods": [(name, name in options["methods"]) for name in SWEPT_METHODS],
        **{key: " ".join(f"{x:g}" for x in options[key]) for key in ("alphas", "windows_s")},
    }
    return show(request, "newborn/sweep.html", context)
