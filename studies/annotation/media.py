"""The videos and signals that a scheme shows of a session, described so as to give nothing away."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from django.core.files.storage import default_storage
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from studies.annotation.models import LabelSet, Mode, Scheme
from studies.recordings import storage
from studies.recordings.contents import parsed_apart
from studies.recordings.models import Kind
from studies.runs import charts, playback
from studies.runs.models import AnalysisRun, Playback

READY, PREPARING, UNAVAILABLE = "ready", "preparing", "unavailable"
_FRAMES_AROUND_S = 10


def video_path(key: str) -> Path:
    """A stored video, wherever it is, for `parsed_apart`."""
    return storage.ranged_path(key, "video") or Path(default_storage.path(key))


@dataclass(frozen=True)
class Medium:
    """A recording, with the latest run that has read it."""

    run: AnalysisRun
    duration_s: float

    @property
    def is_video(self) -> bool:
        return "video" in self.run.details

    @property
    def start_s(self) -> float:
        return self.run.recording.offset_s

    @property
    def end_s(self) -> float:
        return self.run.recording.clock.to_session(self.duration_s)

    @property
    def state(self) -> str:
        if not self.is_video or self.run.playback in (Playback.ORIGINAL, Playback.COPY):
            return READY
        return PREPARING if self.run.playback == Playback.MAKING else UNAVAILABLE

    def key(self, label_set: LabelSet) -> str:
        """A name that holds for one label set, and so matches nothing outside it."""
        named = f"{label_set.code}:{self.run.recording_id}:{self.run.recording.file.sha256}"
        return salted_hmac("label media", named, algorithm="sha256").hexdigest()[:16]

    def stored_video(self) -> tuple[str, str]:
        """The storage key and content type of what a browser can play."""
        file = self.run.recording.file
        if self.run.playback == Playback.ORIGINAL:
            return file.key, self.run.details["video"]["mime_type"]
        return playback.copy_of(self.run), "video/mp4"

    def samples(self, start_s: float, end_s: float) -> dict[str, Any]:
        """A signal over a span of session seconds; its envelope if the samples are many."""
        clock = self.run.recording.clock
        own = charts.signal(self.run, clock.to_recording(start_s), clock.to_recording(end_s))
        return own | {"time_s": charts.numbers(clock.to_session(np.array(own["time_s"])), 4)}

    def frames_s(self, around_s: float) -> list[float]:
        """When the frames near a moment begin, in session seconds. Nothing is decoded."""
        from analysis.video.stamps import stamps_around_s

        clock = self.run.recording.clock
        middle_s = min(max(clock.to_recording(around_s), 0), self.duration_s)
        path = video_path(self.stored_video()[0])
        near = parsed_apart(stamps_around_s, path, middle_s, _FRAMES_AROUND_S)
        return [round(clock.to_session(time_s), 6) for time_s in near]


@dataclass
class Shown:
    """What raters get of one session. `is_waiting` means that more may be on its way."""

    scheme: Scheme
    media: list[Medium] = field(default_factory=list)
    is_waiting: bool = False

    @property
    def extent_s(self) -> tuple[float, float]:
        """The stretch to label. It has each epoch of which at least half is recorded."""
        reaching = [each for each in self.media if each.end_s > 0]
        if not reaching:
            return 0.0, 0.0
        start_s = max(0.0, min(each.start_s for each in reaching))
        end_s = max(each.end_s for each in reaching)
        if self.scheme.mode != Mode.EPOCH:
            return round(start_s, 3), round(end_s, 3)
        epoch_s = self.scheme.epoch_s
        first, last = math.ceil(start_s / epoch_s - 0.5), math.floor(end_s / epoch_s + 0.5)
        if last <= first:
            first = math.floor((start_s + end_s) / 2 / epoch_s)
        return float(first * epoch_s), float(max(last, first + 1) * epoch_s)

    def describe(self, label_set: LabelSet) -> list[dict[str, Any]]:
        """Each medium by its kind and a number, never by its file, channel or device."""
        kinds = dict(Kind.choices)
        titles = [_("Video") if x.is_video else str(kinds[x.run.kind]) for x in self.media]
        seen, described = Counter[str](), []
        for title, each in zip(titles, self.media, strict=True):
            seen[title] += 1
            details = each.run.details
            described.append(
                {
                    "key": each.key(label_set),
                    "is_video": each.is_video,
                    "title": f"{title} {seen[title]}" if titles.count(title) > 1 else title,
                    "state": each.state,
                    "start_s": each.start_s,
                    "end_s": each.end_s,
                    "scale": each.run.recording.clock.scale,
                    "rate_hz": details["video" if each.is_video else "signal"]["rate_hz"],
                    "unit": "" if each.is_video else (details["signal"]["unit"] or "")[:12],
                }
            )
        return described


def shown_of(label_set: LabelSet) -> Shown:
    """What is shown beside one label set."""
    return shown_by_session(label_set.scheme, [label_set.session_id])[label_set.session_id]


def shown_by_session(scheme: Scheme, session_ids: Iterable[int]) -> dict[int, Shown]:
    """What is shown of each session, in two queries.

    A recording that is being analysed again keeps what its last run found.
    """
    runs = AnalysisRun.objects.select_related("recording__file").defer("results", "provisional")
    current = runs.filter(recording__session__in=list(session_ids), is_current=True)
    current = current.exclude(recording__kind=Kind.ESTIMATES).order_by("recording")
    unread = [run.recording_id for run in current if not _duration_s(run)]
    older = runs.filter(recording__in=unread).order_by("id")
    last_read = {run.recording_id: run for run in older if _duration_s(run)}
    shown: dict[int, Shown] = defaultdict(lambda: Shown(scheme))
    for latest in current:
        run, recording = last_read.get(latest.recording_id, latest), latest.recording
        own = shown[recording.session_id]
        kind = recording.kind or run.kind
        if not (scheme.shows_video if recording.is_camera else kind in ("", *scheme.signals)):
            continue
        is_read = "video" in run.details if recording.is_camera else "signal" in run.details
        if is_read and _duration_s(run) and (recording.is_camera or run.kind == kind):
            own.media.append(Medium(run, _duration_s(run)))
            own.is_waiting |= own.media[-1].state == PREPARING
        else:
            own.is_waiting |= latest.is_active
    return shown


def _duration_s(run: AnalysisRun) -> float:
    return run.details.get("duration_s") or run.details.get("video", {}).get("duration_s") or 0.0
