"""The course of a pulse or of breathing through a whole trace, found one block at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Bools, Floats
from analysis.methods.face import channels
from analysis.methods.face.lighting import without_rhythm, without_tone
from analysis.methods.face.screening import usable
from analysis.signals.even import Grid, covered, even_grid
from analysis.signals.filters import bandpass_by_fft, gaussian_mean, moving_mean
from analysis.signals.ridge import follow_rhythm
from analysis.traces.trace import Singles, Trace
from analysis.windows import Spans, window_totals

_BLOCK_SEGMENTS = 7
_MARGIN_SEGMENTS = 2
_WAVE_BAND = (0.35, 2.2)  # times the rate; wide enough to show if that is really a harmonic
_SMOOTH_S = 2.0
_LOCK_CYCLES = 2.0
_RESTLESS = 2.0  # times the usual amplitude


@dataclass(frozen=True)
class Source:
    """Where a rhythm is sought. Noise is judged up to `reach` times the top of the band.

    Amplitudes are evened out over `level_s`; steps below `faintest` are only rounding. `harmonic`
    is the usual shape of a cycle's steps, as `rate_from_phase` takes it.
    """

    channels: Callable[[Trace, str, Bools, Grid, tuple[float, float]], Singles]
    segment_s: float
    most_rate_hz: float
    reach: float
    level_s: float
    faintest: float
    harmonic: complex = 0


PULSE = Source(
    channels.pulse_channels, 8.0, 36.0, reach=1.1, level_s=1.0, faintest=1e-6, harmonic=0.21 + 0.22j
)
SLOW_COLOUR = Source(channels.slow_colour_channels, 20.0, 8.0, reach=1.1, level_s=15, faintest=1e-6)
MOTION = Source(channels.motion_channels, 20.0, 8.0, reach=1.5, level_s=15, faintest=1e-4)


@dataclass(frozen=True, eq=False)
class Track:
    """A `Rhythm` on a grid. `known` marks the samples that rest on usable frames."""

    grid: Grid
    known: Bools
    wave: Floats
    rate_per_min: Floats
    score: Floats

    @cached_property
    def phase(self) -> Floats:
        """In radians, at each sample. It keeps to the wave where a cycle is in doubt."""
        counted = np.cumsum(self.rate_per_min) * np.pi / 30 / self.grid.rate_hz
        width = _LOCK_CYCLES * 60 * self.grid.rate_hz / max(self.rate_per_min.mean(), 6)
        lag = np.angle(gaussian_mean(self.wave * np.exp(-1j * counted), width))
        return np.asarray(counted + np.unwrap(lag))

    def seconds(self, spans: Spans) -> Floats:
        """How much of each window is known."""
        return window_totals(self.grid.time_s, self.known, spans) / self.grid.rate_hz

    def mean(self, values: NDArray[Any], spans: Spans) -> NDArray[Any]:
        """Over the known samples of each window, along the last axis; 0 if it has none."""
        total, count = (
            window_totals(self.grid.time_s, x, spans) for x in (values * self.known, self.known)
        )
        return np.asarray(total / np.maximum(count, 1))


Besides = Track | Literal["tone"] | None

# Every method asks whether there is a rhythm at all, so the answer is kept while its trace lives.
_tracks: WeakKeyDictionary[Trace, dict[object, Track]] = WeakKeyDictionary()


def track(
    trace: Trace,
    region: str,
    source: Source,
    band_per_min: tuple[float, float],
    besides: Besides = None,
) -> Track:
    """The rhythm in one region of a trace that has at least two frames.

    With `besides`, it is the one that is left without that track, or without the strongest tone.
    """
    found = _tracks.setdefault(trace, {})
    key = region, source, band_per_min, besides
    if key not in found:
        found[key] = _track(trace, region, source, band_per_min, besides)
    return found[key]


def _track(
    trace: Trace, region: str, source: Source, band: tuple[float, float], besides: Besides
) -> Track:
    grid = even_grid(trace.time_s, source.most_rate_hz)
    good, total = usable(trace, region), len(grid.time_s)
    known = covered(trace.time_s[good], grid.time_s)
    top = source.reach * band[1]
    band_hz = 0.75 * band[0] / 60, 1.1 * top / 60
    segment = source.segment_s * grid.rate_hz
    margin = round(_MARGIN_SEGMENTS * segment)
    edges = np.linspace(0, total, max(1, round(total / segment / _BLOCK_SEGMENTS)) + 1).astype(int)
    wave, rate, score = np.zeros((3, total))
    for first, last in pairwise(edges):
        if known[first:last].sum() < grid.rate_hz:
            continue
        start, stop = max(0, first - margin), min(total, last + margin)
        piece = Grid(grid.time_s[start:stop], grid.rate_hz)
        rows = slice(*np.searchsorted(trace.time_s, piece.time_s[[0, -1]] + (-0.1, 0.1)))
        part = trace.frames(rows)
        if isinstance(besides, Track):
            # Unsmoothed, the phase would also follow the beating of the two rhythms.
            smooth = gaussian_mean(besides.rate_per_min[start:stop], _SMOOTH_S * grid.rate_hz)
            phase = np.interp(
                part.time_s, piece.time_s, np.cumsum(smooth) * np.pi / 30 / grid.rate_hz
            )
            part = without_rhythm(part, region, phase)
        found = source.channels(part, region, good[rows], piece, band_hz)
        if besides == "tone":
            found = without_tone(found, known[start:stop], grid.rate_hz, band)
        found, trust = _levelled(found, known[start:stop], source, grid.rate_hz)
        rhythm = follow_rhythm(
            found, grid.rate_hz, band, source.segment_s, top, trust, source.harmonic
        )
        kept = slice(first - start, last - start)
        # The channels are steps, so their running sum has the shape of the pulse or breath.
        slow_hz, fast_hz = np.quantile(rhythm.rate_per_min, (0.1, 0.9)).clip(*band) / 60
        low_hz = max(band_hz[0], _WAVE_BAND[0] * slow_hz)
        shape = bandpass_by_fft(rhythm.wave, grid.rate_hz, low_hz, _WAVE_BAND[1] * fast_hz, True)
        wave[first:last] = shape[kept] / (shape[known[start:stop]].std() or 1)
        rate[first:last], score[first:last] = rhythm.rate_per_min[kept], rhythm.score[kept]
    return Track(grid, known, wave, rate, score)


def _levelled(
    found: Singles, known: Bools, source: Source, rate_hz: float
) -> tuple[Singles, Floats]:
    """`[sample, channel]` of even amplitude, and a trust that falls where all grow unusually."""
    energy = moving_mean(np.square(found).T, round(source.level_s * rate_hz))
    amplitude = np.sqrt(np.abs(energy)) + source.faintest
    unrest = (amplitude / np.median(amplitude[known][::4], axis=0)).mean(axis=1)
    trust = np.minimum(1, _RESTLESS / unrest) * known
    return found.T / amplitude * trust[:, None], trust.astype(float)
