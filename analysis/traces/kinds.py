"""How each kind of camera recording is read. Commands and workers both ask here."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import IO, Any

from analysis.estimates import Estimates
from analysis.traces.pieces import join_traces
from analysis.traces.trace import TRACE_VERSION, Trace


@dataclass(frozen=True)
class CameraKind:
    """`extract` takes a path, settings, limits, `on_progress` and `table_options`.

    `advise` says what to change in the next recording. `version` changes whenever extraction does.
    `load` reads a stored trace, and `join` makes one of the traces of successive spans.
    """

    extract: Callable[..., Trace]
    advise: Callable[[Trace, Estimates], tuple[str, ...]]
    version: int = TRACE_VERSION
    load: Callable[[IO[bytes]], Trace] = Trace.load
    join: Callable[[Iterable[Any]], Trace] = join_traces


def camera_kind(kind: str) -> CameraKind:
    """The reader of one of `CAMERA_KINDS`. Only that kind's modules are imported."""
    return _KINDS[kind]()


def trace_version(kind: str) -> int:
    """`camera_kind(kind).version`, without the cost of importing a decoder."""
    from analysis.traces.motion.trace import MOTION_VERSION

    return MOTION_VERSION if kind == "breathing" else TRACE_VERSION


def _face() -> CameraKind:
    from analysis.traces.face.advice import advise
    from analysis.traces.face.extract import extract_trace

    return CameraKind(extract_trace, advise)


def _fingertip() -> CameraKind:
    from analysis.traces.fingertip.advice import advise_fingertip
    from analysis.traces.fingertip.extract import extract_fingertip_trace

    return CameraKind(extract_fingertip_trace, advise_fingertip)


def _breathing() -> CameraKind:
    from analysis.traces.motion.advice import advise_breathing
    from analysis.traces.motion.extract import extract_motion_trace, join_motion_traces
    from analysis.traces.motion.trace import MOTION_VERSION, MotionTrace

    return CameraKind(
        extract_motion_trace, advise_breathing, MOTION_VERSION, MotionTrace.load, join_motion_traces
    )


_KINDS = {"face": _face, "fingertip": _fingertip, "breathing": _breathing}
