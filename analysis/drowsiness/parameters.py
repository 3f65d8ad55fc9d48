"""Every number of the detector, and how the method is named and cited."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from analysis._messages import Message
from analysis.errors import InputError
from analysis.methods.parameters import parameter, with_changes
from analysis.vitals import BREATHING_RATE, band_per_min

NAME = "tedd"
TITLE = Message("Thoracic effort derived drowsiness index (TEDD)")
CITATION = (
    "Guede-Fernández F, Fernández-Chimeno M, Ramos-Castro J, García-González MA (2019). Driver "
    "drowsiness detection based on respiratory signal analysis. IEEE Access. "
    "doi:10.1109/ACCESS.2019.2924481."
)
DESCRIPTION = Message(
    "Drowsiness was detected from how much the length of breaths varied, relative to a stable "
    "baseline at the start of the recording. A quality index held or silenced the output where "
    "the shape of the breathing wave departed from that of the start."
)

# Raise this whenever the same signal and parameters may give another result.
VERSION = 1


@dataclass(frozen=True)
class Parameters:
    """The published values, and those of the checks that refuse a stretch with no signal."""

    use_quality: bool = parameter(True, Message("Let the quality index hold or silence the output"))
    threshold: float = parameter(
        3.025, Message("A minute is drowsy above this index"), least=0, most=1000
    )
    index_breaths: int = parameter(
        17, Message("Breaths in the index's mean (WLD)"), least=1, most=200
    )
    length_breaths: int = parameter(
        4, Message("Breaths in the mean breath length"), least=1, most=50
    )
    release: float = parameter(
        0.02,
        Message("Share of the way that the quasi-peak falls to the index a breath"),
        least=0,
        most=1,
    )

    shape_s: float = parameter(
        20.0, Message("Seconds over which shape is measured (WLR)"), least=2, most=120
    )
    quality_s: float = parameter(
        50.0, Message("Seconds in the quality's mean (WLQ)"), least=1, most=600
    )
    quality_breaths: int = parameter(
        11, Message("Breaths in the quality's minimum (NBC)"), least=1, most=200
    )
    worst_departure: float = parameter(
        0.6, Message("Departure of shape at which quality is 0"), least=0.01, most=10
    )
    good_quality: float = parameter(
        75.0, Message("The index passes above this quality"), least=0, most=100
    )
    hold_share: float = parameter(
        0.5,
        Message("Down to this share of good quality the output is held; below, 0"),
        least=0,
        most=1,
    )

    work_rate_hz: float = parameter(
        40.0, Message("Samples a second to work at"), least=10, most=200
    )
    low_pass_hz: float = parameter(0.5, Message("Upper edge of the filter"), least=0.2, most=3)
    high_pass_hz: float = parameter(
        0.05, Message("Lower edge of the filter"), least=0.005, most=0.19
    )
    filter_order: int = parameter(4, Message("Order of both Butterworth filters"), least=1, most=8)
    compression: float = parameter(
        2**0.5, Message("SDs of the wave that the arctangent takes as 1"), least=0.1, most=100
    )
    polarity: str = parameter(
        "auto",
        Message("Which way is breathing in; auto takes the wave to rest when breathed out"),
        choices=("auto", "up", "down"),
    )

    calibration_s: float = parameter(
        300.0,
        Message("Seconds at the start that set scale, baseline and shape"),
        least=60,
        most=3600,
    )
    baseline_s: float = parameter(
        40.0, Message("Length of the baseline window"), least=10, most=600
    )
    baseline_step_s: float = parameter(
        1.0, Message("Step of the baseline's search"), least=0.25, most=60
    )
    slowest_hz: float = parameter(
        0.04, Message("Slowest breathing that counts"), least=0.005, most=0.19
    )
    fastest_hz: float = parameter(
        0.5, Message("Fastest mean rate of a baseline"), least=0.2, most=3
    )
    most_length_sd_s: float = parameter(
        0.7, Message("SD of breath length that a baseline stays under"), least=0.01, most=10
    )
    most_stationarity: float = parameter(
        0.03, Message("Stationarity figure that a baseline should stay under"), least=0, most=1
    )
    crossing_percentile: float = parameter(
        60.0, Message("Percentile of the baseline at which breaths are timed"), least=5, most=95
    )
    least_change_s: float = parameter(
        0.175, Message("Floor of the baseline's change in breath length (d0)"), least=0.001, most=10
    )

    bridged_s: float = parameter(1.0, Message("Longest gap that is bridged"), least=0, most=5)
    settle_s: float = parameter(
        10.0, Message("Seconds ignored after the start and after a gap"), least=0, most=120
    )
    flat_s: float = parameter(
        15.0, Message("Seconds without movement that are flat"), least=2, most=120
    )
    flat_share: float = parameter(
        0.1, Message("Share of the start's swing that counts as no movement"), least=0, most=0.9
    )
    least_power_ratio: float = parameter(
        2.5,
        Message("Least power in the band, over that of noise alone; 0 for no check"),
        least=0,
        most=1000,
    )
    most_unevenness: float = parameter(
        0.25,
        Message(
            "Median relative change in breath length past which a start with no stationary window "
            "is taken for noise"
        ),
        least=0.01,
        most=10,
    )
    longest_break_s: float = parameter(
        60.0,
        Message("After a longer break in the breaths, the index starts afresh"),
        least=1,
        most=86400,
    )
    least_coverage: float = parameter(
        0.5, Message("Share of a minute that breaths must cover"), least=0.05, most=1
    )

    def __post_init__(self) -> None:
        if self.settle_s + self.baseline_s > self.calibration_s:
            raise InputError(
                Message(
                    "The baseline ({0:g} s) and the settling time ({1:g} s) must fit in "
                    "calibration_s ({2:g} s).",
                    self.baseline_s,
                    self.settle_s,
                    self.calibration_s,
                )
            )

    @property
    def shortest_s(self) -> float:
        """The calibration and one minute more."""
        return self.calibration_s + 60

    @property
    def least_rate_hz(self) -> float:
        """Four samples in the fastest breath."""
        return 4 * self.low_pass_hz

    def changed(self, changes: Mapping[str, Any]) -> "Parameters":
        """A copy with checked changes. Values may be given as text."""
        return with_changes(self, changes, NAME)


PUBLISHED = Parameters()


def for_population(population: str) -> Parameters:
    """The published values, with the band widened for those who breathe faster than adults."""
    if population == "adult":
        return PUBLISHED
    top_hz = band_per_min(population, BREATHING_RATE)[1] / 60
    return replace(PUBLISHED, low_pass_hz=top_hz, fastest_hz=top_hz)
