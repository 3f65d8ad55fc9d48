"""What a report says of the code that made its results."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from analysis.errors import InputError
from analysis.methods.base import RECOMMENDED
from analysis.methods.pixels import PixelMethod
from analysis.methods.registry import get_method
from analysis.methods.versions import DETECTOR, UNKNOWN, in_order, in_recipe, of_kind, part_of
from analysis.report.dataset import RecordingInfo
from analysis.traces.taps import RATE
from studies.recordings.models import Kind
from studies.reports.document import blocks as b
from studies.reports.document.blocks import Block
from studies.runs import version_words
from studies.runs.models import MethodText


@dataclass(frozen=True)
class MethodAsRun:
    """One version of a method with one set of parameters, and how many recordings it analysed.

    `text` is that very version's, and None where nothing is known of it.
    """

    kind: str
    name: str
    version: str
    parameters: dict[str, Any]
    recordings: int
    text: Any
    is_read_out: bool = False  # by the installed code, from a network's waveform

    def heading(self, *, counted: bool) -> str:
        text = (
            _("The version is unknown, so the code that made the results is not described.")
            if self.version == UNKNOWN
            else _("It was version %s.") % self.version
        )
        where = ngettext("In %d recording:", "In %d recordings:", self.recordings)
        return f"{where % self.recordings} {text}" if counted else text


def methods_as_run(recordings: Iterable[RecordingInfo], part: str) -> list[MethodAsRun]:
    """The methods behind one source's results, older versions first."""
    counts: Counter[tuple[str, str, str, tuple[Any, ...]]] = Counter()
    is_read_out = True
    for each in (x for x in recordings if x.kind != Kind.ESTIMATES):
        versions = in_recipe(each.recipe, each.kind)
        choice: dict[str, Any] = next((x for x in each.recipe["methods"] if part_of(x) == part), {})
        version = versions.get(part if choice else f"{DETECTOR}:{each.kind}", UNKNOWN)
        parameters = tuple(choice.get("parameters", {}).items())
        counts[each.kind, choice.get("method", RECOMMENDED), version, parameters] += 1
        is_read_out &= of_kind("pixels").items() <= versions.items()
    found = []
    for (kind, name, version, parameters), count in counts.items():
        text = _text_of(kind, name, version)
        gives_wave = is_read_out and isinstance(text, PixelMethod) and text.pixels.gives != RATE
        found.append(MethodAsRun(kind, name, version, dict(parameters), count, text, gives_wave))
    return sorted(found, key=lambda x: (x.kind, x.version != UNKNOWN, in_order(x.version)))


def has_installed_detector(recording: RecordingInfo) -> bool:
    """Whether today's words for its kind's detector are true of a recording's results."""
    part = f"{DETECTOR}:{recording.kind}"
    return in_recipe(recording.recipe, recording.kind).get(part) == of_kind(recording.kind).get(
        part
    )


def notes(numbers: version_words.Stated) -> list[Block]:
    """For beside the verdict."""
    return b.notes(version_words.notes(numbers), "warning")


def table(numbers: version_words.Stated) -> list[Block]:
    """For the Methods."""
    headings, rows = version_words.table(numbers)
    return [b.table(_("Versions of the code"), headings, rows)] if rows else []


def _text_of(kind: str, name: str, version: str) -> Any:
    try:
        return get_method(kind, name, version)
    except InputError:
        return MethodText.objects.filter(kind=kind, name=name, version=version).first()
