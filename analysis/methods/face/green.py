"""GREEN: the green channel alone."""

from analysis._messages import Message
from analysis.arrays import Floats
from analysis.methods.face.published import Batch, InRegion, Published


def _waves(batch: Batch[InRegion]) -> Floats:
    return -batch.filtered(batch.rgb[..., 1])


METHODS = Published(
    name="green",
    title="GREEN",
    citation="Verkruysse W, Svaasand LO, Nelson JS (2008). Remote plethysmographic imaging using "
    "ambient light. Optics Express 16(26), 21434-21445.",
    description=Message("The mean green level of the region was band-passed."),
    parameters=InRegion(),
    waves=_waves,
    needs_colour=False,
).methods()
