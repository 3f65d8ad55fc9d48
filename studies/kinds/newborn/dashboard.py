"""A newborn study leads with its nights, and with the agreement in their calm periods."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from analysis.report import statistics
from studies.annotation import settled
from studies.annotation.colours import colours_of
from studies.annotation.models import Scheme
from studies.core.models import Study
from studies.dashboard import agreement
from studies.dashboard.sight import from_labels
from studies.dashboard.summary import Json, Summary, band, link, panel, status, strips
from studies.jobs.following import history_of
from studies.jobs.shares import shares
from studies.kinds.newborn.nights import FROM_LABELS, STATES_PRESET, Night, nights_of
from studies.kinds.newborn.report import counting_note, pause_cell
from studies.kinds.newborn.timeline import rates
from studies.reports.document import blocks as b
from studies.reports.document import summary
from studies.reports.document.blocks import Block, Findings
from studies.reports.inputs import Inputs
from studies.reports.report import Report

_MOST_STRIPS, _MOST_NAMED, _MOST_POINTS = 8, 3, 1500
_SLACK_S = 0.5  # by which a window may reach past a calm period


class _Share(NamedTuple):
    name: str
    pauses: int | None
    overlapping: bool
    calm: list[tuple[float, float]]


def summarise(report: Report) -> Summary:
    study = report.inputs.study
    nights = _shares(study)
    if not nights:
        text = _("Add a breathing video and the monitor's trace to a session.")
        return Summary(status(_("No night is analysed yet"), text), needs_plan=True)
    findings = agreement.nearest(report).primary
    calm = _when_calm(findings, nights)
    in_calm = agreement.figures_of(calm) or [
        b.note(_("No calm period has both a rate and a reference."))
    ]
    in_calm += [
        summary.comparison(calm),
        b.paragraph(
            _(
                "Only windows that lie wholly in a calm period count here. The report's verdict "
                "is on the windows that the plan names."
            )
        ),
    ]
    panels = [
        panel(
            "nights",
            _("Nights"),
            _nights(Inputs(study, list(nights)[-_MOST_STRIPS:]), len(nights)),
            link(_("All sessions"), "sessions", study),
        ),
        panel(
            "calm",
            _("Agreement in calm periods"),
            in_calm,
            link(_("Open the report"), "report", study),
        ),
    ]
    concerns = _concerns(study, nights) + agreement.concerns(findings)
    return Summary(_status([each.pauses for each in nights.values()], calm), panels, concerns, True)


def _shares(study: Study) -> dict[int, _Share]:
    def make(ids: list[int]) -> dict[int, _Share]:
        return {
            x.session.pk: _Share(str(x.session), x.pause_count, x.overlapping, x.calm)
            for x in nights_of(study, Inputs(study, ids).sessions)
            if x.videos
        }

    found = shares(study, "nights", history_of(study, Scheme), make)
    return {pk: _Share(*each) for pk, each in found.items()}


def _concerns(study: Study, nights: dict[int, _Share]) -> list[Json]:
    unseen = _("%s: no breathing was seen, so pauses are not assessable.")
    unplaced = _("%s: its videos overlap in time. Set their clocks, or name each one's camera.")
    found = (
        (unseen, [pk for pk, each in nights.items() if each.pauses is None]),
        (unplaced, [pk for pk, each in nights.items() if each.overlapping]),
    )
    return [
        link(text % nights[pk].name, "session", study, pk)
        for text, ids in found
        for pk in ids[:_MOST_NAMED]
    ]


def _when_calm(findings: Findings, nights: dict[int, _Share]) -> Findings:
    """A window is set against the last period of its night that starts no later."""
    every, plan = findings.primary, findings.plan
    start_s = every.table.start_s[every.rows]
    end_s = start_s + findings.dataset.lengths_s(every.table)[every.rows]
    periods = [(0, 0, 0), *((pk, *pair) for pk, each in nights.items() for pair in each.calm)]
    session, first_s, last_s = np.array(periods, float).T
    # Complex numbers sort by their real part, and then by the other.
    place = np.searchsorted(
        session + 1j * first_s, every.session + 1j * (start_s + _SLACK_S), "right"
    )
    calm = every.where(
        (session[place - 1] == every.session) & (end_s <= last_s[place - 1] + _SLACK_S)
    )
    return replace(findings, primary=calm, numbers={"primary": statistics.comparison(calm, plan)})


def _status(counts: list[int | None], calm: Findings) -> Block:
    title = ngettext("%d night", "%d nights", len(counts)) % len(counts)
    known = [count for count in counts if count is not None]
    pauses = (
        _("Pauses of 20 s or more: %d.") % sum(known) if known else _("Pauses are not assessable.")
    )
    if known and (unknown := len(counts) - len(known)):
        pauses += (
            " "
            + ngettext(
                "In %d night they are not assessable.",
                "In %d nights they are not assessable.",
                unknown,
            )
            % unknown
        )
    if not calm.agreement["n"]:
        return status(title, pauses)
    found = calm.numbers["primary"]
    said = {
        "mae": b.fixed(found["errors"]["by_subject"]["mae"]["estimate"]),
        "coverage": b.percent(found["coverage"])["text"],
    }
    text = _("In calm periods, the MAE is %(mae)s/min at %(coverage)s%% coverage.") % said
    return status(title, f"{text} {pauses}")


def _nights(inputs: Inputs, of: int) -> list[Block]:
    study = inputs.study
    nights = nights_of(study, sorted(inputs.sessions, key=lambda each: each.pk))
    scheme = settled.scheme_of(study, STATES_PRESET)
    cut = _("These are the latest %(shown)d of %(all)d.") % {"shown": len(nights), "all": of}
    origin = settled.origin_note(scheme, [x.session.pk for x in nights]) if scheme else ""
    chart = strips(
        "nights",
        _("Breathing rate, sleep state and pauses"),
        _("Minutes into the session"),
        [_strip(inputs, night, scheme) for night in nights],
        _("/min"),
        f"{cut if of > len(nights) else ''} {origin}",
    )
    columns = [
        _("Session"),
        _("Filmed (min)"),
        _("Breathing seen (min)"),
        _("Calm (min)"),
        _("Pauses"),
    ]
    rows = [
        [
            link(str(night.session), "session", study, night.session.pk),
            b.number(night.filmed_s / 60, 1),
            b.number(night.breathing_s / 60, 1),
            _calm_cell(night, scheme),
            pause_cell(night.pause_count),
        ]
        for night in nights
    ]
    return [b.charts(chart), b.table(_("Each night"), columns, rows), counting_note()]


def _calm_cell(night: Night, scheme: Scheme | None) -> Json:
    cell = b.number(night.calm_s / 60, 1)
    if night.calm_source != FROM_LABELS:
        return cell
    return from_labels(cell, scheme, night.session.pk, b.number(None))


def _strip(inputs: Inputs, night: Night, scheme: Scheme | None) -> Json:
    found, filmed = rates(inputs.by_session.get(night.session.pk, [])), night.stretches("filmed")
    pauses = [band(_("Pause"), "text", [(x.start_s, x.end_s) for x in night.counted_pauses])]
    if night.pause_count is None:
        pauses = [band(_("Not assessable"), "line", filmed)]
    cameras = [
        _line((found["cameras"][1:] and each["device"]) or _("Camera"), each)
        for each in found["cameras"]
    ]
    return {
        "name": str(night.session),
        "link": link("", "session", inputs.study, night.session.pk)["link"],
        "lines": [_line(_("Monitor"), found["monitor"]), *cameras],
        "lanes": [_states(night, scheme), {"name": _("Pauses"), "bands": pauses}],
    }


def _states(night: Night, scheme: Scheme | None) -> Json:
    def throughout(name: str) -> Json:
        return {"name": _("State"), "bands": [band(name, "line", night.stretches("filmed"))]}

    if scheme is None or night.states is None:
        return throughout(_("No settled labels"))
    colours = colours_of(scheme)
    bands = [
        band(name, colours[key], [(x.start_s, x.end_s) for x in night.states if x.category == key])
        for key, name in scheme.category_names().items()
    ]
    hidden = throughout(_("Finish your own labels first"))
    return from_labels({"name": _("State"), "bands": bands}, scheme, night.session.pk, hidden)


def _line(name: str, drawn: Json) -> Json:
    every = len(drawn["time_s"]) // _MOST_POINTS + 1
    minutes = [None if x is None else round(x / 60, 3) for x in drawn["time_s"][::every]]
    return {"name": name, "x": minutes, "y": drawn["value"][::every]}
