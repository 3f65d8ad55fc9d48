"""What happened in a recording, found without a reference: breaths, movement and pauses."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from analysis.arrays import Bools, Floats, Texts
from analysis.estimates import OK
from analysis.methods.breathing.following import Course, follow
from analysis.methods.breathing.sources import Band
from analysis.methods.breathing.turns import LEAST_CLARITY, STILL_DEPTH, Turns, breath_turns
from analysis.signals.even import frame_rate_hz
from analysis.signals.stretches import runs
from analysis.signals.threads import one_blas_thread
from analysis.traces.motion.trace import SAMPLE_RATE_HZ, MotionTrace
from analysis.windows import Spans

SHORTEST_PAUSE_S = 20.0

_MOST_LOST = 0.25  # the share of a window that may be unusable
_PAUSE_SCORE = 8.0  # fainter breathing may fade from view without stopping
_DARK_LEVEL = 20.0
_JOINED_S = 2.0

_SURVEYS: "WeakKeyDictionary[MotionTrace, dict[Band, Survey]]" = WeakKeyDictionary()


@dataclass(frozen=True)
class Survey:
    """The findings in one trace. Stretches are `[stretch, (start_s, end_s)]`, in order."""

    course: Course
    dark: Bools
    too_slow: bool

    @cached_property
    def lost(self) -> dict[str, Bools]:
        """For each reason, the samples in which breaths cannot be counted."""
        course = self.course
        unknown = course.score == 0
        moved = course.disturbed | (unknown & course.moving)
        return {
            "gap": ~course.seen,
            "dark": self.dark & unknown,
            "motion": moved & np.logical_not(course.swaying),
            "camera_moves": (unknown | moved) & course.swaying,
            "rivals": ~unknown & course.rivals,
            "no_signal": unknown,
        }

    @cached_property
    def usable(self) -> Bools:
        """The samples in which nothing keeps breaths from being counted."""
        return np.asarray(~np.any(list(self.lost.values()), axis=0))

    @cached_property
    def turns_s(self) -> tuple[Floats, Floats]:
        """The times of the wave's crests and troughs. Which of them ends a breath in is unknown."""
        tops_s, bottoms_s = ((self.course.first + at) / SAMPLE_RATE_HZ for at in self._turns[:2])
        return tops_s, bottoms_s

    @cached_property
    def _turns(self) -> Turns:
        return breath_turns(self.course)

    @cached_property
    def movements(self) -> Floats:
        """Where a body moved. Movements less than 2 s apart are one."""
        course = self.course
        edges_s = (course.first + np.array(runs(course.moving | course.disturbed))) / SAMPLE_RATE_HZ
        apart = np.flatnonzero(edges_s[0, 1:] - edges_s[1, :-1] >= _JOINED_S)
        starts_s = np.append(edges_s[0, :1], edges_s[0, apart + 1])
        return np.column_stack([starts_s, np.append(edges_s[1, apart], edges_s[1, -1:])])

    @cached_property
    def pauses(self) -> Floats:
        """Where blocks that breathed clearly just before or after lay still for 20 s or more."""
        course = self.course
        still = (course.depth < STILL_DEPTH) & (course.score >= _PAUSE_SCORE)
        breathing = np.pad(self.usable & (course.depth > 0.6), 1)
        found = [
            (first, stop)
            for first, stop in zip(*runs(self.usable & ~breathing[1:-1]), strict=True)
            # Smoothing lets the breaths on both sides reach a little way into a pause.
            if stop - first >= (SHORTEST_PAUSE_S - 1) * SAMPLE_RATE_HZ
            and (breathing[first] or breathing[stop + 1])
            and still[first:stop].mean() > 0.7
        ]
        return (course.first + np.array(found, float).reshape(-1, 2)) / SAMPLE_RATE_HZ

    def share(self, marked: Bools | Floats, spans: Spans) -> Floats:
        """The mean of a series in each window, counting 0 where a window overhangs."""
        sums = np.append(0, np.cumsum(marked, dtype=float))
        edges_s = (self.course.first + np.arange(len(sums))) / SAMPLE_RATE_HZ
        total = np.interp(spans.end_s, edges_s, sums) - np.interp(spans.start_s, edges_s, sums)
        return total / np.maximum((spans.end_s - spans.start_s) * SAMPLE_RATE_HZ, 1e-9)

    def miscounted(self, spans: Spans) -> Floats:
        """In each window, how many breaths are likely to have been missed or made up."""
        chances = np.bincount(
            self._turns.doubtful.astype(int), self._turns.chance, len(self.course.wave)
        )
        per_sample = self.share(np.where(self.usable, chances, 0.0), spans)
        return per_sample * (spans.end_s - spans.start_s) * SAMPLE_RATE_HZ

    def clarity(self, spans: Spans) -> Floats:
        """In each window, the breathing's power over the noise's."""
        return np.expm1(self.share(np.log1p(self.course.clarity), spans))

    def statuses(self, spans: Spans) -> Texts:
        """`ok` for a window in which something breathes, and otherwise the reason why not."""
        status = np.full(len(spans), OK, "<U14")
        status[self.clarity(spans) < LEAST_CLARITY] = "no_signal"
        shares = {reason: self.share(marked, spans) for reason, marked in self.lost.items()}
        shares["gap"] = 1 - self.share(self.course.seen, spans)
        spoilt = self.share(self.usable, spans) < 1 - _MOST_LOST
        status[spoilt] = "no_signal"
        for reason in ("camera_moves", "rivals", "motion", "dark", "gap"):
            status[(status != OK) & (shares[reason] > _MOST_LOST / 2)] = reason
        paused = np.zeros(len(self.dark), bool)
        for first, stop in np.searchsorted(self.course.time_s, self.pauses):
            paused[first:stop] = True
        status[self.share(paused, spans) > _MOST_LOST / 2] = "pause"
        if self.too_slow:
            status[:] = "low_rate"
        return status


def survey(trace: MotionTrace, band_per_min: Band) -> Survey:
    """The survey of a trace that has samples. It is made once, for all methods and windows."""
    made = _SURVEYS.setdefault(trace, {})
    if band_per_min not in made:
        with one_blas_thread():
            course = follow(trace, band_per_min)
        level = np.interp(course.time_s, trace.time_s, trace.series["brightness"])
        # Faster breathing than half the frame rate would show as a slower one.
        too_slow = 0 < 60 * frame_rate_hz(trace.time_s) < 2.2 * band_per_min[1]
        made[band_per_min] = Survey(course, level < _DARK_LEVEL, too_slow)
    return made[band_per_min]
