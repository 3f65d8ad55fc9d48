"""The summary of a study that compares a camera with a reference."""

import math
from dataclasses import replace

from django.utils.translation import gettext as _

from analysis.report.breakdowns import by_subject
from analysis.windows import WHOLE
from studies.core.science_words import in_own_language
from studies.dashboard.summary import Json, Summary, link, panel, ranks, status
from studies.reports.document import blocks as b
from studies.reports.document import figures, sources, summary
from studies.reports.document.blocks import Block, Findings
from studies.reports.document.changes import withdrawals
from studies.reports.report import Report

_MOST_RANKED = 10


def summarise(report: Report) -> Summary:
    findings = nearest(report).primary
    more = link(_("Open the report"), "report", report.inputs.study)
    blocks = [*figures_of(findings), summary.comparison(findings)]
    blocks += [summary.weighting()] if findings.agreement["n"] else []
    panels = [panel("agreement", _("Agreement so far"), blocks, more)]
    return Summary(verdict(findings), panels, concerns(findings), needs_plan=True)


def nearest(report: Report) -> Report:
    """If the plan's window is no longer analysed, the same comparison in one that is."""
    plan, windows_s = report.plan, report.inputs.settings.windows_s
    if plan.window_s in windows_s:
        return report
    skip_first_s = 0.0 if windows_s[0] == WHOLE else plan.skip_first_s
    return Report(report.inputs, replace(plan, window_s=windows_s[0], skip_first_s=skip_first_s))


def verdict(findings: Findings) -> Block:
    """In one line. Its reasons are in the report."""
    if not findings.agreement["n"]:
        return status(_("No result yet"), summary.no_pairs(findings)["text"])
    return next(summary.verdict(findings, interim=True))


def figures_of(findings: Findings) -> list[Block]:
    if not findings.agreement["n"]:
        return []
    plots = b.charts(figures.bland_altman(findings), _subjects(findings))
    return [summary.headline(findings, brief=True), plots]


def concerns(findings: Findings) -> list[Json]:
    """What weakens the verdict. The want of a plan is a step to take, and is listed there."""
    study, prespecification = findings.inputs.study, findings.numbers["standing"]
    texts = [sources.not_analysed(findings.inputs, findings.inputs.plan)]
    if prespecification["history"] and not (
        prespecification["planned"] and prespecification["locked_before_results"]
    ):
        texts.append(prespecification["text"])
    if changes := len(findings.numbers["changes"]):
        texts.append(_("Changes to the pairs made after results existed: %d.") % changes)
    texts.append(withdrawals(findings.numbers["changes"]))
    if findings.agreement["n"] and not findings.agreement["lower_limit"]["ci"]:
        texts += map(in_own_language, findings.agreement["notes"])
    return [link(text, "report", study) for text in texts if text]


def _subjects(findings: Findings) -> Block:
    """A subject with no pair at all is the worst served."""
    every = by_subject(findings.primary)
    every.sort(key=lambda row: (-math.inf if row["mae"] is None else -row["mae"], row["coverage"]))
    people, study = findings.dataset.subject_by_id, findings.inputs.study
    rows = [
        {
            "name": people[row["subject"]].code,
            "values": [row["mae"], 100 * row["coverage"]],
            "link": link("", "subject", study, row["subject"])["link"],
        }
        for row in every[:_MOST_RANKED]
    ]
    counts = {"shown": len(rows), "all": len(every)}
    cut = _("These are the worst %(shown)d of %(all)d.") % counts if every[len(rows) :] else ""
    axes = (_("MAE (/min)"), _("Coverage (%)"))
    return ranks("subjects", _("Each subject, worst first"), axes, rows, cut)
