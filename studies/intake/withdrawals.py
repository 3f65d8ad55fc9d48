"""Taking a subject who has withdrawn out of what the database says of an import.

The batch is marked, so that a worker can take their files out too: see `sifting`.
"""

import hashlib
import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any

from django.utils.translation import gettext as _

from studies.core.models import Subject
from studies.intake import names
from studies.intake.models import Batch
from studies.intake.rows import PRESENT


@dataclass(frozen=True)
class Person:
    """Their code, every code that has been theirs, and the hashes of their files."""

    code: str
    codes: Collection[str]
    hashes: Collection[str]

    def is_in(self, text: str) -> bool:
        """Whether a text has more of them than their code: a former one, or a session's name."""
        former = (re.escape(x) for x in self.codes if x != self.code and not x.isdecimal())
        sessions = (f"{re.escape(code)}(?= · )" for code in self.codes)
        return bool(re.search(rf"(?<![^\W_])({'|'.join([*former, *sessions])})(?![^\W_])", text))


class Marks:
    """Whose rows an import may not have. Former codes and paths are kept only as digests."""

    def __init__(self, batch: Batch) -> None:
        self.batch, self.edits = batch, batch.preview.get("edits", {})

    @cached_property
    def _consents(self) -> dict[str, str]:
        return dict(
            Subject.objects.filter(study=self.batch.study_id).values_list("code", "consent")
        )

    def add(self, what: str, text: str, code: str) -> None:
        self.batch.withdrawn[self._digest(what, text)] = code

    def find(self, what: str, text: str) -> str:
        """The code of the subject whose "code", "row" or "file" this is, if they have withdrawn."""
        if what == "code" and self._consents.get(text) == Subject.Consent.WITHDRAWN:
            return text
        return str(self.batch.withdrawn.get(self._digest(what, text), ""))

    def of_row(self, row: dict[str, Any], folder: str) -> str:
        """One person's folder may have been read as a study's, and its sessions as subjects."""
        where, edit = row["where"], self.edits.get(row["where"], {})
        subject = edit.get("subject", row["subject"])
        found = self.find("row", where) or self.find("code", subject)
        is_a_code = subject in self._consents or names.place_of(subject).subject
        if found or is_a_code or "subject" in edit or where != row["file"]:
            return found
        return self.of_path(PurePosixPath(folder, where).as_posix())

    def of_path(self, path: str) -> str:
        """For a file that no row has: by the first part of its path that names a subject."""
        for part in map(PurePosixPath, PurePosixPath(path).parts):
            stem = names.stem_of(part)
            words = (word for word in names.words_of(stem) if not word.isdecimal())
            for code in (part.name, stem, names.place_of(stem).subject, *words):
                if (found := self.find("code", code)) or code in self._consents:
                    return found
        return self.find("file", path)

    def shown(self, error: str) -> str:
        """An error, unless it names one of their files."""
        paths = (word.strip("'\",:.") for word in error.split() if re.search(r"[./_]\w", word))
        return next((note_on(code) for code in map(self.of_path, paths) if code), error)

    def without_theirs(self, table: dict[str, Any]) -> dict[str, Any]:
        """A preview as it is stored, less their rows, and with a note that says so."""
        if not table:
            return table
        whose = {x["where"]: self.of_row(x, table["folder"]) for x in table["rows"]}
        for where in filter(whose.get, whose):
            self.add("note", whose[where], whose[where])
            if where in self.edits:
                self.add("row", where, whose[where])
        met = (code for code in set(self.batch.withdrawn.values()) if self.find("note", code))
        notes = [*table["notes"], *map(note_on, sorted(met))]
        if why := table.get("why_left_out"):
            table = table | {"why_left_out": {x: why[x] for x in why if not self.of_path(x)}}
        return table | {
            "rows": [row for row in table["rows"] if not whose[row["where"]]],
            "edits": {
                x: edit for x, edit in table.get("edits", {}).items() if not self.find("row", x)
            },
            "left_out": [path for path in table.get("left_out", ()) if not self.of_path(path)],
            "notes": list(dict.fromkeys(notes)),
        }

    def _digest(self, what: str, text: str) -> str:
        said = f"{self.batch.pk.hex} {what} {text}".encode(errors="replace")
        return hashlib.sha256(said).hexdigest()


def note_on(code: str) -> str:
    return _("%s has withdrawn consent, so their rows and files were taken out.") % code


def is_marked(batch: Batch, person: Person) -> bool:
    return person.code in batch.withdrawn.values()


def shows(batch: Batch, person: Person) -> bool:
    """Whether its preview or its files' names tell, with no file read, that they are in it."""
    marks, rows = Marks(batch), batch.preview.get("rows", ())
    if rows:
        placed = {marks.of_row(row, batch.preview["folder"]) for row in rows}
        return person.code in placed or any(_is_theirs(batch, row, person) for row in rows)
    paths = batch.uploads.values_list("name", flat=True)
    return not batch.withdrawn and any(marks.of_path(x) == person.code for x in paths)


def strike_out(batch: Batch, person: Person) -> None:
    """Mark a batch, and take the person out of its fields. The caller locks and saves it."""
    marks = Marks(batch)
    for code in person.codes:
        marks.add("code", code, person.code)
    for row in batch.preview.get("rows", ()):
        if _is_theirs(batch, row, person) and row["subject"] not in person.codes:
            marks.add("row", row["where"], person.code)
        row["warnings"] = [text for text in row["warnings"] if not person.is_in(text)]
    batch.preview = marks.without_theirs(batch.preview)
    batch.listing = marks.without_theirs(batch.listing)
    batch.error = marks.shown(batch.error)


def _is_theirs(batch: Batch, row: dict[str, Any], person: Person) -> bool:
    """A file that has been imported may have been moved to them since."""
    is_imported = batch.state == Batch.State.DONE or row["state"] == PRESENT
    return row["subject"] in person.codes or (is_imported and row["sha256"] in person.hashes)
