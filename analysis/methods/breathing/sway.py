"""Taking out the motion that the whole picture shares, which is the camera's."""

from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from analysis.methods.breathing.segments import Array, Segment
from analysis.methods.breathing.sources import Band
from analysis.signals.filters import bandpass_by_fft
from analysis.traces.motion.trace import SAMPLE_RATE_HZ, edges_of

_MOST_COURSES = 4  # a camera can shift two ways, turn, and come closer
_LEAST_LIKENESS = 0.7  # a correlation
_FURTHER_LIKENESS = 0.9  # taking out a noisy course adds its noise
_RIGID = 0.965  # the same, less noise; the parts of a body that fills the picture lag one another
_LEAST_STEP_PX = 1e-3
_SHORTEST = 90  # samples


def without_sway(segment: Segment, band_per_min: Band) -> tuple[Segment, list[Floats]]:
    """The segment less what three edges of the picture do together, and the courses of that."""
    count = len(segment.seen)
    if count < _SHORTEST:
        return segment, []
    raw = segment.edges
    if raw is None:
        raw = edges_of(segment.steps.reshape(2, *segment.blocks, count))
    band_hz = band_per_min[0] / 120, band_per_min[1] / 30
    edges = [np.asarray(each, np.float32).reshape(-1, count) for each in raw]
    passed = [bandpass_by_fft(each, SAMPLE_RATE_HZ, *band_hz) for each in edges]
    sizes = [each.std(axis=1, keepdims=True) + _LEAST_STEP_PX for each in passed]
    edges, passed = (
        [x / size for x, size in zip(each, sizes, strict=True)] for each in (edges, passed)
    )
    steps = segment.steps
    courses: list[Floats] = []
    while len(courses) < _MOST_COURSES and (shared := _shared(edges, passed, bool(courses))):
        whole, in_band = shared
        courses.append(whole)
        # Blocks that see a small shift only when a grey level flips answer it early or late.
        for course, filtered in ((whole, in_band), (np.gradient(whole), np.gradient(in_band))):
            steps, *edges = (_without(each, course) for each in (steps, *edges))
            passed = [_without(each, filtered) for each in passed]
    return replace(segment, steps=steps), courses


def without_course(segment: Segment, course: Floats) -> Segment:
    """The segment less what follows a course, or answers it early or late."""
    return replace(segment, steps=_without(_without(segment.steps, course), np.gradient(course)))


def _without(channels: Array, course: Floats) -> Array:
    unit = (course / (np.linalg.norm(course) + 1e-12)).astype(np.float32)
    return np.asarray(channels - np.outer(channels @ unit, unit))


def _shared(edges: list[Array], passed: list[Array], further: bool) -> tuple[Floats, Floats] | None:
    """A course, whole and in the band, that two opposite edges and a third follow."""
    for one, other, rest in ((0, 1, (2, 3)), (2, 3, (0, 1))):
        products = passed[one] @ passed[other].T
        weights = products[:, np.argmax((products**2).sum(axis=0))]
        for _ in range(4):
            weights = products @ (products.T @ (weights / (np.linalg.norm(weights) + 1e-12)))
        guess = weights / (np.linalg.norm(weights) + 1e-12) @ passed[one]
        across = _follows(passed[other], guess)
        if across < (_FURTHER_LIKENESS if further else _LEAST_LIKENESS):
            continue
        if max(across, _in_step(passed[one], passed[other], guess)) < _RIGID:
            continue
        if max(_follows(passed[third], guess) for third in rest) >= _LEAST_LIKENESS:
            both, filtered = (np.vstack([each[one], each[other]]) for each in (edges, passed))
            weights = _fit(filtered, guess)
            return weights @ both, weights @ filtered
    return None


def _fit(channels: Array, course: Floats) -> Array:
    """Weights that favour the channels which follow a course closely."""
    likeness = (
        channels @ course / (np.linalg.norm(channels, axis=1) * np.linalg.norm(course) + 1e-9)
    )
    return np.asarray(likeness**3 / (1.01 - likeness**2))


def _in_step(one: Array, other: Array, course: Floats) -> float:
    """The correlation of two edges, over what each has between two halves of its own channels."""
    parts = (one[::2], one[1::2], other[::2], other[1::2])
    alike = np.corrcoef([_fit(part, course) @ part + 1e-12 * course for part in parts])
    return float(alike[:2, 2:].mean() / np.sqrt(max(alike[0, 1] * alike[2, 3], 0.25)))


def _follows(channels: Array, course: Floats) -> float:
    """The correlation with a course, in the worse half of the time, by weights from the other."""
    halves = slice(len(course) // 2), slice(len(course) // 2, None)
    found = []
    for fitted, judged in (halves, halves[::-1]):
        pooled = _fit(channels[:, fitted], course[fitted]) @ channels[:, judged]
        size = np.linalg.norm(pooled) * np.linalg.norm(course[judged])
        found.append(float(pooled @ course[judged] / (size + 1e-12)))
    return min(found)
