"""A run's arrays in storage: the estimates of every result, and each method's waveform."""

import json
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from django.core.files.storage import default_storage

from analysis.estimates import OK, Estimates, Waveform
from analysis.windows import WHOLE, Spans
from studies.recordings import storage
from studies.runs.models import AnalysisRun


@dataclass(frozen=True)
class Result:
    """One method's estimates of one vital with one window length, in session seconds."""

    label: str
    method: str
    vital: str
    window_s: float
    estimates: Estimates

    def summary(self, index: int) -> dict[str, Any]:
        """What the database keeps of it. `index` finds its arrays."""
        counts = Counter(self.estimates.status.tolist())
        spans = self.estimates.spans
        is_whole = self.window_s == WHOLE and len(spans)
        return {
            **({"length_s": float(spans.end_s[0] - spans.start_s[0])} if is_whole else {}),
            "index": index,
            "label": self.label,
            "method": self.method,
            "vital": self.vital,
            "window_s": self.window_s,
            "region": self.estimates.region,
            "windows": len(self.estimates.spans),
            "ok": counts.pop(OK, 0),
            "refused": dict(counts),
        }


def save(run: AnalysisRun, results: list[Result]) -> list[dict[str, Any]]:
    """Store the arrays, and return the summaries for `AnalysisRun.results`."""
    waves: dict[str, Any] = {}
    for result in results:
        if wave := result.estimates.waveform:
            name = _wave_name(result.label, result.vital)
            waves |= {f"{name}-time": wave.time_s, f"{name}-value": wave.value.astype(np.float32)}
    every = [result.estimates for result in results]
    reasons, status = np.unique(
        np.concatenate([[OK], *(each.status for each in every)]), return_inverse=True
    )
    columns = [
        np.concatenate([[], *(each.spans.start_s for each in every)]),
        np.concatenate([[], *(each.value for each in every)]),
        np.concatenate([[], *(each.quality for each in every)]),
        status[1:],
    ]
    # A report opens thousands of these, so they are a line of JSON and then bare numbers.
    heading = json.dumps({"format": 1, "reasons": reasons.tolist()}).encode()
    with storage.writing(estimates_key(run)) as path:
        path.write_bytes(heading + b"\n" + np.stack(columns).astype("<f8").tobytes())
    with storage.writing(key_of(run, "waveforms.npz")) as path:
        np.savez_compressed(path, **waves)
    return [result.summary(index) for index, result in enumerate(results)]


def load_estimates(run: AnalysisRun, index: int) -> Estimates:
    """The estimates of `run.results[index]`."""
    windows, reasons = _stored_windows(estimates_key(run), run.finished_at)
    first = sum(result["windows"] for result in run.results[:index])
    start_s, value, quality, status = windows[:, first : first + run.results[index]["windows"]]
    spans = Spans(start_s, start_s + length_s(run.results[index]))
    return Estimates(spans, value, quality, reasons[status.astype(int)])


def estimates_key(run: AnalysisRun) -> str:
    """Where the estimates of all of a run's results are in storage."""
    return key_of(run, "estimates")


def length_s(result: dict[str, Any]) -> float:
    """How long the windows of one of a run's results are, that of a whole recording too."""
    return float(result.get("length_s", result["window_s"]))


def load_waveform(run: AnalysisRun, index: int) -> Waveform | None:
    """The waveform behind `run.results[index]`, if its method gave one."""
    name = _wave_name(run.results[index]["label"], run.results[index]["vital"])
    with default_storage.open(key_of(run, "waveforms.npz")) as file, np.load(file) as arrays:
        if f"{name}-time" not in arrays:
            return None
        return Waveform(arrays[f"{name}-time"], arrays[f"{name}-value"].astype(float))


@lru_cache(maxsize=4096)
def _stored_windows(key: str, finished_at: object) -> tuple[Any, Any]:
    with default_storage.open(key) as file:
        heading, _, numbers = file.read().partition(b"\n")
    return np.frombuffer(numbers, "<f8").reshape(4, -1), np.array(json.loads(heading)["reasons"])


def key_of(run: AnalysisRun, name: str) -> str:
    """Where one of the files that an attempt made is in storage."""
    return f"{run.recording.file.folder}/runs/{run.pk}-{run.attempt}-{name}"


def _wave_name(label: str, vital: str) -> str:
    return f"{label}-{vital}"
