"""What a container's time stamps say, without decoding a frame."""

from pathlib import Path

import numpy as np

from analysis.arrays import Floats
from analysis.signals.even import frame_rate_hz
from analysis.video.container import open_video

_FIRST_PACKETS = 1800
_FIRST_BYTES = 8 << 20
_LEAST_PACKETS = 32
_REORDERED = 16  # the most frames that a codec may store ahead of their turn
_CLOCK_TIMES = 4  # a header's rate that is so many times the frames' is only its clock's
_ROUNDING_S = 0.002  # of a span between stamps in milliseconds


def stamped_rates_hz(path: Path, header_hz: float) -> tuple[float, float]:
    """The nominal and the mean frame rate. Each is the header's if the stamps bear that out.

    A browser's recording states no rate, and that of its clock, 1000, stands in the header.
    """
    stamps_s = _first_stamps_s(path)
    if len(stamps_s) < 2:
        return header_hz, header_hz
    span_s = float(stamps_s[-1] - stamps_s[0])
    usual_hz, mean_hz = frame_rate_hz(stamps_s), (len(stamps_s) - 1) / span_s
    return (
        header_hz if header_hz < _CLOCK_TIMES * usual_hz else usual_hz,
        header_hz if abs(mean_hz / header_hz - 1) < _ROUNDING_S / span_s else mean_hz,
    )


def _first_stamps_s(path: Path) -> Floats:
    """The rising times of a video's first frames: a minute of them, or fewer if they are heavy."""
    import av

    found: list[int] = []
    with open_video(path) as (container, stream):
        tick_s, size, kept = float(stream.time_base or 0), 0, None
        try:
            for packet in container.demux(stream):
                stamp = packet.dts if container.format.name == "avi" else packet.pts
                if packet.size and stamp is not None:
                    found.append(stamp)
                size += packet.size
                if len(found) >= (_FIRST_PACKETS if size < _FIRST_BYTES else _LEAST_PACKETS):
                    kept = -_REORDERED
                    break
        except (av.FFmpegError, OSError, IndexError):
            pass  # whoever decodes the frames reports the damage
    return np.unique(np.array(found, dtype=float) * tick_s)[:kept]


def stamps_around_s(path: Path, middle_s: float, reach_s: float) -> list[float]:
    """When the frames within `reach_s` of a moment begin."""
    found = []
    with open_video(path) as (container, stream):
        tick_s = float(stream.time_base or 1)
        container.seek(int(max(0, middle_s - reach_s) / tick_s), stream=stream)
        for packet in container.demux(stream):
            if packet.pts is not None:
                if packet.pts * tick_s > middle_s + 2 * reach_s:
                    break  # frames are stored out of order, but not by this much
                found.append(packet.pts * tick_s)
    return [x for x in sorted(found) if x >= 0 and abs(x - middle_s) <= reach_s]
