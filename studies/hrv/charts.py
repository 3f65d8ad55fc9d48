"""What the session page shows of one recording's intervals, beside its reference's."""

from dataclasses import replace
from typing import Any

import numpy as np
from django.utils.translation import gettext as _

from analysis.arrays import Floats
from analysis.hrv import DEFAULT_FIDUCIAL, Beats, indices, poincare, spectrum
from analysis.hrv.comparison import IntervalComparison
from analysis.hrv.pairing import BeatPair
from analysis.hrv.spectra import HF_HZ, LF_HZ
from analysis.vitals import HEART_RATE
from studies.core.models import Session
from studies.hrv import pairs
from studies.hrv.words import FIDUCIAL_NAMES, INDICES
from studies.recordings.models import Alignment, Kind
from studies.runs import beats
from studies.runs.charts import numbers
from studies.runs.models import AnalysisRun
from studies.runs.references import planned_reference

MOST_POINTS = 2000

_TRAVEL_S = 0.6  # a pulse reaches the finger sooner than this, so a larger shift is the clock's

Span = tuple[float, float]


def session_hrv(
    session: Session, recording: int | None, fiducial: str, start_s: float, end_s: float
) -> dict[str, Any]:
    """Times are session seconds. Beside a reference, both sides cover the stretch they share."""
    current = AnalysisRun.objects.filter(recording__session=session, is_current=True)
    current = current.select_related("recording__file", "recording__session")
    runs = pairs.with_beats(current)
    if not runs:
        return {"recordings": [], "series": []}
    run = next((each for each in runs if each.recording_id == recording), runs[0])
    fiducials = beats.fiducials_of(run)
    fiducial = fiducial if fiducial in fiducials else DEFAULT_FIDUCIAL
    zero_s = run.recording.offset_s
    alignment = agreement = None
    wanted = planned_reference(session.subject.study, HEART_RATE)
    if not run.recording.is_chosen and (reference := pairs.reference_for(run, current, wanted)):
        pair = pairs.pair_of(run, reference)
        found = pair.compared(fiducial)
        alignment = _alignment(pair, found, reference) if pair.test[fiducial].usable.any() else None
        agreement = _agreement(pair, fiducial, zero_s)
        # An alignment in doubt moves nothing: the reference stays where its clock puts it.
        shift_s = found.offset_s if found.trusted and found.offset_s else pair.clock_offset_s
        sides = [(run, pair.test[fiducial], zero_s), (reference, pair.reference, zero_s + shift_s)]
    else:
        sides = [(run, pairs.beats_of(run, fiducial), zero_s)]
    extents_s = np.array([(at_s, at_s + each.duration_s) for _run, each, at_s in sides])
    shared_s = float(extents_s[:, 0].max()), float(extents_s[:, 1].min())
    spans_s = [shared_s] * len(sides) if shared_s[1] > shared_s[0] else extents_s.tolist()
    return {
        "recordings": [_named(each) for each in runs],
        "fiducial": fiducial,
        "fiducials": {name: FIDUCIAL_NAMES[name] for name in fiducials if len(fiducials) > 1},
        "index_names": {name: each._asdict() for name, each in INDICES.items()},
        "bands_hz": {"LF": LF_HZ, "HF": HF_HZ},
        "series": [
            _series(*side, (max(start_s, from_s), max(start_s, from_s, min(end_s, to_s))))
            for side, (from_s, to_s) in zip(sides, spans_s, strict=True)
        ],
        "alignment": alignment,
        "agreement": agreement,
    }


def _named(run: AnalysisRun) -> dict[str, Any]:
    recording = run.recording
    title = f"{Kind(run.kind).label} ({recording.name})"
    return {"recording": recording.pk, "run": run.pk, "kind": run.kind, "title": title}


def _series(run: AnalysisRun, whole: Beats, zero_s: float, span_s: Span) -> dict[str, Any]:
    own_s = span_s[0] - zero_s, span_s[1] - zero_s
    shown = whole.between(*own_s)
    time_s, nn_ms = _envelope(zero_s + shown.time_s[1:], shown.nn_ms)
    first_ms, next_ms = poincare(shown)
    every = -(-len(first_ms) // MOST_POINTS) or 1
    found = indices(replace(whole, warnings=()), *own_s)  # the file's own are shown beside it
    power = spectrum(shown if found.lf_ms2 is not None else shown.between(0, 0))
    return {
        **_named(run),
        "span_s": span_s,
        "thinned": len(shown.usable) > MOST_POINTS,
        "tachogram": {"time_s": numbers(time_s), "nn_ms": numbers(nn_ms, 1)},
        "poincare": {
            "nn_ms": numbers(first_ms[::every], 1),
            "next_ms": numbers(next_ms[::every], 1),
        },
        "spectrum": {
            "frequency_hz": numbers(power.frequency_hz, 4),
            "power_ms2_per_hz": numbers(power.power_ms2_per_hz, 1),
        },
        "indices": found.as_dict(),
    }


def _envelope(time_s: Floats, nn_ms: Floats) -> tuple[Floats, Floats]:
    """Too many intervals become the shortest and the longest of each run of them."""
    if len(nn_ms) <= MOST_POINTS:
        return time_s, nn_ms
    firsts = np.linspace(0, len(nn_ms), MOST_POINTS // 2, endpoint=False).astype(int)
    extremes_ms = [extreme.reduceat(nn_ms, firsts) for extreme in (np.fmin, np.fmax)]
    return time_s[firsts].repeat(2), np.column_stack(extremes_ms).ravel()


def _alignment(pair: BeatPair, found: IntervalComparison, reference: AnalysisRun) -> dict[str, Any]:
    recording = reference.recording
    shift_s = None if found.offset_s is None else found.offset_s - pair.clock_offset_s
    words = {"name": recording.name, "beats": pair.searched_beats, "shift": shift_s}
    clock = (
        _("No clock is set for %(name)s, so it was taken to start with the session.")
        if recording.aligned_by == Alignment.ASSUMED
        else _("%(name)s started where its clock says.")
    )
    if found.trusted:
        search = _(
            "Of all shifts within %(beats)d beats of that, %(shift)+.2f s makes the intervals "
            "agree best (by ICC), and it is drawn there. This includes the pulse's travel time."
        )
    elif shift_s is None:
        search = _("It is drawn there.")
    else:
        search = _(
            "It is drawn there, as the best shift (%(shift)+.2f s) is in doubt. The errors below "
            "use that shift."
        )
    off = found.trusted and abs(shift_s or 0) > _TRAVEL_S
    advice = _(
        "The rate windows still follow the clock, so they are about %.1f s out of step. "
        "Cross-correlation on the reference's page proposes a better clock."
    )
    return {
        "trusted": found.trusted,
        "shift_s": shift_s,
        "searched_beats": pair.searched_beats,
        "text": f"{clock} {search}" % words,
        "doubts": found.doubts,
        "advice": advice % abs(shift_s or 0) if off else "",
        "clock_url": f"{recording.get_absolute_url()}#clock",
    }


def _agreement(pair: BeatPair, fiducial: str, zero_s: float) -> dict[str, Any] | None:
    found = pair.compared(fiducial)
    if found.all_pairs is None:
        return None
    marked = np.flatnonzero(found.aberrant)[:MOST_POINTS]
    return {
        "all_pairs": found.all_pairs.errors(),
        "without_aberrant": found.without_aberrant and found.without_aberrant.errors(),
        "reference_intervals": pair.reference_intervals(fiducial),
        "aberrant_share": found.aberrant_share,
        "aberrant_in_a_row": found.aberrant_in_a_row,
        "flagged": found.flagged,
        "aberrant": {
            "time_s": numbers(zero_s + found.time_s[marked]),
            "nn_ms": numbers(found.test_ms[marked], 1),
        },
    }
