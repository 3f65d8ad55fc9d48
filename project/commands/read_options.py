"""The options that answer a reader's questions about a reference file."""

import argparse
from dataclasses import replace

from analysis.api.recording import InputRecording
from analysis.readers.options import DECIMAL_MARKS, TIME_UNITS, ReadOptions


def add_read_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags of `ReadOptions`, other than `--channel`, `--rate` and `--vital`."""
    group = parser.add_argument_group("reading a reference file")
    group.add_argument(
        "--unit", help="of the values: ms or s for intervals, Hz for rates, g or m/s^2 for movement"
    )
    group.add_argument("--time-column", metavar="NAME", help="the column with each row's time")
    group.add_argument("--time-unit", choices=TIME_UNITS, help="of the time column")
    group.add_argument("--decimal", choices=DECIMAL_MARKS, metavar="MARK", help="'.' or ','")
    group.add_argument("--encoding", help="of a text file, such as cp1252")
    group.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    """The options that were given, `--vital` among them if the command has it."""
    return ReadOptions(
        channel=arguments.channel,
        rate_hz=arguments.rate,
        unit=arguments.unit,
        time_column=arguments.time_column,
        time_unit=arguments.time_unit,
        decimal=arguments.decimal,
        vital=getattr(arguments, "vital", None),
        encoding=arguments.encoding,
        sheet=arguments.sheet,
    )


def source_of(arguments: argparse.Namespace) -> InputRecording:
    """The file that a command was given, with its options."""
    options = replace(read_options(arguments), capture_hz=arguments.true_fps)
    return InputRecording(arguments.file, options, arguments.roi)
