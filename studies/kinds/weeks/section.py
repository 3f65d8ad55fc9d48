"""The report's section on adherence, and on trends of activity, wellness and mood."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from analysis._messages import joined
from analysis.arrays import Floats
from analysis.codes import natural_key
from analysis.report import weeks
from analysis.report.dataset import SEX, SKIN_TYPE
from analysis.report.days import MEASURES, TASKS, Weeks
from analysis.stats.results import ALPHA
from analysis.stats.trend import FEWEST_DAYS
from studies.diary import mood_scale
from studies.diary.words import measure_names, task_names
from studies.reports.document import blocks as b
from studies.reports.document.blocks import Block, Cell, Findings
from studies.reports.document.figures import MOST_POINTS, chart, line

Row = dict[str, Any]  # one of `numbers["weeks"]["pooled"]` or of its `by_subject`
Dots = list[tuple[str, Floats]]  # each subject's code, and their `weeks.dots`


def section(findings: Findings) -> Block:
    return b.section("weeks", _("Activity, wellness and mood"), _blocks(findings), exploratory=True)


def in_brief(rows: list[Row], dots: dict[str, Dots], mood: dict[str, Any] | None) -> list[Block]:
    """For a dashboard: the trends over time, from the pooled slopes and each measure's dots."""
    plots = [_plot(row, dots[row["outcome"]]) for row in rows if row["predictor"] == weeks.WEEK]
    drawn = [plot | {"y": "", "caption": ""} for plot in plots if plot["layers"][-1]["x"]]
    how = _("Each dot is one subject's day, as a difference from that subject's mean.")
    shown = [b.charts(*drawn), b.paragraph(how)] if drawn else []
    return [*shown, b.paragraph(*_conclusions(rows), _direction(mood))]


def _blocks(findings: Findings) -> Iterator[Block]:
    assert findings.dataset.weeks is not None
    found = findings.numbers["weeks"]
    yield from _cautions(findings)
    if not found["subjects"]:
        yield b.note(_("No subject with days of data is left."), "warning")
        return
    yield _headline(found)
    if found["pooled"]:
        yield b.paragraph(*_conclusions(found["pooled"]), _direction(findings.dataset.weeks.mood))
        yield _pooled(found["pooled"])
        plots = list(_plots(findings))
        if drawn := [plot for plot in plots if plot["layers"][-1]["x"]]:
            yield b.charts(*drawn)
        yield _by_subject(findings, found["by_subject"])
    yield b.heading(_("Adherence"))
    subjects = sorted(found["subjects"], key=lambda row: natural_key(_code(findings, row)))
    yield _adherence(findings, subjects)
    yield b.paragraph(_("A day counts once it has ended, by the subject's own clock."))
    yield _means(findings, subjects)
    yield b.heading(_("How this was computed"))
    yield from map(b.paragraph, _methods(findings))


def _cautions(findings: Findings) -> Iterator[Block]:
    assert findings.dataset.weeks is not None
    found, mood = findings.numbers["weeks"], findings.dataset.weeks.mood or {}
    unclear = sum(each["unclear_measurements"] for each in found["subjects"])
    for number, text in (
        (found["left_out_subjects"], _("Subjects left out by the plan or a filter: %d.")),
        (findings.dataset.withdrawn, _("Subjects who withdrew, and appear nowhere here: %d.")),
        (unclear, _("Pulse measurements that gave no wellness index: %d.")),
        (
            mood.get("left_out"),
            _("Mood answers left out, as their version scores otherwise than today's: %d."),
        ),
        (
            mood["versions"] if mood.get("versions", 0) > 1 else 0,
            _("The mood answers are to %d wordings. A change of words can pose as a trend."),
        ),
    ):
        if number:
            yield b.note(text % number, "warning")
    if silent := _silent_days(findings.dataset.weeks):
        text = ngettext(
            "Nothing has been entered since %(date)s, and the %(count)d day since then counts as "
            "missed. If participants have finished, give each their last day.",
            "Nothing has been entered since %(date)s, and the %(count)d days since then count as "
            "missed. If participants have finished, give each their last day.",
            silent,
        )
        yield b.note(text % {"date": findings.dataset.weeks.latest, "count": silent}, "warning")
    if findings.plan.only.keys() - {SEX, SKIN_TYPE}:
        yield b.note(_("Of the filters, only sex and skin type apply to this section."), "warning")


def _silent_days(found: Weeks) -> int:
    latest, days = found.latest, (day for pk in found.ongoing for day in found.days[pk])
    return len({x.date for x in days if x.is_over and x.date > latest and any(x.due.values())})


def _headline(found: dict[str, Any]) -> Block:
    subjects, shares = found["subjects"], found["adherence"]
    dates = {"low": min(x["first"] for x in subjects), "high": max(x["last"] for x in subjects)}
    return b.tiles(
        (_("Subjects"), str(len(subjects)), ""),
        (_("Days"), b.fixed(sum(x["days"] for x in subjects), 0), _("%(low)s to %(high)s") % dates),
        *(
            (name, f"{b.percent(shares[task])['text']}%", _("done, as a mean over subjects"))
            for task, name in task_names().items()
            if shares[task] is not None
        ),
    )


def _name(row: Row) -> str:
    names = measure_names()
    if row["predictor"] == weeks.WEEK:
        return _("%s per week") % names[row["outcome"]]
    parts = {"y": names[row["outcome"]], "x": names[row["predictor"]].lower()}
    return _("%(y)s per point of %(x)s") % parts


def _conclusions(rows: list[Row]) -> Iterator[str]:
    tested = [row for row in rows if row["p_holm"] is not None]
    clear = [row for row in tested if row["p_holm"] < ALPHA]
    if not tested:
        yield _("There are too few subjects or days yet for a slope over subjects.")
    elif clear:
        slopes = (f"{_name(x).lower()} ({_slope(x)[0]['text']})" for x in clear)
        yield _("Over subjects, these slopes differ from zero after Holm's correction: %s.") % (
            "; ".join(slopes)
        )
    else:
        yield _("Over subjects, no slope differs from zero after Holm's correction.")


def _direction(mood: dict[str, Any] | None) -> str | None:
    if not mood:
        return None
    better = mood["higher_is_better"]
    return _("A higher mood score is better.") if better else _("A higher mood score is worse.")


def _slope(row: Row) -> list[Cell]:
    """With enough decimals to show two digits of the interval's width."""
    ci = row["slope"]["ci"]
    digits = min(6, max(2, 1 - math.floor(math.log10(ci[1] - ci[0])))) if ci else 2
    estimate = b.number(row["slope"]["estimate"], digits)
    return [estimate, b.interval(ci, digits), b.p_value(row["p"]), b.p_value(row["p_holm"])]


def _slope_table(title: str, columns: list[str], rows: list[tuple[list[Any], Row]]) -> Block:
    """The last column, there only if need be, says why a slope is lacking."""
    why = any(row["notes"] for _cells, row in rows)
    columns = [*columns, _("Slope"), _("95% CI"), _("p"), _("p (Holm)"), *[_("Note")] * why]
    cells = ([*first, *_slope(row), *[joined(row["notes"])] * why] for first, row in rows)
    return b.table(title, columns, cells)


def _pooled(rows: list[Row]) -> Block:
    return _slope_table(
        _("Trends and associations over subjects"),
        [_("Change in"), _("Subjects"), _("Days")],
        [([_name(row), b.count(row["n"]), b.count(row["days"])], row) for row in rows],
    )


def _by_subject(findings: Findings, rows: list[Row]) -> Block:
    rows = sorted(rows, key=lambda row: natural_key(_code(findings, row)))
    return _slope_table(
        _("Trends and associations of each subject"),
        [_("Subject"), _("Change in"), _("Days")],
        [([_code(findings, row), _name(row), b.count(row["n"])], row) for row in rows],
    )


def _code(findings: Findings, row: Row) -> str:
    return findings.dataset.subject_by_id[row["subject"]].code


def _adherence(findings: Findings, subjects: list[Row]) -> Block:
    columns = [_("Subject"), _("First day"), _("Days")]
    columns += [_("%s done (%%)") % name for name in task_names().values()]
    rows: list[list[Any]] = [
        [_code(findings, each), each["first"], b.count(each["days"])]
        + [b.percent(each["adherence"][task]) for task in TASKS]
        for each in subjects
    ]
    return b.table(_("What each subject did of what was due"), columns, rows)


def _means(findings: Findings, subjects: list[Row]) -> Block:
    names = measure_names()
    shown = [name for name in names if any(x["means"][name] is not None for x in subjects)]
    columns = [_("Subject"), *(names[name] for name in shown)]
    columns += [_("Days with %s") % names[name].lower() for name in MEASURES]
    rows: list[list[Any]] = [
        [_code(findings, each), *(b.number(each["means"][name], 1) for name in shown)]
        + [b.count(each["days_with"][name]) for name in MEASURES]
        for each in subjects
    ]
    return b.table(_("Each subject's mean day"), columns, rows)


def _plots(findings: Findings) -> Iterator[Block]:
    chosen = weeks.counted(findings.dataset, findings.plan).items()
    series = [(subject.code, weeks.series(days, findings.plan)) for subject, days in chosen]
    for row in findings.numbers["weeks"]["pooled"]:
        model = row["predictor"], row["outcome"]
        yield _plot(row, [(code, weeks.dots(columns, *model)) for code, columns in series])


def _plot(row: Row, dots: Dots) -> Block:
    over_time, names = row["predictor"] == weeks.WEEK, measure_names()
    day, x, y = np.hstack([np.empty((3, 0)), *(own for _code, own in dots)])
    codes = [code for code, own in dots for _day in range(own.shape[1])]
    layers: list[Any] = []
    if len(x) and (slope := row["slope"]["estimate"]) is not None:
        ends = np.array([x.min(), x.max()])
        heights = slope * (ends - np.mean(x)) / (7 if over_time else 1)
        layers.append(line(_("Slope over subjects"), ends.tolist(), heights.tolist(), "limit"))
    every, label = len(x) // MOST_POINTS + 1, _("%(code)s, day %(day)d")
    points = {name: np.round(each[::every], 3).tolist() for name, each in (("x", x), ("y", y))}
    drawn = zip(codes[::every], day[::every].tolist(), strict=True)
    labels = [label % {"code": code, "day": number} for code, number in drawn]
    layers.append({"type": "points", **points, "labels": labels})
    caption = (
        _("Each dot is one subject's day, as a difference from that subject's mean.")
        if over_time
        else _("Each dot is one subject's day, as a difference from that subject's own trend.")
    )
    thinned = _("One day in %d is drawn.") % every if every > 1 else ""
    return chart(
        f"weeks-{row['outcome']}-{row['predictor']}",
        _name(row),
        _("Day of the study") if over_time else names[row["predictor"]],
        names[row["outcome"]],
        layers,
        f"{caption} {thinned}",
    )


def _methods(findings: Findings) -> Iterator[str]:
    yield _(
        "A day is the subject's own, by their time zone. The activity index is the share of "
        "accelerometer samples above a threshold of movement. The wellness index is the day's mean "
        "over pulse measurements of 100 √(min(1, SDSD/SDNN) · min(1, mean NN/1000 ms) · "
        "min(1, 20 SDNN/mean NN)); it is not a clinical measure. Missing days are not filled in."
    )
    if mood := findings.dataset.weeks and findings.dataset.weeks.mood:
        items = (
            f"{x['text']} ({b.span(x['lowest'], x['highest'], 0)}"
            + (", " + _("reversed") + ")" if x["reversed"] else ")")
            for x in mood_scale.shown_items(mood["items"])
        )
        text = (
            _("Mood is the mean of: %s.")
            if mood["scoring"] == "mean"
            else _("Mood is the sum of: %s.")
        )
        yield text % "; ".join(items)
    yield (
        _(
            "A subject's slope needs %d days. It is from generalised least squares, with errors "
            "that are a first-order autoregression over calendar days plus noise, averaged over "
            "both by restricted likelihood. An association is within one subject and day, with "
            "time held fixed, and shows no cause. A slope over subjects is the mean of "
            "theirs, with a t interval. Holm's correction treats those as one family, and "
            "all single subjects' as another; the intervals are not corrected. In a few weeks, one "
            "subject's slow swings can still pass for a trend, so rely on the slopes over subjects."
        )
        % FEWEST_DAYS
    )
    yield _("Software: Latido %s.") % findings.numbers["software"]
