"""Reading any label file, known by its content, and the formats that can be written."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from analysis._messages import Message
from analysis.errors import InputError
from analysis.labels import boris, edf, elan, lists, sleep_xml, table
from analysis.labels.tiers import LabelFile, Track, seconds
from analysis.readers.rows import find_separator, is_workbook, split_rows
from analysis.readers.table import read_table
from analysis.readers.text import check_size, first_bytes, name_key, text_file

MOST_FILE_BYTES = 8 << 20
_USUAL_COLUMNS = (
    "start_s",
    "end_s",
    "label",
    "start",
    "end",
    "onset",
    "duration",
    "Time",
    "Behavior",
)
_KNOWN_COLUMNS = {name_key(name) for name in (*table.EXPECTED, *boris.EXPECTED)}


@dataclass(frozen=True)
class Format:
    """A way to write labels. One file `holds` a whole study, one session or one rater's track."""

    title: str
    ending: str
    content_type: str
    holds: str
    write: Callable[[Sequence[Track]], bytes]


FORMATS = {
    "csv": Format("CSV", "csv", "text/csv", "study", table.write),
    "edf": Format("EDF+", "edf", "application/octet-stream", "track", edf.write),
    "boris": Format("BORIS", "tsv", "text/tab-separated-values", "study", boris.write),
    "elan": Format("ELAN", "eaf", "application/xml", "session", elan.write),
}


def read_labels(path: Path, decimal: str | None = None, epoch_s: float | None = None) -> LabelFile:
    """The labels in a table, an EDF+ file, sleep scoring's XML, or a file of BORIS or ELAN.

    Also Audacity's labels, and one stage a line, for which `epoch_s` is needed.
    """
    start = first_bytes(path, 256)
    if edf.is_edf(start):
        return edf.read_labels(path, start)
    check_size(path, MOST_FILE_BYTES)
    header: Sequence[str] = ()
    if not is_workbook(path):
        file = text_file(path)
        text = file.read(MOST_FILE_BYTES)
        if text.lstrip().startswith("<"):
            if sleep_xml.is_sleep_xml(text):
                return sleep_xml.read_labels(path.name, text)
            if "<ANNOTATION_DOCUMENT" not in text:
                raise InputError(
                    Message("{0} is XML or a web page, but not an ELAN document.", path.name)
                )
            return elan.read_document(path, text)
        separator = find_separator(file.head, _USUAL_COLUMNS, decimal)
        rows = list(split_rows(io.StringIO(text), separator, path.name))
        if found := lists.read_stages(path.name, rows, epoch_s, file.warnings) or (
            lists.read_audacity(path.name, rows, file.warnings)
        ):
            return found
        known = (
            [cell for cell in row.cells if name_key(cell) in _KNOWN_COLUMNS] for row in rows[:100]
        )
        header = max(known, key=len, default=[])
        has_times = any(
            sum(seconds(cell) is not None for cell in row.cells) > 1 for row in rows[:1]
        )
        if (has_times or len(header) < 2) and (
            found := elan.read_export(path.name, rows, file.warnings)
        ):
            return found
    cells = read_table(path, header if header[1:] else _USUAL_COLUMNS, decimal)
    return boris.read_labels(cells) if boris.is_boris(cells) else table.read_labels(cells)
