"""EDF+ annotations, in a file of their own or beside signals."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path

from analysis._messages import Message
from analysis.errors import InputError
from analysis.labels.spans import Span
from analysis.labels.tiers import LabelFile, Track
from analysis.readers.contents import damage_reported
from analysis.readers.text import first_bytes, words


def is_edf(start: bytes) -> bool:
    return start[:8] in (b"0       ", b"\xffBIOSEMI")


def read_labels(path: Path, start: bytes) -> LabelFile:
    """The annotations as one tier, in seconds from the start of the file."""
    import edfio

    with damage_reported(path, "EDF+"), warnings.catch_warnings(action="ignore"):
        count = int(start[252:256])
        header = first_bytes(path, 256 * (count + 1))
        sizes = (int(header[256 + 216 * count + 8 * n :][:8]) for n in range(count))
        record_bytes = (3 if start[0] == 0xFF else 2) * sum(sizes)
        if path.stat().st_size < len(header) + int(start[236:244]) * record_bytes:
            raise InputError(
                Message("{0} is cut short, so labels are missing. Copy it again.", path.name)
            )
        read = edfio.read_bdf if start[0] == 0xFF else edfio.read_edf
        annotations = read(path, header_encoding="latin-1").annotations
    found = (("", Span(x.onset, x.onset + (x.duration or 0), x.text)) for x in annotations)
    return LabelFile.of(path.name, "EDF+", found)


def write(tracks: Sequence[Track]) -> bytes:
    """One rater's labels, with no signals and no date. The header says whose they are."""
    import edfio

    (track,) = tracks
    if not track.spans:
        raise InputError(Message("An EDF+ file needs at least one label. Choose another format."))
    annotations = [
        edfio.EdfAnnotation(
            span.start_s,
            None if span.is_point else round(span.end_s - span.start_s, 3),
            track.names[span.category],
        )
        for span in track.spans
    ]
    whose = edfio.Recording(
        investigator_technician_code=_field(track.rater),
        equipment_code="Latido",
        additional=[_field(track.origin)],
    )
    file = io.BytesIO()
    patient = edfio.Patient(code=_field(track.title))
    edfio.Edf([], patient=patient, recording=whose, annotations=annotations).write(file)
    return file.getvalue()


def _field(text: str) -> str:
    """The header takes a little ASCII, without spaces."""
    return "_".join(words(text)).encode("ascii", "ignore").decode()[:26] or "X"
