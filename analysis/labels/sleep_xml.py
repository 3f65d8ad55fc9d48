"""Sleep scoring as XML: Compumedics' (Profusion), and the NSRR's."""

import re
from collections.abc import Iterator
from xml.etree import ElementTree as Xml

from analysis._messages import Message
from analysis.errors import InputError
from analysis.labels.spans import Span
from analysis.labels.tiers import LabelFile

_FORMATS = {"CMPStudyConfig": "Compumedics", "PSGAnnotation": "NSRR"}
_STAGES = {"0": "W", "1": "N1", "2": "N2", "3": "N3", "4": "N4", "5": "R"}


def is_sleep_xml(text: str) -> bool:
    """Whether a document is of either format."""
    return any(f"<{root}" in text[:2000] for root in _FORMATS)


def read_labels(name: str, text: str) -> LabelFile:
    """The stages as one tier, and the other events as tiers of their own."""
    if "<!DOCTYPE" in text:
        raise InputError(
            Message("{0} has a document type, which is never read. Export it again.", name)
        )
    try:
        root = Xml.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
        found = [*_epochs(root), *_events(root)]
    except (Xml.ParseError, ValueError) as error:
        raise InputError(
            Message("{0} cannot be read ({1}). Export it again.", name, error)
        ) from None
    return LabelFile.of(name, _FORMATS.get(root.tag, "XML"), found)


def _epochs(root: Xml.Element) -> Iterator[tuple[str, Span]]:
    for place, stage in enumerate(root.iterfind("SleepStages/SleepStage")):
        epoch_s, code = float(root.findtext("EpochLength", "")), (stage.text or "").strip()
        yield "Stages", Span(place * epoch_s, (place + 1) * epoch_s, _STAGES.get(code, code))


def _events(root: Xml.Element) -> Iterator[tuple[str, Span]]:
    """The NSRR writes a name and its code as `Stage 2 sleep|2`."""
    for event in root.iter("ScoredEvent"):
        label = event.findtext("EventConcept") or event.findtext("Name") or ""
        if label.casefold() != "recording start time":
            start_s, length_s = (float(event.findtext(x, "")) for x in ("Start", "Duration"))
            tier = (event.findtext("EventType") or "Events").partition("|")[0]
            yield tier, Span(start_s, start_s + length_s, label.partition("|")[0])
