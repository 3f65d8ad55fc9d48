"""A study at home leads with who did what was due, who needs a reminder, and the trends."""

import datetime

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from analysis.report import weeks
from analysis.report.days import MEASURES, mean_of
from studies.core.models import Study
from studies.dashboard.summary import Json, Summary, grid, link, panel, status
from studies.diary.tally import mood_of
from studies.kinds.weeks.section import in_brief
from studies.kinds.weeks.shares import MOST_DAYS, Adherence, Trends, shares_of
from studies.reports.document import blocks as b
from studies.reports.document.blocks import Block
from studies.reports.report import Report

_MOST_ROWS, _MOST_NAMED = 15, 4


def summarise(report: Report) -> Summary:
    study = report.inputs.study
    everyone, trends = shares_of(study, report.plan)
    lapsed = [each for each in everyone if each.has_lapsed]
    panels = []
    if any(each.recent for each in everyone):
        order = sorted(everyone, key=lambda x: (not x.has_lapsed, x.share is None, x.share))
        more = link(_("See each task"), "adherence", study)
        panels.append(panel("adherence", _("Adherence"), [b.charts(_grid(study, order))], more))
    if trends:
        more = link(_("Open the report"), "report", study, to="weeks")
        panels.append(panel("trends", _("Trends"), _trends(study, trends), more))
    return Summary(_status(everyone, len(lapsed)), panels, _reminders(study, lapsed))


def _trends(study: Study, trends: list[Trends]) -> list[Block]:
    dots = {name: [(each.code, each.dots[name]) for each in trends] for name in MEASURES}
    return in_brief(weeks.over_subjects([each.slopes for each in trends]), dots, mood_of(study))


def _status(everyone: list[Adherence], lapsed: int) -> Block:
    title = ngettext("%d participant", "%d participants", len(everyone)) % len(everyone)
    mean = mean_of(each.share for each in everyone if each.is_counted)
    if mean is None:
        return status(title, _("No day with a task has ended yet."))
    done = _("On average they have done %s%% of what was due.") % b.fixed(100 * mean, 0)
    left_out = sum(not each.is_counted for each in everyone)
    but = _("Subjects left out by the plan or a filter: %d.") % left_out if left_out else ""
    due = ngettext("%d needs a reminder.", "%d need a reminder.", lapsed) % lapsed
    said = (done, but, due if lapsed else _("Nobody needs a reminder."))
    return status(title, " ".join(filter(None, said)))


def _reminders(study: Study, lapsed: list[Adherence]) -> list[Json]:
    text = _("%s needs a reminder: under half of the tasks were done on each of the last two days.")
    found = [link(text % x.code, "participant", study, x.participant) for x in lapsed[:_MOST_NAMED]]
    if more := len(lapsed) - len(found):
        text = ngettext("%d more needs a reminder.", "%d more need a reminder.", more)
        found.append(link(text % more, "adherence", study))
    return found


def _grid(study: Study, order: list[Adherence]) -> Block:
    shown, known = order[:_MOST_ROWS], {date for each in order for date in each.recent}
    first, last = (datetime.date.fromisoformat(end(known)) for end in (min, max))
    count = min(MOST_DAYS, (last - first).days + 1)
    dates = [(last - datetime.timedelta(back)).isoformat() for back in reversed(range(count))]
    rows = []
    for each in shown:
        days = [each.recent.get(date, (None, None)) for date in dates]
        rows.append(
            {
                "name": each.code,
                "values": [None if share is None else round(100 * share) for _day, share in days],
                "links": [
                    day and link("", "participant-day", study, each.participant, day)["link"]
                    for day, _share in days
                ],
            }
        )
    counts = {"shown": len(shown), "all": len(order)}
    cut = _("These are the worst %(shown)d of %(all)d.") % counts if order[len(shown) :] else ""
    title = _("Share done of what was due each day, worst first")
    return grid("adherence", title, dates, rows, cut)
