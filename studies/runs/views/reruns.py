"""The versions behind a study's results, analysing stale ones again, and old beside new."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from analysis.errors import InputError
from studies.core.access import Can
from studies.core.science_words import in_own_language
from studies.core.study_page import StudyRequest, show, study_page
from studies.runs import reruns, version_words
from studies.runs.staleness import StudyVersions, analyse_again

_RECORDINGS_A_PAGE = 20


@study_page(write=Can.EDIT_DATA)
def rerun_page(request: StudyRequest) -> HttpResponse:
    if request.method == "POST":
        _analyse_again(request)
        return redirect("rerun", request.study.slug)
    stated = StudyVersions(request.study).as_dict()
    headings, rows = version_words.table(stated)
    pages = Paginator(reruns.remade_runs(request.study), _RECORDINGS_A_PAGE)
    page = pages.get_page(request.GET.get("page"))
    parts = stated["versions"]["parts"].values()
    context = {
        "stale": stated["stale"],
        "notes": version_words.notes(stated),
        "headings": headings,
        "rows": rows,
        "plan_lags": any(x["locked"] and x["newest"] not in (None, x["locked"]) for x in parts),
        "page": page,
        "reruns": [reruns.compared(run) for run in page],
    }
    return show(request, "runs/rerun.html", context)


def _analyse_again(request: StudyRequest) -> None:
    try:
        count = len(analyse_again(request.study))
    except InputError as error:
        messages.error(request, in_own_language(error))
        return
    text = ngettext("%d file is analysed again.", "%d files are analysed again.", count)
    messages.success(request, text % count if count else _("No result is stale."))
