"""What a study can accept as good enough."""

import math
from dataclasses import dataclass

from analysis._messages import Message
from analysis.errors import InputError
from analysis.stats.results import Result


@dataclass(frozen=True)
class AcceptableLimits(Result):
    """Both limits of agreement lie between these bounds, in the unit of the values."""

    lower: float
    upper: float

    def __post_init__(self) -> None:
        if not -math.inf < self.lower < self.upper < math.inf:
            raise InputError(
                Message(
                    "The lower acceptable limit must be a number below the upper one, not {0:g} "
                    "and {1:g}.",
                    self.lower,
                    self.upper,
                )
            )


@dataclass(frozen=True)
class Tolerance(Result):
    """Both limits lie within the greater of an absolute error and a percentage of the reference."""

    absolute: float
    percent: float

    def __post_init__(self) -> None:
        parts = (self.absolute, self.percent)
        if not (all(0 <= part < math.inf for part in parts) and any(parts)):
            raise InputError(
                Message(
                    "A tolerance needs two numbers of at least 0, one of them above it, not {0:g} "
                    "and {1:g}%.",
                    self.absolute,
                    self.percent,
                )
            )


@dataclass(frozen=True)
class MapeBound(Result):
    """The mean absolute percentage error is at most this."""

    percent: float

    def __post_init__(self) -> None:
        if not 0 < self.percent < math.inf:
            raise InputError(
                Message("The bound on the MAPE must be above 0%, not {0:g}%.", self.percent)
            )


Criterion = AcceptableLimits | Tolerance | MapeBound


@dataclass(frozen=True)
class Preset(Result):
    """A criterion in common use for heart rate per minute."""

    label: str
    source: str
    criterion: Criterion


PRESETS = {
    "mape_10": Preset(
        Message("Heart-rate MAPE at most 10%"),
        Message(
            "The figure is that of ANSI/CTA-2065, as secondary sources report it. Meeting it does "
            "not show conformity with that standard."
        ),
        MapeBound(10),
    ),
    "5_or_10_percent": Preset(
        Message("Heart rate within the greater of 5/min and 10%"),
        Message(
            "The figures are borrowed from IEC 60601-2-27, which covers ECG monitors, as "
            "secondary sources report it. Meeting them does not show conformity with that "
            "standard."
        ),
        Tolerance(5, 10),
    ),
}
