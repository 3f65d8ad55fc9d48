"""CHROM: the difference of two chrominance signals, balanced so that motion cancels."""

from dataclasses import dataclass

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.methods.face.published import Batch, InRegion, Published
from analysis.methods.parameters import parameter

_CHROMINANCE = np.array([[3.0, -2.0, 0.0], [1.5, 1.0, -1.5]])


@dataclass(frozen=True)
class Parameters(InRegion):
    """CHROM's own parameters."""

    interval_s: float = parameter(
        1.6, Message("Length of the half-overlapping intervals"), least=0.3, most=20
    )


def _waves(batch: Batch[Parameters]) -> Floats:
    total = len(batch.rgb)
    half = min(total // 2, max(1, round(batch.parameters.interval_s * batch.rate_hz / 2)))
    # The first and last intervals hang over the ends, so that every sample lies in two.
    count = -(-total // half) + 1
    samples = np.clip(half * np.arange(-1, count - 1) + np.arange(2 * half)[:, None], 0, total - 1)
    normalised = batch.filtered(batch.rgb)[samples] / batch.rgb[samples].mean(axis=0)
    x, y = np.moveaxis(normalised @ _CHROMINANCE.T, -1, 0)
    pulse = x - x.std(axis=0) / np.maximum(y.std(axis=0), 1e-12) * y
    pulse *= np.hanning(2 * half + 1)[:-1, None, None]
    joined = pulse[half:, :-1] + pulse[:half, 1:]
    return np.asarray(joined.swapaxes(0, 1).reshape(-1, joined.shape[-1])[:total])


METHODS = Published(
    name="chrom",
    title="CHROM",
    citation="de Haan G, Jeanne V (2013). Robust pulse rate from chrominance-based rPPG. IEEE "
    "Transactions on Biomedical Engineering 60(10), 2878-2886.",
    description=Message(
        "Two band-passed chrominance signals were balanced by their standard deviations and "
        "subtracted, in half-overlapping intervals."
    ),
    parameters=Parameters(),
    waves=_waves,
).methods()
