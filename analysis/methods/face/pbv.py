"""PBV: the mix of channels that has the colour signature of a change in blood volume."""

from dataclasses import dataclass

import numpy as np

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.methods.face.published import Batch, InRegion, Published
from analysis.methods.parameters import parameter


@dataclass(frozen=True)
class Parameters(InRegion):
    """The signature depends on the camera and the light."""

    signature_red: float = parameter(
        0.33, Message("Relative strength of the pulse in red"), least=0, most=1
    )
    signature_green: float = parameter(0.77, Message("The same in green"), least=0, most=1)
    signature_blue: float = parameter(0.53, Message("The same in blue"), least=0, most=1)
    loading: float = parameter(
        0.001,
        Message(
            "Share of the variance added to each channel, or a clean pulse that differs slightly "
            "from the signature is cancelled; the paper has 0"
        ),
        least=0,
        most=1,
    )


def _waves(batch: Batch[Parameters]) -> Floats:
    given = batch.parameters
    signature = np.array([given.signature_red, given.signature_green, given.signature_blue])
    colour = batch.filtered(batch.rgb / batch.rgb.mean(axis=0)).swapaxes(0, 1)
    covariance = colour.mT @ colour
    floor = given.loading * np.trace(covariance, axis1=1, axis2=2)[:, None, None] + 1e-18
    weights = np.linalg.solve(covariance + floor * np.eye(3), signature)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True) + 1e-30
    return np.asarray(-(colour @ weights[..., None])[..., 0].T)


METHODS = Published(
    name="pbv",
    title="PBV",
    citation="de Haan G, van Leest A (2014). Improved motion robustness of remote-PPG by using the "
    "blood volume pulse signature. Physiological Measurement 35(9), 1913-1926.",
    description=Message(
        "The normalised, band-passed channels were mixed so that their correlations with the "
        "result matched the colour signature of the blood volume pulse."
    ),
    parameters=Parameters(),
    waves=_waves,
).methods()
