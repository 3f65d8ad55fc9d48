"""Methods that need pixels, such as neural networks."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from analysis._messages import Message
from analysis.errors import InputError
from analysis.estimates import OK, Estimates, Waveform
from analysis.methods.base import Method, Parameters, Request
from analysis.traces.taps import (
    DERIVATIVE,
    EVERY_VITAL,
    FACE,
    RATE,
    Chunk,
    Network,
    Output,
    Pixels,
    Tap,
)
from analysis.traces.trace import Trace
from analysis.vitals import CAMERA_KINDS

__all__ = ["Chunk", "PixelMethod", "Pixels", "fed", "taps_for"]

_LEAST_COVERED = 0.8


def _unfed(trace: Trace, request: Request, parameters: Any) -> Estimates:
    if trace.from_video:
        raise InputError(
            Message("This method reads pixels, so it must be given them as the video is read.")
        )
    return Estimates.refused(request.spans, "no_pixels")


@dataclass(frozen=True, kw_only=True)
class PixelMethod(Method[Trace, Parameters]):
    """A `Method` that is shown the video's pixels as they are decoded, such as a neural network.

    It takes the fields of `Method`, with `pixels` and `start` in place of `run` and `extras`.
    Latido stores its output under its version, and
    [rates the windows](plugins.md#methods-that-need-pixels) from that.

    Attributes:
        pixels: What it wants to see, and what it gives.
        start (function): Gets the parameters, once for each reading of a video, and returns the
            function that takes each `Chunk`. That returns what `pixels.gives` says, or a
            mapping from each vital to it.

    Raises:
        InputError: Its kind is no camera's, or it asks for the face of a kind that has none.
    """

    pixels: Pixels
    start: Callable[[Parameters], Network]
    run: Callable[[Trace, Request, Parameters], Estimates] = _unfed
    extras: Callable[[Parameters, str], frozenset[str]] | None = lambda *_: frozenset()

    def __post_init__(self) -> None:
        if self.kind not in (("face",) if self.pixels.region == FACE else CAMERA_KINDS):
            raise InputError(
                Message("The method '{0}' asks for pixels that its kind has not.", self.name)
            )

    @property
    def key(self) -> str:
        """Names the output. Windows, vitals and populations play no part."""
        return self._key(self.version)

    def _key(self, version: str) -> str:
        parameters: Any = self.parameters
        parts = [self.name, version, asdict(self.pixels), asdict(parameters)]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def taps_for(methods: Iterable[Method[Any, Any]]) -> dict[str, Tap]:
    """A new tap for each of these that needs pixels, by its key, for `TraceSettings.taps`."""
    return {
        each.key: Tap(each.pixels, partial(each.start, each.parameters))
        for each in methods
        if isinstance(each, PixelMethod)
    }


def fed(method: Method[Any, Any], outputs: Mapping[str, Output]) -> Method[Any, Any]:
    """The method, ready to rate windows from its output. `outputs` has each under its key."""
    if not isinstance(method, PixelMethod):
        return method

    def run(trace: Trace, request: Request, parameters: Any) -> Estimates:
        if not trace.from_video:
            return _unfed(trace, request, parameters)
        if error := outputs[method.key].error:
            raise InputError(error)
        return _rated(method.pixels, outputs[method.key], trace, request)

    return replace(method, run=run)


def _rated(pixels: Pixels, output: Output, trace: Trace, request: Request) -> Estimates:
    from analysis.methods.face.screening import screen
    from analysis.methods.waves import wave_rates

    values = output.values.get(request.vital, output.values.get(EVERY_VITAL))
    if values is None:
        found = Estimates.refused(request.spans, "no_signal")
    elif pixels.gives == RATE:
        found = _mean_rates(output, values, request)
    else:
        wave = Waveform(output.time_s, values)
        found = wave_rates(wave, request, is_derivative=pixels.gives == DERIVATIVE)
    if pixels.region != FACE:
        return found
    screened = screen(trace, FACE, request, strict=False)
    status = np.where(screened == OK, found.status, screened)
    value, quality = np.where(status == OK, found.value, np.nan), found.quality * (status == OK)
    return Estimates(request.spans, value, quality, status, found.waveform, FACE)


def _mean_rates(output: Output, rates: Any, request: Request) -> Estimates:
    """The chunks' rates, each weighed by its time in the window. Quality is the share covered."""
    low, high = request.band_per_min
    rows = []
    for start_s, end_s in request.spans:
        inside_s = (np.minimum(output.end_s, end_s) - np.maximum(output.time_s, start_s)).clip(0)
        given_s = inside_s * np.isfinite(rates)
        share = min(1.0, given_s.sum() / (end_s - start_s))
        if share < _LEAST_COVERED:
            is_there = inside_s.sum() >= _LEAST_COVERED * (end_s - start_s)
            rows.append((np.nan, 0.0, "no_signal" if is_there else "gap"))
            continue
        rate = float(np.average(rates[given_s > 0], weights=given_s[given_s > 0]))
        rows.append((rate, share, OK) if low <= rate <= high else (np.nan, 0.0, "impossible"))
    return Estimates.from_rows(request.spans, rows)
