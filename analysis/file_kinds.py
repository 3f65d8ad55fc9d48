"""What a file that is no video holds, if that is not a contact reference."""

from pathlib import Path

from analysis.readers.accelerometer import holds_only_movement
from analysis.traces.colour_table import holds_only_colours
from analysis.video.opening import is_image_sequence


def table_kind(path: Path, video_kind: str) -> str:
    """`video_kind` for frames or colour means, `accelerometer` for three axes, or nothing."""
    if is_image_sequence(path, surely=True) or holds_only_colours(path):
        return video_kind
    return "accelerometer" if holds_only_movement(path) else ""
