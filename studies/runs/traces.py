"""Traces in storage, named by the file and by how it was read, so that none is decoded twice.

What a method made of the video's pixels is kept beside the trace. A face's skin masks take as long
to measure as its colour and motion together, so they are left out until a method reads them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.files.storage import default_storage

from analysis.errors import InputError
from analysis.methods.base import extras_for
from analysis.methods.pixels import taps_for
from analysis.methods.registry import AnyMethod
from analysis.methods.versions import TRACE
from analysis.traces.kinds import camera_kind, trace_version
from analysis.traces.taps import Output, Tap
from analysis.traces.trace import SKIN, Trace
from studies.recordings import contents, storage
from studies.recordings.models import Kind
from studies.runs.models import AnalysisRun
from studies.runs.recipe import Recipe, method_for

Span = tuple[float, float]

READING_SHARE = 0.85  # of a run's progress bar
_MASKLESS = "-maskless.npz"


def key(run: AnalysisRun, span_s: Span | None = None) -> str:
    """Where the trace of a run's file and box is kept, or that of a span of it."""
    name = _stem(run, span_s)
    if _can_skip_masks(run) and (span_s or not default_storage.exists(f"{name}.npz")):
        return name + _MASKLESS
    return f"{name}.npz"


def load(run: AnalysisRun, span_s: Span | None = None) -> Trace | None:
    """The stored trace, if any run has made it."""
    return _first_stored(run, [key(run, span_s)])


def of_finished(run: AnalysisRun) -> Trace | None:
    """The trace behind a run's results, which an older version may have made."""
    kind = run.settings["kind"]
    recorded = run.settings.get("versions", {}).get(f"{TRACE}:{kind}")
    versions = [int(recorded)] if recorded else range(trace_version(kind), 0, -1)
    stems = (_stem(run, None, version) for version in versions)
    return _first_stored(run, (stem + end for stem in stems for end in (".npz", _MASKLESS)))


def _first_stored(run: AnalysisRun, names: Iterable[str]) -> Trace | None:
    if (name := next(filter(default_storage.exists, names), None)) is None:
        return None
    with default_storage.open(name) as file:
        return camera_kind(run.settings["kind"]).load(file)


def save(name: str, trace: Trace | Output) -> None:
    """Store a trace, or a method's output, under its key."""
    with storage.writing(name) as target, target.open("wb") as file:
        trace.save(file)


def read(
    run: AnalysisRun, path: Path, on_progress: Callable[[Any], object], span_s: Span | None = None
) -> Trace:
    """Decode a run's file or a span of it, and store its trace and any outputs that it lacks."""
    recipe, taps = Recipe(**run.settings), _lacking(run)
    where = key(run, span_s)
    asked = span_s, tuple(taps.values()), {SKIN} if where.endswith(_MASKLESS) else ()
    trace = contents.read_trace(path, recipe.kind, recipe.options, recipe.roi, on_progress, *asked)
    for name, tap in taps.items():
        save(_output_key(run, name, span_s), tap.output())
    save(where, trace)
    return trace


def is_stored(run: AnalysisRun, span_s: Span | None = None) -> bool:
    """Whether a run's file, or a span of it, need not be decoded."""
    names = [key(run, span_s), *(_output_key(run, name, span_s) for name in _lacking(run))]
    return all(map(default_storage.exists, names))


def join_outputs(run: AnalysisRun, spans: list[Span]) -> None:
    """Store each method's whole output, from those of the spans."""
    for name in _lacking(run):
        parts = (_output(_output_key(run, name, span_s)) for span_s in spans)
        save(_output_key(run, name), Output.joined(parts))


def take_outputs(run: AnalysisRun) -> dict[str, Output]:
    """By the methods' keys. A failure is not kept, so that the next run tries again."""
    found = {name: _output(_output_key(run, name)) for name in _taps(run)}
    for name in (name for name, output in found.items() if output.error):
        default_storage.delete(_output_key(run, name))
    return found


def _stem(run: AnalysisRun, span_s: Span | None, version: int | None = None) -> str:
    recipe = Recipe(**run.settings)
    version = version or trace_version(recipe.kind)
    name = f"{run.recording.file.folder}/trace-{recipe.reading_key(version)}"
    return f"{name}-pieces/{span_s[0]:.1f}-{span_s[1]:.1f}" if span_s else name


def _methods(run: AnalysisRun) -> list[AnyMethod]:
    """Those that measure one of the run's vitals."""
    found = []
    for choice in run.settings["methods"]:
        with suppress(InputError):  # its package is gone; the run will say so
            found.append(method_for(choice))
    return [method for method in found if set(method.vitals) & set(run.settings["vitals"])]


def _can_skip_masks(run: AnalysisRun) -> bool:
    needs = (extras_for(_methods(run), vital) for vital in run.settings["vitals"])
    return run.settings["kind"] == Kind.FACE and not any(SKIN in each for each in needs)


def _taps(run: AnalysisRun) -> dict[str, Tap]:
    return taps_for(_methods(run))


def _lacking(run: AnalysisRun) -> dict[str, Tap]:
    taps = _taps(run)
    return {x: taps[x] for x in taps if not default_storage.exists(_output_key(run, x))}


def _output_key(run: AnalysisRun, name: str, span_s: Span | None = None) -> str:
    return f"{_stem(run, span_s)}-{name}.npz"


def _output(name: str) -> Output:
    with default_storage.open(name) as file:
        return Output.load(file)
