"""The drowsiness report, with its settings and its tuning."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _

from analysis.drowsiness.evaluation import WITH_QUALITY, WITHOUT_QUALITY
from studies.core.access import Can
from studies.core.study_page import StudyRequest, posted, saved, show, study_page
from studies.jobs import services as jobs
from studies.jobs.summaries import summary
from studies.kinds.drowsiness import services, work
from studies.kinds.drowsiness.drives import Drives
from studies.kinds.drowsiness.forms import SettingsForm
from studies.kinds.drowsiness.report import page_summary
from studies.reports.exports.formats import COMMON_FORMATS
from studies.reports.sight import in_sight


@study_page(write=Can.EDIT_DATA)
def report_page(request: StudyRequest) -> HttpResponse:
    study = request.study
    form = SettingsForm(services.settings_of(study), posted(request))
    if saved(form, lambda: services.save_settings(form.filled())):
        messages.success(request, _("The settings are saved."))
        return redirect("drowsiness-report", study.slug)
    if posted(request, "adopt") or posted(request, "reset"):
        _set_parameters(request, Drives(study))
        return redirect("drowsiness-report", study.slug)
    found = summary(study, page_summary)
    context = {
        **in_sight(found.content, request.membership),
        "old_since": found.old_since,
        "form": form,
        "formats": COMMON_FORMATS,
        "detection": work.catch_up(study) if found.content["waiting"] else None,
        "job": jobs.latest(study, work.TUNING),
        "is_changed": bool(services.settings_of(study).parameters),
    }
    return show(request, "drowsiness/report.html", context)


def _set_parameters(request: StudyRequest, drives: Drives) -> None:
    """Go back to the published parameters, or take those that tuning chose on everyone."""
    settings, job = drives.settings, work.tuning_of(drives)
    variant = WITH_QUALITY if settings.detector.use_quality else WITHOUT_QUALITY
    if posted(request, "reset"):
        settings.parameters = {}
    elif job and job.result and variant in job.result["chosen"]:
        settings.parameters |= job.result["chosen"][variant]
    else:
        messages.error(request, _("The study has changed since it was tuned. Tune it again."))
        return
    services.save_settings(settings)
    messages.success(request, _("The settings are saved."))
