"""How large a video may be."""

from dataclasses import dataclass
from pathlib import Path

from analysis._messages import Message
from analysis.errors import InputError


@dataclass(frozen=True)
class VideoLimits:
    """The largest file, the longest recording, and the most pixels in a frame.

    `cores` is a reader's share of the machine when others read beside it; 0 means all of it.
    """

    most_bytes: float = 50e9
    most_duration_s: float = 86400
    most_pixels: int = 8192 * 4320
    cores: int = 0

    def check_bytes(self, path: Path, size: int | None = None) -> None:
        """Refuse a file that is too large, or that unpacks to a `size` that is."""
        size = path.stat().st_size if size is None else size
        if size > self.most_bytes:
            raise InputError(
                Message(
                    "{0} is {1:.3g} GB, and the limit is {2:.3g} GB. Split it into shorter videos.",
                    path.name,
                    size / 1000000000.0,
                    self.most_bytes / 1000000000.0,
                )
            )

    def check_duration(self, path: Path, duration_s: float) -> None:
        """Refuse a recording that is too long."""
        if duration_s > self.most_duration_s:
            raise InputError(
                Message(
                    "{0} lasts longer than the limit of {1:g} s. Split it into shorter videos.",
                    path.name,
                    self.most_duration_s,
                )
            )

    def check_frame(self, path: Path, width: int, height: int) -> None:
        """Refuse frames that are too large."""
        if width * height > self.most_pixels:
            raise InputError(
                Message(
                    "{0} has frames of {1}x{2}, and the limit is {3:,} pixels. Export it at a "
                    "lower resolution.",
                    path.name,
                    width,
                    height,
                    self.most_pixels,
                )
            )


DEFAULT_LIMITS = VideoLimits()
