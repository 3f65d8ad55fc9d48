"""What all statistical results share: plain JSON, and None where there is no number."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from analysis._messages import Message, template

ALPHA = 0.05
"""Every test is at this level, and every interval is two-sided at 1 - ALPHA."""
UPPER_TAIL = 1 - ALPHA / 2
Z = 1.959963984540054
"""The normal quantile at UPPER_TAIL."""

Interval = tuple[float, float]

_COUNTS = {
    "block": (template("{0:,} block"), template("{0:,} blocks")),
    "dimension": (template("{0:,} dimension"), template("{0:,} dimensions")),
    "empty group": (template("{0:,} empty group"), template("{0:,} empty groups")),
    "item": (template("{0:,} item"), template("{0:,} items")),
    "line": (template("{0:,} line"), template("{0:,} lines")),
    "missing value": (template("{0:,} missing value"), template("{0:,} missing values")),
    "pair": (template("{0:,} pair"), template("{0:,} pairs")),
    "row": (template("{0:,} row"), template("{0:,} rows")),
    "subject": (template("{0:,} subject"), template("{0:,} subjects")),
    "target": (template("{0:,} target"), template("{0:,} targets")),
    "unpaired reading": (template("{0:,} unpaired reading"), template("{0:,} unpaired readings")),
    "zero difference": (template("{0:,} zero difference"), template("{0:,} zero differences")),
}


@dataclass(frozen=True)
class Result:
    """A result. What cannot be computed is None, and the result's `notes` say why."""

    def as_dict(self) -> dict[str, Any]:
        """The fields as types that `json.dumps(..., allow_nan=False)` accepts."""
        return {each.name: _plain(getattr(self, each.name)) for each in fields(self)}


@dataclass(frozen=True)
class Estimate(Result):
    """A value with its two-sided 95% confidence interval."""

    estimate: float | None = None
    ci: Interval | None = None
    withheld: str = field(default="", compare=False)
    """Why there is no interval, where the result's notes do not say."""
    too_wide: Interval | None = field(default=None, compare=False, repr=False)

    @property
    def ends(self) -> Interval | None:
        """For a verdict, which the near end of an interval too wide to show may still decide."""
        return self.ci or self.too_wide

    def as_dict(self) -> dict[str, Any]:
        found = {"estimate": _plain(self.estimate), "ci": _plain(self.ci)}
        return found | {"withheld": self.withheld} if self.withheld else found


def around(centre: float, margin: float) -> Estimate:
    """An estimate with a symmetric interval."""
    return Estimate(float(centre), (float(centre - margin), float(centre + margin)))


def t_quantile(df: float) -> float:
    """Student's t at UPPER_TAIL."""
    from scipy.special import stdtrit

    return float(stdtrit(df, UPPER_TAIL))


def counted(number: int, noun: str) -> str:
    """`1 pair` or `2 pairs`, for notes."""
    if noun in _COUNTS:
        return Message(_COUNTS[noun][number != 1], number)
    return f"{number:,} {noun}" + ("" if number == 1 else "s")


def p_text(p: float) -> str:
    """A p-value for a sentence."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.{p_digits(p)}f}"


def p_digits(p: float) -> int:
    """Three decimals, or as many as keep a p that is under ALPHA from being shown as ALPHA."""
    return next((n for n in range(3, 9) if p >= ALPHA or round(p, n) < ALPHA), 9)


def _plain(value: Any) -> Any:
    if isinstance(value, Result):
        return value.as_dict()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        raise ArithmeticError(f"A statistic came out as {value} instead of being explained.")
    return value
