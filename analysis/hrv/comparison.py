"""How well one series of intervals agrees with its reference."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from analysis._messages import Message
from analysis.arrays import Bools, Floats, Ints
from analysis.errors import InputError
from analysis.hrv.beats import Beats
from analysis.hrv.matching import Match, icc, match_beats
from analysis.hrv.variability import Indices, indices
from analysis.signals.stretches import runs

ABERRANT_MS = 30.0
NEAR_BEATS = 10

_MOST_ABERRANT_SHARE = 0.1
_MOST_ABERRANT_IN_A_ROW = 4
_MOST_SHIFT = 1000
_TRUSTED_PAIRS = 20
_TRUSTED_ICC = 0.7
_CLEAR_LEAD = 1.5  # the next best shift must leave this many times as much disagreement


@dataclass(frozen=True)
class Figures:
    """Errors are test minus reference. `test` and `reference` come from just these `n` pairs."""

    n: int
    bias_ms: float
    sd_error_ms: float
    mae_ms: float
    icc: float | None
    test: Indices
    reference: Indices

    def errors(self) -> dict[str, Any]:
        """Everything but the indices, ready for JSON."""
        return {name: value for name, value in vars(self).items() if not isinstance(value, Indices)}

    def as_dict(self) -> dict[str, Any]:
        """Ready for JSON."""
        return vars(self) | {"test": self.test.as_dict(), "reference": self.reference.as_dict()}


def _none() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class IntervalComparison:
    """The outcome of lining up two series. With no pairs, `offset_s` and all figures are None.

    `offset_s`, added to the reference's times, puts them on the test's clock; it includes the
    pulse's travel time. `doubts` is empty exactly if the alignment is `trusted`. `matched_share`
    is of all the reference's usable intervals, and `overlap_matched_share` of those that fall
    while the test was recording. `time_s` is the test's time at the end of each pair.

    The aberrant rule peeks at the reference, so `without_aberrant` flatters the test: report it
    beside `all_pairs`. `test` and `reference` are each side's own indices over the shared stretch.
    """

    doubts: tuple[str, ...]
    offset_s: float | None = None
    time_s: Floats = field(default_factory=_none)
    test_ms: Floats = field(default_factory=_none)
    reference_ms: Floats = field(default_factory=_none)
    matched_share: float = 0.0
    overlap_matched_share: float = 0.0
    aberrant_share: float | None = None
    aberrant_in_a_row: int = 0
    flagged: bool = False
    all_pairs: Figures | None = None
    without_aberrant: Figures | None = None
    test: Indices | None = None
    reference: Indices | None = None

    @property
    def trusted(self) -> bool:
        """Whether the intervals show beyond fair doubt which beat goes with which."""
        return not self.doubts

    @property
    def aberrant(self) -> Bools:
        """Which pairs differ by more than 30 ms."""
        return _aberrant(self.test_ms, self.reference_ms)

    def as_dict(self) -> dict[str, Any]:
        """Everything but the pairs, ready for JSON."""
        return {
            name: value.as_dict() if isinstance(value, Figures | Indices) else value
            for name, value in vars(self).items()
            if not isinstance(value, np.ndarray)
        } | {"trusted": self.trusted, "doubts": list(self.doubts)}


def compare_intervals(
    test: Beats, reference: Beats, offset_s: float = 0.0, most_shift_beats: int = NEAR_BEATS
) -> IntervalComparison:
    """Line the reference up with the test, by the shift that gives the highest ICC, and compare.

    `offset_s` is where the search is centred: what the clocks suggest, or 0 for a reference with
    no clock that began with the test. No interval is altered.
    """
    if not (np.isfinite(offset_s) and 0 <= most_shift_beats <= _MOST_SHIFT):
        raise InputError(
            Message("Give an offset in seconds, and a shift of 0 to {0} beats.", _MOST_SHIFT)
        )
    match = match_beats(test, reference, offset_s, most_shift_beats)
    if match is None:
        return IntervalComparison(
            (Message("Too few usable intervals overlap to line the two up."),)
        )
    test_ms, reference_ms = test.interval_ms[match.test], reference.interval_ms[match.reference]
    aberrant = _aberrant(test_ms, reference_ms)
    by_beat = np.zeros(len(reference), bool)
    by_beat[match.reference] = aberrant
    firsts, lasts = runs(by_beat)
    in_a_row = int((lasts - firsts).max(initial=0))
    start_s = max(test.time_s[0], reference.time_s[0] + match.offset_s) - 0.15
    end_s = min(test.time_s[-1], reference.time_s[-1] + match.offset_s) + 0.15
    during = reference.between(-match.offset_s, test.duration_s - match.offset_s)
    return IntervalComparison(
        doubts=_doubts(match),
        offset_s=match.offset_s,
        time_s=test.time_s[match.test + 1],
        test_ms=test_ms,
        reference_ms=reference_ms,
        matched_share=len(test_ms) / int(reference.usable.sum()),
        overlap_matched_share=len(test_ms) / max(len(test_ms), int(during.usable.sum())),
        aberrant_share=float(aberrant.mean()),
        aberrant_in_a_row=in_a_row,
        flagged=bool(aberrant.mean() > _MOST_ABERRANT_SHARE or in_a_row > _MOST_ABERRANT_IN_A_ROW),
        all_pairs=_figures(test, reference, match.test, match.reference),
        without_aberrant=_figures(
            test, reference, match.test[~aberrant], match.reference[~aberrant]
        ),
        test=indices(test, start_s, end_s),
        reference=indices(reference, start_s - match.offset_s, end_s - match.offset_s),
    )


def _aberrant(test_ms: Floats, reference_ms: Floats) -> Bools:
    return np.asarray(np.abs(test_ms - reference_ms) > ABERRANT_MS + 1e-6)


def _doubts(match: Match) -> tuple[str, ...]:
    if len(match.test) < _TRUSTED_PAIRS:
        return (Message("Only {0} intervals could be paired.", len(match.test)),)
    if match.icc < _TRUSTED_ICC:
        return (
            Message(
                "No shift makes the intervals agree well. The recordings may not belong together, "
                "may be further apart than was searched, or may vary too little to be lined up."
            ),
        )
    if 1 - match.rival_icc < _CLEAR_LEAD * (1 - match.icc) + 1e-6:
        return (
            Message(
                "Another shift fits almost as well (ICC {0:.2f} against {1:.2f}), so the beats "
                "may be paired wrongly.",
                match.rival_icc,
                match.icc,
            ),
        )
    return ()


def _figures(test: Beats, reference: Beats, ours: Ints, theirs: Ints) -> Figures | None:
    if len(ours) < 3:
        return None
    test_ms, reference_ms = test.interval_ms[ours], reference.interval_ms[theirs]
    errors_ms = test_ms - reference_ms
    return Figures(
        n=len(ours),
        bias_ms=float(errors_ms.mean()),
        sd_error_ms=float(errors_ms.std(ddof=1)),
        mae_ms=float(np.abs(errors_ms).mean()),
        icc=icc(test_ms, reference_ms),
        test=_indices_of(test, ours),
        reference=_indices_of(reference, theirs),
    )


def _indices_of(beats: Beats, rows: Ints) -> Indices:
    usable = np.zeros(len(beats.usable), bool)
    usable[rows] = True
    kept = replace(beats, usable=usable, warnings=())
    return indices(kept, beats.time_s[rows[0]], beats.time_s[rows[-1] + 1])
