"""What can be shown and exported: the live report, or a frozen version with its signatures."""

from __future__ import annotations

import json
import shutil
import zipfile
from functools import cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from django.core.files.storage import default_storage
from django.utils.translation import gettext as _

from analysis.errors import InputError
from analysis.report import bundle
from analysis.report.dataset import Dataset
from analysis.report.plan import Plan
from analysis.report.selection import Selection
from analysis.report.tidy import tidy_frame
from studies.reports.document.blocks import Document, for_a_page
from studies.reports.models import AGREEMENT, ReportVersion
from studies.reports.supplements import supplements_in

if TYPE_CHECKING:
    import pandas as pd

DOCUMENT, ROWS = "document.json", "rows.json"


class Exportable(Protocol):
    """What any report needs to be written in `COMMON_FORMATS`."""

    @property
    def name(self) -> str:
        """The stem of its files' names."""

    @property
    def document(self) -> Document:
        """With `state`, a line on what this edition is, and `signatures`."""

    @property
    def numbers(self) -> dict[str, Any]: ...

    def rows(self) -> tuple[str, pd.DataFrame]:
        """The table that its numbers come from, and a title for that."""

    def write_bundle(self, path: Path) -> str:
        """Write the bundle, and return its digest."""


class Edition(Exportable, Protocol):
    """An agreement report."""

    def windows(self) -> tuple[Dataset, list[Selection]]: ...


def unsigned(document: Document) -> Document:
    """A document as the edition of its moment."""
    state = _("Unsigned, as of %s") % _moment(document["made_at"])
    return {**document, "state": state, "signatures": []}


class VersionEdition:
    """Read from the stored bundle alone, so that nothing in the study can change it."""

    def __init__(self, version: ReportVersion, *, brief: bool = False) -> None:
        """With `brief`, the document is cut down for a page."""
        self._version, self._brief = version, brief

    @property
    def name(self) -> str:
        version = self._version
        what = "report" if version.kind == AGREEMENT else version.kind
        return f"{version.study.slug}-{what}-v{version.number}"

    @cached_property
    def document(self) -> Document:
        version = self._version
        document = _brief(version.key, version.digest) if self._brief else self._read(DOCUMENT)
        state = _("Version %(number)d of %(time)s. %(state)s.") % {
            "number": version.number,
            "time": _moment(document["made_at"]),
            "state": version.get_state_display(),
        }
        return {
            **document,
            "state": state,
            "digest": version.digest,
            "signatures": self._signatures(),
        }

    @property
    def numbers(self) -> dict[str, Any]:
        return {
            **self._read(bundle.REPORT),
            "version": self._version.number,
            "signatures": self._signatures(),
        }

    def rows(self) -> tuple[str, pd.DataFrame]:
        import pandas as pd

        if self._version.kind == AGREEMENT:
            return primary_rows(self)
        rows = self._read(ROWS)
        return rows["title"], pd.DataFrame(**rows["table"])

    def windows(self) -> tuple[Dataset, list[Selection]]:
        self.check()
        with default_storage.open(self._version.key) as file, zipfile.ZipFile(file) as archive:
            return bundle.read_selections(archive)

    def write_bundle(self, path: Path) -> str:
        with default_storage.open(self._version.key) as stored, path.open("wb") as file:
            shutil.copyfileobj(stored, file)
        with zipfile.ZipFile(path, "a") as archive:
            archive.writestr(bundle.SIGNATURES, json.dumps(self._signatures(), indent=1))
        return self._version.digest

    def check(self) -> None:
        """Raise `InputError` unless every stored byte is as it was frozen."""
        with default_storage.open(self._version.key) as file, zipfile.ZipFile(file) as archive:
            if bundle.digest_of(archive) != self._version.digest:
                raise InputError(bundle.ALTERED)

    def _read(self, name: str) -> Any:
        return _member(self._version.key, self._version.digest, name)

    def _signatures(self) -> list[dict[str, str]]:
        return [
            {
                "name": each.name,
                "email": each.email,
                "time": _moment(each.created_at.isoformat()),
                "meaning": each.get_meaning_display(),
                "digest": each.digest,
            }
            for each in self._version.signatures.all()
        ]


def _member(key: str, digest: str, name: str) -> Any:
    with default_storage.open(key) as file, zipfile.ZipFile(file) as archive:
        return bundle.read_checked(archive, name, digest)


@lru_cache(maxsize=8)
def _brief(key: str, digest: str) -> Document:
    return for_a_page(_member(key, digest, DOCUMENT))


def primary_rows(edition: Edition) -> tuple[str, pd.DataFrame]:
    """The table behind an agreement report's own comparison, or with no pairs a supplement's."""
    dataset, chosen = edition.windows()
    if not len(chosen[0].rows) and (added := supplements_in(dataset)):
        return str(added[0].title), added[0].frame(dataset, Plan(**edition.numbers["plan"]), str)
    return _("Windows"), tidy_frame(dataset, chosen[0], 0)


def _moment(iso: str) -> str:
    return f"{iso[:10]} {iso[11:19]} UTC"
