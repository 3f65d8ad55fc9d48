"""Beats of any source, and which of the intervals between them count as normal (NN)."""

import json
import zipfile
from dataclasses import dataclass, replace
from typing import IO, Any

import numpy as np

from analysis._messages import Message, from_json, to_json, untemplated
from analysis.arrays import Bools, Floats, Texts
from analysis.errors import InputError

# Raise this whenever the same recording may give other beats, so that stored ones are made again.
BEATS_VERSION = 1

FIDUCIALS = ("foot", "first_derivative", "second_derivative")
DEFAULT_FIDUCIAL = "first_derivative"
CHAINS = ("recommended", "published")
MOST_TIMING_ERROR_MS = 7.5  # beats that are timed worse give a rate, but no variability

_ARRAYS = ("time_s", "status", "usable")
_PLAIN = ("duration_s", "kind", "fiducial", "chain", "cleaned", "warnings", "timing_error_ms")


@dataclass(frozen=True, eq=False)
class Beats:
    """Rising beat times in the recording's own seconds. `status` is `ok` or a reason.

    `usable[i]` says that the time from beat `i` to the next is one normal interval. `fiducial`
    and `chain` are empty unless the beats were timed on a pulse wave here. `cleaned` says that
    outlying intervals were sought and left out. `timing_error_ms` is a rough SD of the error
    that noise puts in a beat's time, judged from the pulse wave alone.
    """

    time_s: Floats
    status: Texts
    usable: Bools
    duration_s: float
    kind: str
    fiducial: str = ""
    chain: str = ""
    cleaned: bool = False
    warnings: tuple[str, ...] = ()
    timing_error_ms: float | None = None

    def __post_init__(self) -> None:
        count = len(self.time_s)
        if len(self.status) != count or len(self.usable) != max(count - 1, 0):
            raise ValueError("Beats need a status for each beat and a flag for each interval.")
        if not (np.isfinite(self.time_s).all() and np.all(np.diff(self.time_s) > 0)):
            raise ValueError("Beat times must rise.")

    def __len__(self) -> int:
        return len(self.time_s)

    @property
    def interval_ms(self) -> Floats:
        """The time from each beat to the next, whether usable or not."""
        return 1000 * np.diff(self.time_s)

    @property
    def nn_ms(self) -> Floats:
        """The tachogram, to plot at `time_s[1:]`: usable intervals, and NaN for the others."""
        return np.where(self.usable, self.interval_ms, np.nan)

    def between(self, start_s: float | None, end_s: float | None) -> "Beats":
        """The beats from one time to another, at their own times. None leaves an end open."""
        first = 0 if start_s is None else int(np.searchsorted(self.time_s, start_s))
        last = len(self) if end_s is None else int(np.searchsorted(self.time_s, end_s, "right"))
        rows, gaps = slice(first, last), slice(first, max(first, last - 1))
        return replace(
            self, time_s=self.time_s[rows], status=self.status[rows], usable=self.usable[gaps]
        )

    def scaled(self, scale: float) -> "Beats":
        """The same beats on a clock that counts `scale` seconds for each of theirs."""
        return replace(self, time_s=scale * self.time_s, duration_s=scale * self.duration_s)

    def about(self) -> dict[str, Any]:
        """Everything but the arrays, ready for JSON."""
        return {name: getattr(self, name) for name in _PLAIN}

    @classmethod
    def described(
        cls, about: dict[str, Any], time_s: Floats, status: Texts, usable: Bools
    ) -> "Beats":
        """The inverse of `about`, given the arrays."""
        about = about | {"warnings": tuple(map(untemplated, about["warnings"]))}
        return cls(time_s, status, usable, **about)

    def save(self, file: IO[bytes]) -> None:
        """Write as NumPy's `.npz`, with nothing pickled."""
        about = {"version": BEATS_VERSION} | self.about()
        arrays = {name: getattr(self, name) for name in _ARRAYS}
        np.savez_compressed(file, about=np.array(json.dumps(to_json(about))), **arrays)

    @classmethod
    def load(cls, file: IO[bytes]) -> "Beats":
        """Read what `save` wrote. Raises `InputError` for damage or another version."""
        try:
            with np.load(file, allow_pickle=False) as stored:
                about = json.loads(str(stored["about"]), object_hook=from_json)
                if about.pop("version") != BEATS_VERSION:
                    raise ValueError("Another version.")
                return cls.described(about, *(stored[name] for name in _ARRAYS))
        except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile):
            raise InputError(
                Message(
                    "The stored beats are damaged or from another version of Latido. Analyse the "
                    "recording again."
                )
            ) from None
