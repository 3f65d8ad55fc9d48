"""A drowsiness study leads with each drive's labels against the detectors."""

from collections.abc import Iterator

import numpy as np
from django.utils.translation import gettext as _

from analysis.arrays import Bools, Ints
from analysis.drowsiness.breathing import MINUTE_S
from analysis.drowsiness.scoring import NO, UNLABELLED, UNSCORABLE, YES, Drive
from analysis.methods.breathing.calm import united
from studies.annotation.models import Scheme
from studies.annotation.settled import scheme_of
from studies.dashboard.sight import from_labels
from studies.dashboard.summary import Json, Summary, band, link, panel, status, strips
from studies.kinds.drowsiness import work
from studies.kinds.drowsiness.document import summary
from studies.kinds.drowsiness.drives import Drives
from studies.kinds.drowsiness.labels import label_colours
from studies.kinds.drowsiness.shares import Scores, raters_note
from studies.reports.document import blocks as b
from studies.reports.document.blocks import Block
from studies.reports.inputs import Inputs
from studies.reports.report import Report

_MOST_STRIPS = 12


def summarise(report: Report) -> Summary:
    study = report.inputs.study
    found = Scores(study)
    if found.waiting:
        work.catch_up(study)
    named = zip((_("Published"), _("Recommended")), found.results(), strict=True)
    scored, numbers = {title: result for title, result in named if result}, found.numbers()
    blocks = [b.tiles(*_tiles(scored))] if scored else []
    blocks += [b.charts(_strips(found))] if found.ready else []
    more = link(_("Open the report"), "drowsiness-report", study)
    panels = [panel("drives", _("Drives"), blocks, more)] if blocks else []
    if scheme := scheme_of(study, found.settings.labels):
        more = link(_("See where they differ"), "rater-agreement", study, scheme.pk)
        note = b.paragraph(raters_note(scheme))
        panels.append(panel("raters", _("Raters' agreement"), [note], more))
    concerns = [link(text, "drowsiness-report", study) for text in summary.cautions(numbers)]
    return Summary(_status(scored, numbers), panels, concerns)


def _status(scored: dict[str, Json], numbers: Json) -> Block:
    if not scored:
        return status(_("No result yet"), summary.what_is_lacking(numbers))
    title, result = next(iter(scored.items()))
    said = {
        x: b.fixed(result["measures"][x]["pooled"]["estimate"])
        for x in ("sensitivity", "specificity")
    }
    text = _(
        "Sensitivity %(sensitivity)s and specificity %(specificity)s so far. Subjects: "
        "%(subjects)d; scored minutes: %(minutes)s."
    )
    counts = {"subjects": result["subjects"], "minutes": b.fixed(result["n"], 0)}
    return status(_("Detector: %s") % title.lower(), text % (said | counts))


def _tiles(scored: dict[str, Json]) -> Iterator[tuple[str, str, str]]:
    for title, result in scored.items():
        for measure in ("sensitivity", "specificity"):
            name, value, interval = summary.tile(result, measure)
            yield f"{name} · {title}", value, interval


def _strips(found: Scores) -> Block:
    study, count = found.study, len(found.ready)
    drives = Drives(study, Inputs(study, list(found.ready)[-_MOST_STRIPS:]), found.source)
    scheme, colours = scheme_of(study, found.settings.labels), label_colours(study, found.settings)
    every = sorted(zip(drives.ready, drives.drives, strict=True), key=lambda x: x[0].session.pk)
    rows = [
        {
            "name": str(recorded.session),
            "link": link("", "session", study, recorded.session.pk, to="drowsiness")["link"],
            "lanes": list(_lanes(drive, recorded.session.pk, scheme, colours)),
        }
        for recorded, drive in every
    ]
    cut = _("These are the latest %(shown)d of %(all)d.") % {"shown": len(rows), "all": count}
    caption = " ".join([cut if count > len(rows) else "", *drives.labels.origins])
    title = _("The settled labels against the detectors")
    return strips("drives", title, _("Minutes into the session"), rows, caption=caption)


def _lanes(drive: Drive, pk: int, scheme: Scheme | None, colours: dict[str, str]) -> Iterator[Json]:
    def minutes(name: str, colour: str, where: Bools) -> Json:
        return band(name, colour, united((x, x + MINUTE_S) for x in drive.start_s[where].tolist()))

    def lane(name: str, states: Ints) -> Json:
        bands = [
            minutes(_("Awake"), colours["awake"], states == NO),
            minutes(_("Drowsy"), colours["drowsy"], states == YES),
            minutes(_("Unscorable"), colours["unscorable"], states == UNSCORABLE),
            minutes(_("No label or verdict"), "line", states == UNLABELLED),
        ]
        return {"name": name, "bands": bands}

    labels = lane(_("Labels"), drive.labels)
    hidden = minutes(_("Finish your own labels first"), "line", np.isfinite(drive.start_s))
    yield from_labels(labels, scheme, pk, labels | {"bands": [hidden]})
    for name, own in ((_("Published"), drive.minutes), (_("Recommended"), drive.recommended)):
        if own:
            yield lane(name, np.where(own.judged, np.where(own.drowsy, YES, NO), UNLABELLED))
