"""The one way to a video's frames, whether they are in a container, images or an array."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from analysis._messages import Message
from analysis.errors import InputError
from analysis.video.container import container_of, open_video, read_head
from analysis.video.frame_times import read_times, table_beside
from analysis.video.frames import Frames
from analysis.video.limits import VideoLimits

if TYPE_CHECKING:
    from analysis.video.sequences.sequence import SequenceFrames

_ZIP = b"PK\3\4"


def is_image_sequence(path: Path, *, surely: bool = False) -> bool:
    """Whether this is a folder or zip of images, or a file with an array of frames.

    An array with three axes may be grey frames, but is not `surely` so.
    """
    if path.is_dir():
        return True
    head = read_head(path)
    if container_of(head):
        return False
    if head.startswith(_ZIP):
        from analysis.video.sequences.images import is_zip_of_frames

        return is_zip_of_frames(path)
    from analysis.video.sequences.listing import format_of, listing_of

    found = listing_of(path).arrays if format_of(head) else []
    return any("c" in each.axes or not surely for each in found)


def times_companion(path: Path) -> str | None:
    """The name of the table beside a video that holds its frames' times, if one does."""
    with suppress(InputError):
        if table := table_beside(path):
            read_times(table)
            return table.name
    return None


@contextmanager
def open_frames(
    path: Path, limits: VideoLimits, capture_hz: float | None = None
) -> Iterator["Frames | SequenceFrames"]:
    """`capture_hz` is the rate at which the frames were truly taken. It overrules all else."""
    if is_image_sequence(path):
        from analysis.video.sequences import arrays, images
        from analysis.video.sequences.sequence import SequenceFrames

        of_images = path.is_dir() or read_head(path).startswith(_ZIP)
        with (images.open_images if of_images else arrays.open_array)(path, limits) as sequence:
            yield SequenceFrames(path, sequence, limits, capture_hz)
        return
    with open_video(path) as (container, stream):
        limits.check_bytes(path)
        table = None if capture_hz else table_beside(path)
        if table and stream.frames and times_companion(path):
            from analysis.video.retimed import RetimedFrames

            yield RetimedFrames(path, container, stream, limits, table)
            return
        frames = Frames(path, container, stream, limits, capture_hz)
        if table:
            frames.notes.append(
                Message(
                    "{0} could not be used to time the frames of {1}, whose own timestamps were "
                    "used.",
                    table.name,
                    path.name,
                )
            )
        yield frames
