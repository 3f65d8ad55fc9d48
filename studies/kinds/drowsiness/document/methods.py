"""The methods text, written from the settings, and the files that the numbers came from."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _

from analysis.drowsiness import recommended
from analysis.drowsiness.parameters import CITATION, DESCRIPTION, NAME, PUBLISHED
from analysis.methods.parameters import describe
from studies.core.models import Study
from studies.core.science_words import in_own_language
from studies.kinds.drowsiness import words
from studies.kinds.drowsiness.document.counts import session_cell
from studies.kinds.drowsiness.models import BreathingSource, Labels
from studies.reports.document import blocks as b
from studies.reports.document.blocks import Block

Numbers = dict[str, Any]


def text(numbers: Numbers) -> Iterator[Block]:
    parameters, labels = numbers["parameters"], numbers["labels"]
    source = _("Breathing was recorded with a belt.")
    if numbers["source"] == BreathingSource.VIDEO:
        source = _(
            "Breathing was taken from video. That waveform is smoothed both ways in time, so "
            "unlike a belt's it does not show how the detector would do live."
        )
    yield b.paragraph(
        source,
        _(DESCRIPTION),
        _("It was version %s.") % numbers["detector_versions"][NAME],
        _(
            "The index was the mean over %(index_breaths)d breaths, and a minute was drowsy above "
            "%(threshold)g. Both variants were scored on the same minutes."
        )
        % parameters,
        _("Minutes with too little signal got no verdict, and are counted against the coverage."),
    )
    yield b.paragraph(
        in_own_language(recommended.DESCRIPTION),
        _("It was version %s.") % numbers["detector_versions"][recommended.NAME],
        _(
            "A minute was drowsy above %g. It was scored on the minutes that it judged, and "
            "compared with the published detector on those that both judged. It was not tuned."
        )
        % recommended.RECOMMENDED.threshold,
    )
    steps = _("Steps from %d up counted as drowsy.") % labels["drowsy_from_step"]
    yield b.paragraph(
        labels["scheme"] and _("The labels were the consensus under '%s'.") % labels["scheme"],
        steps if labels["preset"] == Labels.KAROLINSKA else None,
        *labels["origins"],
        _(
            "Scoring ran from the start of driving to %(after_min)d minutes after the first drowsy "
            "minute. It left out the %(advance_min)d minutes before that one, and drives in which "
            "it fell in the first %(earliest_min)d. A drive with no drowsy minute was scored "
            "whole. Where no start was marked, driving started with the session."
        )
        % numbers["scoring"],
    )
    yield b.paragraph(
        _(
            "Micro averages pool the minutes, with a jackknife over subjects. Macro averages are "
            "means over subjects. Pooled values are random-effects means over subjects "
            "(DerSimonian and Laird, with the standard error of Hartung and Knapp). Each 95%% "
            "interval is the Clopper-Pearson interval of the same standard error, widened for the "
            "number of subjects (Korn and Graubard). Elapsed time called a minute drowsy past the "
            "time that gave the best %(criterion)s in the other subjects. The software was Latido "
            "%(software)s."
        )
        % {"criterion": words.measures()[numbers["criterion"]], "software": numbers["software"]}
    )
    yield b.paragraph(_("Method: %s") % CITATION)
    rows = [
        [each.name, _(each.help), _shown(parameters[each.name]), _shown(each.default)]
        for each in describe(PUBLISHED)
    ]
    yield b.table(_("Parameters"), [_("Name"), _("Meaning"), _("Used"), _("Default")], rows)


def files(study: Study, numbers: Numbers) -> Iterator[Block]:
    if not numbers["drives"]:
        return
    rows: list[list[Any]] = []
    for each in numbers["drives"]:
        clock = b.number(each["offset_s"], 3), b.number(each["drift_ppm"], 0)
        own = each["file"], each["channel"], each["sha256"][:12], *clock, b.count(each["edits"])
        rows.append([session_cell(study, each), *own])
        rows += [["", name, "", x[:12], "", "", ""] for name, x in each["companions"].items()]
    columns = [_("Session"), _("File"), _("Channel or method"), _("SHA-256 starts")]
    columns += [_("Offset (s)"), _("Drift (ppm)"), _("Edits")]
    yield b.table(_("Files and their clocks"), columns, rows)
    yield b.paragraph(
        _("The JSON export has each file's full hash. Hash of the files, labels and settings: %s.")
        % numbers["inputs_sha256"]
    )


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    return f"{value:g}" if isinstance(value, float) else str(value)
