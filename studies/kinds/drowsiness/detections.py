"""The detectors' work on one recording: done once by a worker, and kept in storage."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from django.core.files.storage import default_storage

from analysis._messages import from_text, to_text
from analysis.arrays import Bools, Floats
from analysis.drowsiness import (
    Breathing,
    Course,
    Minutes,
    by_minute,
    find_breathing,
    follow,
    recommended,
)
from analysis.drowsiness.baseline import Baseline
from analysis.drowsiness.parameters import PUBLISHED, VERSION, Parameters
from analysis.drowsiness.recommended import Listened
from analysis.drowsiness.scoring import NOT_RECORDED
from analysis.drowsiness.video import from_camera
from analysis.errors import InputError
from analysis.estimates import Estimates, Waveform
from analysis.methods._rating import in_recording_time
from analysis.methods.base import RECOMMENDED
from analysis.signals.clock import Clock
from analysis.signals.edits import Edits
from analysis.signals.events import Unusable
from analysis.signals.overview import read_overview, save_overview
from analysis.signals.signal import Signal
from analysis.vitals import BREATHING_RATE
from analysis.windows import Spans
from studies.kinds.drowsiness.models import BreathingSource
from studies.recordings import contents, files, storage
from studies.recordings.models import Kind
from studies.runs import outputs
from studies.runs.models import AnalysisRun, Status

_ARRAYS = ("crossings_s", "whole", "power", "noise")
_MARKS = ("speech", "motion")
_RECOMMENDED = f"recommended-{recommended.VERSION}.npz"
_BELT_SETTINGS = ("software", "companions", "kind", "options", "edits")

_Input = tuple[Signal, Edits, list[Unusable]]


@dataclass(frozen=True)
class Found:
    """What is stored, in the recording's seconds. `breathing` lacks its wave."""

    breathing: Breathing
    course: Course
    error: str = ""
    marks: dict[str, Bools] = field(default_factory=dict)


@dataclass(frozen=True)
class Detection:
    """A run that gives a breathing wave, with the parameters to judge it by."""

    run: AnalysisRun
    parameters: Parameters

    @classmethod
    def of(cls, runs: list[AnalysisRun], parameters: Parameters) -> list["Detection"]:
        """One for each run that has a breathing wave: belts before videos.

        Among those, the chosen reference comes first, and then the longest.
        """
        every = [cls(run, parameters) for run in runs if run.status == Status.SUCCEEDED]
        able = [x for x in every if x.source == BreathingSource.BELT or x.camera_result is not None]
        return sorted(
            able,
            key=lambda x: (
                x.source,
                not x.run.recording.is_chosen,
                -x.duration_s,
                x.run.recording_id,
            ),
        )

    @property
    def source(self) -> str:
        return BreathingSource.BELT if self.run.kind == Kind.RESPIRATION else BreathingSource.VIDEO

    @property
    def duration_s(self) -> float:
        return float(self.run.details["duration_s"])

    @property
    def clock(self) -> Clock:
        return Clock(self.run.settings["offset_s"], self.run.settings["drift_ppm"])

    @cached_property
    def camera_result(self) -> dict[str, Any] | None:
        """The breathing result whose waveform is used: the recommended method's, if it ran."""
        own = self.run.results if self.run.recording.is_camera else []
        found = [result for result in own if result["vital"] == BREATHING_RATE]
        return min(found, key=lambda result: result["method"] != RECOMMENDED, default=None)

    @cached_property
    def key(self) -> str:
        """Names the result. A belt's clock, the threshold and the variant play no part in it."""
        settings = self.run.settings
        if self.source == BreathingSource.BELT:
            settings = {name: settings[name] for name in _BELT_SETTINGS}
        deciding = replace(self.parameters, threshold=PUBLISHED.threshold, use_quality=True)
        parts = json.dumps([VERSION, settings, asdict(deciding)], sort_keys=True)
        digest = hashlib.sha256(parts.encode()).hexdigest()[:16]
        return f"{self.run.recording.file.folder}/drowsiness-{digest}"

    @property
    def is_ready(self) -> bool:
        return default_storage.exists(f"{self.key}/{_RECOMMENDED}")  # it is written last

    @property
    def found(self) -> Found:
        """It must be ready."""
        return _load(f"{self.key}/course.npz")

    @property
    def doubts(self) -> list[str]:
        """Why it has no baseline, or a poor one."""
        found = self.found
        return [found.error] if found.error else found.breathing.doubts(self.parameters)

    @property
    def listened(self) -> Listened:
        """What the recommended detector found. It must be ready."""
        found = _load(f"{self.key}/{_RECOMMENDED}")
        return Listened(found.breathing, found.course, **found.marks)

    def minutes(self, spans: Spans) -> tuple[Minutes, Minutes]:
        """The published and the recommended verdicts, for minutes on the session's clock."""
        own, found = in_recording_time(spans, self.clock), self.found
        middle_s = (own.start_s + own.end_s) / 2
        outside = (middle_s < 0) | (middle_s > self.duration_s)
        published = by_minute(found.breathing, found.course, self.parameters, own)
        ours = self.listened.minutes(spans=own)
        return published.refusing(outside, NOT_RECORDED), ours.refusing(outside, NOT_RECORDED)

    def wave(self, start_s: float, end_s: float, most_points: int = 4000) -> tuple[Floats, Floats]:
        """The filtered wave between two of the recording's own times."""
        if self.found.breathing.reason:
            return np.empty(0), np.empty(0)
        with storage.local_path(f"{self.key}/wave") as path:
            return read_overview(path, start_s, end_s, most_points)

    def with_wave(self) -> Breathing:
        """The breathing in full."""
        return replace(self.found.breathing, wave=self.wave(0, self.duration_s + 1, 1 << 62)[1])

    def work_out(self) -> None:
        """Run both detectors and store what they find. A refused recording stores why."""
        error = ""
        try:
            read = self._from_belt if self.source == BreathingSource.BELT else self._from_video
            signal, edits, unusable = read()
            breathing = find_breathing(signal, self.parameters, edits, unusable)
            heard = recommended.listen(signal, edits=edits, unusable=unusable)
        except InputError as refusal:
            breathing, error = Breathing(self.duration_s, "method_failed"), str(refusal)
            heard = Listened(breathing, follow(breathing), *np.empty((2, 0), bool))
        if not breathing.reason:
            with storage.writing(f"{self.key}/wave") as path, path.open("wb") as file:
                save_overview(Signal(Kind.RESPIRATION, breathing.wave, breathing.rate_hz), file)
        _save(f"{self.key}/course.npz", Found(breathing, follow(breathing, self.parameters), error))
        marks = {name: getattr(heard, name) for name in _MARKS}
        _save(f"{self.key}/{_RECOMMENDED}", Found(heard.breathing, heard.course, error, marks))

    def _from_belt(self) -> _Input:
        settings = self.run.settings
        with files.original(self.run.recording) as path:
            signal = contents.read_reference(path, Kind.RESPIRATION, settings["options"])
        edits = Edits(**{name: tuple(times) for name, times in settings["edits"].items()})
        return signal, edits, []

    def _from_video(self) -> _Input:
        assert self.camera_result is not None
        index = self.camera_result["index"]
        found, wave = (
            outputs.load_estimates(self.run, index),
            outputs.load_waveform(self.run, index),
        )
        spans = in_recording_time(found.spans, self.clock)
        signal, unusable = from_camera(
            Estimates(spans, found.value, found.quality, found.status),
            wave and Waveform(self.clock.to_recording(wave.time_s), wave.value),
            self.duration_s,
        )
        return signal, Edits(), unusable


def _save(key: str, found: Found) -> None:
    breathing = found.breathing
    facts = {
        "duration_s": breathing.duration_s,
        "reason": breathing.reason,
        "rate_hz": breathing.rate_hz,
        "baseline": breathing.baseline and asdict(breathing.baseline),
        "faults": breathing.faults,
        "error": to_text(found.error),
    }
    arrays: dict[str, Any] = {name: getattr(breathing, name) for name in _ARRAYS} | found.marks
    with storage.writing(key) as path:
        np.savez(path, facts=json.dumps(facts), **arrays, **vars(found.course))


@lru_cache(maxsize=512)
def _load(key: str) -> Found:
    with default_storage.open(key) as file, np.load(file) as stored:
        facts = json.loads(stored["facts"].item())
        error, baseline = from_text(facts.pop("error")), facts.pop("baseline")
        faults = tuple(Unusable(*fault) for fault in facts.pop("faults"))
        breathing = Breathing(
            baseline=baseline and Baseline(**baseline),
            faults=faults,
            **facts,
            **{name: stored[name] for name in _ARRAYS},
        )
        course = Course(**{each.name: stored[each.name][()] for each in fields(Course)})
        return Found(breathing, course, error, {x: stored[x] for x in _MARKS if x in stored})
