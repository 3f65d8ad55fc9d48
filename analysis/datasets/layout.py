"""What a data set's layout is."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from analysis._messages import Message
from analysis.video.container import ENDINGS

VIDEO = f"(?:{'|'.join(map(re.escape, ENDINGS))})"  # for patterns: people recompress these sets


@dataclass(frozen=True)
class Part:
    """One recording. `file` is relative to the download, and need not exist.

    `options` are those of `ReadOptions`. `offset_s` is when it starts, if the files tell.
    """

    file: str
    kind: str
    options: Mapping[str, Any] = field(default_factory=dict)
    device: str = ""
    offset_s: float | None = None


@dataclass(frozen=True)
class DatasetSession:
    """One session, with the video first among its parts.

    `attributes` are the subject's `age`, `sex` and `skin_type`. `also` names further files that
    belong to it, and `problems` says what is wrong other than a part that is missing.
    """

    subject: str
    session: str
    parts: tuple[Part, ...]
    conditions: Mapping[str, str] = field(default_factory=dict)
    attributes: Mapping[str, Any] = field(default_factory=dict)
    also: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()


@dataclass(frozen=True)
class Download:
    """A folder and its files, as paths with `/`. A folder of frames counts as one file."""

    folder: Path
    files: tuple[str, ...]

    def matching(self, pattern: str) -> Iterator[tuple[str, re.Match[str]]]:
        """Each file whose path ends in the pattern, in any case. The folder's own name counts."""
        wanted = re.compile(f"(?:^|/)(?:{pattern})$", re.IGNORECASE)
        for file in self.files:
            if found := wanted.search(f"{self.folder.name}/{file}"):
                yield file, found

    def beside(self, file: str, *names: str) -> str:
        """The first of these names that is in a file's folder or, if none is, the first."""
        home = file[: file.rfind("/") + 1]
        found = (self._by_lower_case.get((home + name).lower()) for name in names)
        return next(filter(None, found), home + names[0])

    def video_beside(self, file: str, stem: str) -> str:
        """The video of this stem in a file's folder. The sets come as AVI."""
        return self.beside(file, *(stem + ending for ending in (".avi", *ENDINGS)))

    def __contains__(self, file: str) -> bool:
        return file.lower() in self._by_lower_case

    @cached_property
    def _by_lower_case(self) -> dict[str, str]:
        return {file.lower(): file for file in self.files}


@dataclass(frozen=True)
class Layout:
    """`find_sessions` yields one for each that has any file in a download. Repeats are dropped.

    `subjects` is how many the whole set has, and `sessions` names those that each should have.
    `unused` is a pattern for its files that Latido has no use for.
    """

    name: str
    find_sessions: Callable[[Download], Iterable[DatasetSession]]
    subjects: int = 0
    sessions: tuple[str, ...] = ()
    unused: str = ""


def missing(file: str) -> str:
    """The problem of a session that lacks a file."""
    return Message("{0} is missing. Download or unpack it again.", file)
