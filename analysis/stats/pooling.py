"""Means over subjects who differ in precision, and intervals for measures with a fixed range."""

import math
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats
from analysis.stats.clustered import LEAST_SUBJECTS
from analysis.stats.intervals import SHARE, Scale, screened
from analysis.stats.results import UPPER_TAIL, Estimate, Z, t_quantile


class RandomEffects(NamedTuple):
    """`error` is from the observed scatter (Hartung and Knapp), `model_error` from the weights."""

    estimate: float
    error: float
    model_error: float
    between_sd: float


def random_effects(values: Floats, variances: Floats) -> RandomEffects:
    """DerSimonian R, Laird N (1986), Control Clin Trials 7:177, for at least one value."""
    k, weights = len(values), 1 / variances
    if k == 1:
        return RandomEffects(float(values[0]), 0.0, math.sqrt(variances[0]), 0.0)
    scatter = (weights * (values - np.average(values, weights=weights)) ** 2).sum()
    between = max(0.0, (scatter - k + 1) / (weights.sum() - (weights**2).sum() / weights.sum()))
    weights = 1 / (variances + between)
    mean = float(np.clip(np.average(values, weights=weights), values.min(), values.max()))
    error = math.sqrt(np.average((values - mean) ** 2, weights=weights) / (k - 1))
    return RandomEffects(mean, error, math.sqrt(1 / weights.sum()), math.sqrt(between))


def bounded_estimate(
    value: float, error: float, least_error: float, subjects: int, least: float = 0.0
) -> Estimate:
    """A measure from `least` to 1, with an interval that stays in that range.

    It is the Clopper-Pearson interval of a share with the same standard error, widened for the
    few subjects (Korn EL, Graubard BI (1998), Survey Methodology 24:193). At either end of the
    range, where there is no error to go by, each subject counts as one trial.
    """
    from scipy.special import betaincinv

    if subjects < LEAST_SUBJECTS:
        return Estimate(value)
    span = 1 - least
    part = min(1.0, max(0.0, (value - least) / span))
    variance = (max(error, least_error) / span * t_quantile(subjects - 1) / Z) ** 2
    inside = 1e-12 < part < 1 - 1e-12
    size = part * (1 - part) / variance if inside and variance else subjects
    yes, no = part * size, (1 - part) * size
    low = betaincinv(yes, no + 1, 1 - UPPER_TAIL) if part > 1e-12 else 0.0
    high = betaincinv(yes + 1, no, UPPER_TAIL) if part < 1 - 1e-12 else 1.0
    found = Estimate(value, (least + span * float(low), least + span * float(high)))
    return screened(found, Scale(least, 1, span * SHARE.widest))
