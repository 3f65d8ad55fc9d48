"""Options shared by the commands that work on one file."""

import argparse

from analysis.vitals import POPULATIONS


def add_file_options(parser: argparse.ArgumentParser) -> None:
    """Add `--channel`, `--rate`, `--true-fps`, `--roi` and `--population`, under those names."""
    parser.add_argument("--channel", metavar="NAME", help="the channel or column to read")
    parser.add_argument(
        "--rate",
        metavar="HZ",
        type=_rate,
        help="samples or frames a second, for a file with no time base",
    )
    parser.add_argument(
        "--true-fps",
        metavar="HZ",
        type=_rate,
        help="the frames a second at which a slow-motion video was taken",
    )
    parser.add_argument(
        "--roi", metavar="X,Y,W,H", type=_box, help="a video's region of interest, in pixels"
    )
    parser.add_argument(
        "--population",
        choices=POPULATIONS,
        default="adult",
        help="sets the range of rates searched (default: adult)",
    )


def _rate(text: str) -> float:
    try:
        rate_hz = float(text)
    except ValueError:
        rate_hz = 0.0
    if not 0 < rate_hz < float("inf"):
        raise argparse.ArgumentTypeError(f"must be a number above 0, not '{text}'")
    return rate_hz


def _box(text: str) -> tuple[int, int, int, int]:
    try:
        x, y, width, height = (int(part) for part in text.split(","))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"must be four whole numbers such as 200,80,120,60, not '{text}'"
        ) from None
    if min(x, y) < 0 or min(width, height) < 1:
        raise argparse.ArgumentTypeError(
            f"needs X and Y of 0 or more and W and H of 1 or more, not '{text}'"
        )
    return x, y, width, height
