"""ELAN's own documents (.eaf), and its tab-delimited export."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from xml.etree import ElementTree as Xml

from analysis._messages import Message
from analysis.errors import InputError
from analysis.labels.spans import Span
from analysis.labels.tiers import LabelFile, Track, seconds
from analysis.readers.layout import left_out
from analysis.readers.rows import Row

_EVENTS_TYPE = "latido-events"  # ELAN has no points, so such a tier's events last a millisecond
_SCHEMA = "http://www.mpi.nl/tools/elan/EAFv3.0.xsd"


def read_document(path: Path, text: str) -> LabelFile:
    """Every tier. An annotation that refers to another takes that one's times."""
    if "<!DOCTYPE" in text:
        raise InputError(
            Message("{0} has a document type, which ELAN never writes. Save it again.", path.name)
        )
    try:
        root = Xml.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
        if any(x.get("TIME_UNITS", "milliseconds") != "milliseconds" for x in root.iter("HEADER")):
            raise ValueError(Message("its times are not in milliseconds"))
        slots_s = {
            slot.get("TIME_SLOT_ID"): int(slot.attrib["TIME_VALUE"]) / 1000
            for slot in root.iter("TIME_SLOT")
            if "TIME_VALUE" in slot.attrib
        }
    except (Xml.ParseError, ValueError, OverflowError) as error:
        raise InputError(
            Message("{0} cannot be read ({1}). Save it again in ELAN.", path.name, error)
        ) from None
    by_id = {each.get("ANNOTATION_ID"): each for each in root.iterfind("TIER/ANNOTATION/*")}
    found, unaligned = [], 0
    for tier in root.iter("TIER"):
        name, of_events = tier.get("TIER_ID", ""), tier.get("LINGUISTIC_TYPE_REF") == _EVENTS_TYPE
        name = tier.get("ANNOTATOR", name) if of_events else name
        for annotation in tier.iterfind("ANNOTATION/*"):
            anchor = annotation
            for _depth in range(20):
                if "ANNOTATION_REF" in anchor.attrib:
                    anchor = by_id.get(anchor.get("ANNOTATION_REF"), anchor)
            start_s, end_s = (slots_s.get(anchor.get(f"TIME_SLOT_REF{n}", "")) for n in (1, 2))
            if start_s is None or end_s is None:
                unaligned += 1
                continue
            value = annotation.findtext("ANNOTATION_VALUE", "")
            found.append((name, Span(start_s, start_s if of_events else end_s, value)))
    notes = (
        [Message("{0}: left out {1:,} with no time of their own.", path.name, unaligned)]
        if unaligned
        else []
    )
    return LabelFile.of(path.name, "ELAN", found, notes)


def read_export(name: str, rows: Sequence[Row], warnings: Sequence[str]) -> LabelFile | None:
    """Rows of tier, participant, begin, end, duration and value, with no header.

    ELAN can give each time in several forms. None if the rows are not like that.
    """
    sample = [row for row in rows[:50] if seconds(row.cells[0]) is None]
    fits = {
        (first, *shape): [row for row in sample if _span(row.cells[first:], *shape)]
        for first, *shape in _layouts()
    }
    (first, *shape), fitting = max(fits.items(), key=lambda each: len(each[1]))
    if not fitting:
        return None
    if all(row.cells[n].isdecimal() for row in fitting for n in (first, first + shape[0])):
        raise InputError(
            Message(
                "{0} has no header, so its times could be seconds or milliseconds. Export it with "
                "times as ss.msec, or give the .eaf file.",
                name,
            )
        )
    found, titles = [], []
    for row in rows:
        if span := _span(row.cells[first:], *shape):
            found.append((row.cells[0], span))
        elif not any(row.cells[first + 1 :]):
            titles.append(row)
        else:
            raise InputError(
                Message(
                    "{0} has times on line {1} that are missing or do not fit each other. Correct "
                    "that line.",
                    name,
                    row.line,
                )
            )
    notes = [*warnings, *([left_out(name, titles, Message("with no times"))] if titles else [])]
    return LabelFile.of(name, "ELAN tab-delimited", found, notes)


def write(tracks: Sequence[Track]) -> bytes:
    """An .eaf document for one session, with a tier for each rater."""
    root = Xml.Element(
        "ANNOTATION_DOCUMENT",
        {
            "AUTHOR": "Latido",
            "DATE": datetime.now(UTC).isoformat(timespec="seconds"),
            "FORMAT": "3.0",
            "VERSION": "3.0",
            "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
            "xsi:noNamespaceSchemaLocation": _SCHEMA,
        },
    )
    header = Xml.SubElement(root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
    order, slots = Xml.SubElement(root, "TIME_ORDER"), list[tuple[int, int]]()
    for attributes, track, spans in _tiers(tracks):
        tier = Xml.SubElement(root, "TIER", attributes)
        for span in spans:
            n, start_ms = len(slots), round(span.start_s * 1000)
            slots += [(start_ms, n + 1), (max(round(span.end_s * 1000), start_ms + 1), n + 2)]
            annotation = Xml.SubElement(
                Xml.SubElement(tier, "ANNOTATION"),
                "ALIGNABLE_ANNOTATION",
                ANNOTATION_ID=f"a{n // 2 + 1}",
                TIME_SLOT_REF1=f"ts{n + 1}",
                TIME_SLOT_REF2=f"ts{n + 2}",
            )
            Xml.SubElement(annotation, "ANNOTATION_VALUE").text = track.names[span.category]
    for time_ms, n in sorted(slots):
        Xml.SubElement(order, "TIME_SLOT", TIME_SLOT_ID=f"ts{n}", TIME_VALUE=str(time_ms))
    Xml.SubElement(header, "PROPERTY", NAME="lastUsedAnnotationId").text = str(len(slots) // 2)
    for kind in ("default-lt", _EVENTS_TYPE):
        Xml.SubElement(root, "LINGUISTIC_TYPE", LINGUISTIC_TYPE_ID=kind, TIME_ALIGNABLE="true")
    Xml.indent(root)
    return bytes(Xml.tostring(root, encoding="UTF-8", xml_declaration=True))


def _tiers(tracks: Sequence[Track]) -> Iterator[tuple[dict[str, str], Track, list[Span]]]:
    """A tier's annotations may not overlap, so each kind of event gets one of its own."""
    for track in tracks:
        points = [span for span in track.spans if span.is_point]
        stretches = [span for span in track.spans if not span.is_point]
        who = {"ANNOTATOR": track.rater}
        if stretches or not points:
            yield (
                who | {"TIER_ID": track.rater, "LINGUISTIC_TYPE_REF": "default-lt"},
                track,
                stretches,
            )
        for key in dict.fromkeys(span.category for span in points):
            tier = {"TIER_ID": f"{track.rater}: {key}", "LINGUISTIC_TYPE_REF": _EVENTS_TYPE}
            yield who | tier, track, [span for span in points if span.category == key]


def _layouts() -> Iterator[tuple[int, int, int]]:
    """Where the times begin, in how many forms each is given, and whether a duration follows."""
    return ((first, forms, parts) for parts in (3, 2) for forms in (3, 2, 1) for first in (2, 1))


def _span(cells: Sequence[str], forms: int, parts: int) -> Span | None:
    count = forms * parts
    times_s = [time_s for cell in cells[:count] if (time_s := seconds(cell)) is not None]
    if len(times_s) < count or any(cells[count + 1 :]):
        return None
    for at in range(0, count, forms):
        same_s = (times_s[at], times_s[at] * 1000)  # the last form may be milliseconds
        if any(min(abs(x - y) for y in same_s) > 0.002 for x in times_s[at : at + forms]):
            return None
    start_s, end_s, *length_s = times_s[::forms]
    if end_s < start_s or any(abs(end_s - start_s - each) > 0.002 for each in length_s):
        return None
    return Span(start_s, end_s, cells[count] if cells[count:] else "")
