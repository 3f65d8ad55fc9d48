"""How beats were timed and compared, for the methods text."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from analysis.hrv.comparison import ABERRANT_MS, NEAR_BEATS
from analysis.hrv.pairing import FAR_BEATS, FAR_ICC
from analysis.hrv.spectra import HF_HZ, LF_HZ
from analysis.report.dataset import RecordingInfo
from studies.hrv.words import FIDUCIAL_NAMES
from studies.reports.document.blocks import Findings
from studies.reports.document.versions import has_installed_detector
from studies.runs.models import Chain

_TASK_FORCE = (
    "Task Force of the European Society of Cardiology and the North American Society of Pacing and "
    "Electrophysiology (1996). Heart rate variability: standards of measurement, physiological "
    "interpretation and clinical use. Circulation 93(5), 1043-1065."
)


def sentences(findings: Findings) -> Iterator[tuple[str, ...]]:
    """Each passage, followed by the sources that it cites."""
    point = str(FIDUCIAL_NAMES[findings.numbers["hrv"]["fiducial"]]).lower()
    paired = ((each.recording, each.reference_recording) for each in findings.dataset.paired_beats)
    timed = [findings.dataset.recording_by_id[each] for pair in paired for each in pair]
    if all(map(has_installed_detector, timed)):
        yield from _timing(point, timed)
    else:
        text = _(
            "For heart-rate variability, pulses were timed at the %s. The detectors that timed "
            "some beats are not the installed ones, so they are not described."
        )
        yield (text % point,)
    yield (
        _(
            "The two series were lined up by the shift that gave the highest ICC(2,1), within "
            "%(near)d beats of the clocks, or within %(far)d if that gave one clear match with an "
            "ICC of %(icc)g or more. Only this shift was fitted to the reference."
        )
        % {"near": NEAR_BEATS, "far": FAR_BEATS, "icc": FAR_ICC},
    )
    yield (
        _(
            "Indices never span a gap. LF (%(lf)s Hz) and HF (%(hf)s Hz) are from Welch's spectrum "
            "of unbroken stretches of a minute or more, resampled at 4 Hz."
        )
        % {"lf": "{:g}-{:g}".format(*LF_HZ), "hf": "{:g}-{:g}".format(*HF_HZ)},
        _TASK_FORCE,
    )
    yield (rule(),)
    yield (
        _(
            "The Bland-Altman ratio is half the span of the limits over the mean of the pair "
            "means. Tests of factors used each subject's mean SD of error at each level, one "
            "factor at a time."
        ),
    )


def _timing(point: str, timed: list[RecordingInfo]) -> Iterator[tuple[str, ...]]:
    yield (
        _(
            "For heart-rate variability, the pulse waveform was band-passed, interpolated to over "
            "1 kHz and timed at the %s. On each side, without a look at the other, intervals in "
            "gaps or noise and outliers by Grubbs' test were left out."
        )
        % point,
    )
    if any(x.recipe.get("hrv_chain") == Chain.PUBLISHED for x in timed):
        yield (
            _(
                "A fingertip's beats were found by the published chain: a fixed band for each "
                "point, and an adaptive threshold."
            ),
        )


def rule() -> str:
    """The aberrant-interval rule, and why it is never shown alone."""
    return (
        _(
            "The aberrant-interval rule drops each interval over %g ms from its reference, and "
            "each recording with over 10%% of such intervals or five in a row. It looks at the "
            "reference and so flatters the method; figures are given without it and with it."
        )
        % ABERRANT_MS
    )
