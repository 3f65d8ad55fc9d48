"""`latido inspect`: what a file holds, as JSON."""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from analysis.readers.load import inspect_file
from analysis.video.opening import is_image_sequence
from analysis.video.probe import looks_like_video, probe
from project.commands.file_options import add_file_options
from project.commands.read_options import add_read_options, read_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a reference file or a video")
    add_file_options(parser)
    add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    path = arguments.file
    if looks_like_video(path) or (
        path.exists() and not arguments.channel and is_image_sequence(path)
    ):
        found = _video(
            path, arguments.true_fps or (arguments.rate if is_image_sequence(path) else None)
        )
    else:
        found = inspect_file(path, read_options(arguments))
    print(json.dumps(found, indent=2))
    return 0


def _video(path: Path, capture_hz: float | None) -> dict[str, Any]:
    info = probe(path, capture_hz=capture_hz)
    return {
        "format": info.container,
        "duration_s": info.duration_s,
        "start_time": info.start_time,
        "channels": [{"name": "video", "unit": "", "rate_hz": info.rate_hz, "kind": None}],
        "warnings": [],
        "video": asdict(info),
    }
