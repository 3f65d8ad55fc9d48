"""What every live report is, so that one piece of code freezes, signs and exports them all."""

from __future__ import annotations

from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any

from studies.core.models import Study
from studies.reports.document.blocks import Document

if TYPE_CHECKING:
    import pandas as pd


class SignableReport(ABC):
    """A study as it is now. Each part is computed when it is first asked for."""

    kind: str
    study: Study

    @property
    def name(self) -> str:
        """The stem of its files' names."""
        return f"{self.study.slug}-{self.kind}"

    @property
    @abstractmethod
    def numbers(self) -> dict[str, Any]:
        """The JSON report."""

    @property
    @abstractmethod
    def document(self) -> Document:
        """The numbers in words, tables and charts, marked as `unsigned`."""

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """Changes with anything that the report states."""

    @property
    def outcome(self) -> str:
        """Its verdict, if it gives one."""
        return ""

    @abstractmethod
    def rows(self) -> tuple[str, pd.DataFrame]:
        """The table that its numbers come from, and a title for that."""

    @abstractmethod
    def require_whole(self) -> None:
        """Raise `InputError` with the reason if it cannot be frozen yet."""

    @abstractmethod
    def write_bundle(self, path: Path) -> str:
        """Write the bundle that `latido verify` checks, and return its digest."""
