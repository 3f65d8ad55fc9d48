"""A check of residuals against the normal distribution."""

from dataclasses import dataclass

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.stats.results import ALPHA, Result
from analysis.stats.samples import varies

SHAPIRO_MOST = 5000
MILD_SKEWNESS, MILD_KURTOSIS = 0.5, 1.0


@dataclass(frozen=True)
class Normality(Result):
    """`passed` is None where the check cannot be made. A pass on few values is weak evidence."""

    n: int
    passed: bool | None = None
    test: str | None = None
    p: float | None = None
    skewness: float | None = None
    excess_kurtosis: float | None = None
    notes: tuple[str, ...] = ()


def normality(residuals: Floats, size: float | None = None, level: float = ALPHA) -> Normality:
    """Fail if a test rejects at `level` and the departure is more than mild.

    Large samples reject for departures that do no harm, hence the second condition. `size` is
    the magnitude of the data behind the residuals, which tells variation from rounding error.
    """
    from scipy import stats

    n = residuals.size
    if n < 3 or not varies(residuals, size):
        return Normality(
            n, notes=(Message("A check of normality needs 3 values that are not all equal."),)
        )
    scores = (residuals - residuals.mean()) / residuals.std()
    squares = scores * scores
    skewness, kurtosis = float(np.mean(squares * scores)), float(np.mean(squares * squares) - 3)
    if n <= SHAPIRO_MOST:
        name, p = "Shapiro-Wilk", float(stats.shapiro(scores).pvalue)
    else:
        name, p = "Jarque-Bera", float(stats.chi2.sf(n * (skewness**2 + kurtosis**2 / 4) / 6, 2))
    mild = abs(skewness) <= MILD_SKEWNESS and abs(kurtosis) <= MILD_KURTOSIS
    notes = (
        (Message("The departure from normality is significant but mild."),)
        if mild and p < level
        else ()
    )
    return Normality(n, p >= level or mild, name, p, skewness, kurtosis, notes)
