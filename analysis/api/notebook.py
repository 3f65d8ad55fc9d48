"""What the commands do, in a line each: `analysis.estimate`, `beats`, `hrv_indices` and `agree`.

A recording is a path or an array. An array needs its `rate` a second, unless it is of intervals.
Further keywords are the fields of `ReadOptions`, such as `channel`. What a command would print as
a warning is a Python warning, and bad input raises `InputError`.
"""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis._messages import Message
from analysis.api.heartbeats import Pulses, find_beats, variability
from analysis.api.pairs import read_pairs
from analysis.api.rates import Asked
from analysis.api.rates import rate as rated
from analysis.api.recording import InputRecording
from analysis.api.results import BeatTimes, BlandAltman, Rates, Variability
from analysis.errors import InputError
from analysis.hrv import Beats
from analysis.methods.base import RECOMMENDED
from analysis.readers.options import ReadOptions
from analysis.signals.events import Events
from analysis.signals.stretches import covered_s
from analysis.stats.agreement import agreement
from analysis.windows import DEFAULT_STEP_S, window_length

Roi = tuple[int, int, int, int] | None


def estimate(
    recording: Any,
    kind: str = "face",
    *,
    vital: str | None = None,
    method: str = RECOMMENDED,
    window: float | str | None = None,
    step: float = DEFAULT_STEP_S,
    rate: float | None = None,
    roi: Roi = None,
    population: str = "adult",
    parameters: Mapping[str, Any] | None = None,
    reference: Any = None,
    **reading: Any,
) -> Rates:
    """Rates per minute. `window` is seconds or `whole`; `method` may be `all`."""
    try:
        window_s = None if window is None else window_length(window)
    except ValueError:
        raise InputError(
            Message("The window must be seconds or whole, not '{0}'.", window)
        ) from None
    asked = Asked(kind, vital, method, window_s, step, population, parameters or {}, reference)
    found = rated(_source(recording, rate, roi, vital=vital, **reading), asked, _warn)
    for sentence in found.advice:
        _warn(sentence)
    tables = [
        pd.DataFrame(
            {"method": name, "vital": found.vital, **vars(each.spans)}
            | {column: getattr(each, column) for column in ("value", "quality", "status")}
        )
        for name, each in found.estimates.items()
    ]
    return Rates(pd.concat(tables, ignore_index=True))


def beats(
    recording: Any,
    kind: str | None = None,
    *,
    rate: float | None = None,
    roi: Roi = None,
    population: str = "adult",
    fiducial: str | None = None,
    chain: str | None = None,
    **reading: Any,
) -> BeatTimes:
    """The beats or breaths of a reference, or the beats of a fingertip's video."""
    source = _source(recording, rate, roi, **reading)
    return _beat_times(find_beats(source, kind, Pulses(population, fiducial, chain), _warn))


def hrv_indices(
    recording: Any,
    kind: str,
    *,
    clean: bool | None = None,
    start: float | None = None,
    end: float | None = None,
    rate: float | None = None,
    roi: Roi = None,
    population: str = "adult",
    fiducial: str | None = None,
    chain: str | None = None,
    **reading: Any,
) -> Variability:
    """The heart-rate variability of a `fingertip`, a `ppg`, an `ecg` or `intervals`."""
    source, pulses = _source(recording, rate, roi, **reading), Pulses(population, fiducial, chain)
    indices, found = variability(source, kind, pulses, clean, (start, end), _warn)
    result = Variability(indices)
    result.beats = _beat_times(found.between(start, end))
    return result


def agree(
    test: Any, reference: Any, subject: Any = None, *, table: Any = None, **options: Any
) -> BlandAltman:
    """Bland-Altman agreement of two arrays or, with a `table` (a path or data frame), two columns.

    Two results of `estimate` are paired by their windows. The `options` are those of `agreement`.
    """
    names = [each for each in (test, reference, subject) if each is not None]
    if isinstance(table, str | os.PathLike):
        test, reference, subject = read_pairs(Path(table), names, _warn)
    elif table is not None:
        if absent := [name for name in names if name not in table]:
            raise InputError(Message("The table has no column '{0}'.", absent[0]))
        test, reference, subject = table[test], table[reference], subject and table[subject]
    elif isinstance(test, pd.DataFrame) and isinstance(reference, pd.DataFrame):
        test, reference = _paired(test, reference)
    found = agreement(test, reference, subject, **options)
    return BlandAltman(
        found, *(pd.array(x, "Float64").to_numpy(float, na_value=np.nan) for x in (test, reference))
    )


def _paired(test: pd.DataFrame, reference: pd.DataFrame) -> tuple[Any, Any]:
    keys = ["vital", "start_s", "end_s"]
    for each in (test, reference):
        if {*keys, "value"} - set(each) or each.duplicated(keys).any():
            raise InputError(Message("Give two results of `estimate`, each of one method."))
    both = test.merge(reference, on=keys)
    if both.empty:
        raise InputError(
            Message("The two results share no window. Estimate both with one window and step.")
        )
    _warn(
        "The windows of one recording are not independent, so these intervals are too narrow. "
        "For a study, give a table of pairs with their subjects."
    )
    return both["value_x"], both["value_y"]


def _source(recording: Any, rate: float | None, roi: Roi, **reading: Any) -> InputRecording:
    return InputRecording(recording, ReadOptions(**{"rate_hz": rate, **reading}), roi)


def _beat_times(found: Beats | Events) -> BeatTimes:
    time_s = found.time_s
    if isinstance(found, Beats):
        usable = found.usable
    else:
        usable = covered_s(found.unusable, time_s[:-1], time_s[1:]) < 1e-9
    interval_ms = np.append(np.nan, np.where(usable, 1000 * np.diff(time_s), np.nan))
    columns = {"time_s": time_s, "status": found.status, "interval_ms": interval_ms[: len(time_s)]}
    return BeatTimes(columns)


def _warn(sentence: str) -> None:
    warnings.warn(sentence, stacklevel=2)
