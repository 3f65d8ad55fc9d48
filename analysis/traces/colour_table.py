"""A table of per-frame colour means, in place of a video."""

from pathlib import Path

import numpy as np

from analysis._messages import Message
from analysis.errors import InputError
from analysis.readers.contents import Channel, Contents
from analysis.readers.convert import to_signal
from analysis.readers.load import device_file_or_table, read_file
from analysis.readers.naming import guess, split_unit
from analysis.readers.options import ReadOptions
from analysis.readers.text import words
from analysis.traces.trace import Trace
from analysis.video.container import ALLOWED

_NAMES = {
    "red": {"r", "red", "rojo", "meanr", "rmean", "avgr"},
    "green": {"g", "green", "verde", "meang", "gmean", "avgg"},
    "blue": {"b", "blue", "azul", "meanb", "bmean", "avgb"},
}


def read_colour_table(path: Path, options: ReadOptions) -> Trace:
    """The trace of a table with red, green and blue columns, in any unit above 0."""
    try:
        contents = read_file(path, options)
    except InputError as error:
        raise InputError(
            Message(
                "{0} is neither a video ({1}) nor a table of colour means that can be read. As a "
                "table: {2}",
                path.name,
                ALLOWED,
                error,
            )
        ) from None
    channels = [_channel(path, contents, colour) for colour in _NAMES]
    signals = [to_signal(channel, "ppg", path.name, options) for channel in channels]
    time_s = signals[1].time_s
    rgb = np.column_stack([np.interp(time_s, each.time_s, each.values) for each in signals])
    if len(time_s) < 2:
        raise InputError(Message("{0} has a single row. Export one row for each frame.", path.name))
    if np.any(rgb < 0):
        raise InputError(
            Message(
                "{0} has colour means below 0. Export them before any filtering or centring.",
                path.name,
            )
        )
    # A row of zeros is how trackers mark a frame without a face.
    rgb[~(rgb.sum(axis=1) > 0)] = np.nan
    warnings = (*contents.warnings, *(text for each in signals for text in each.warnings))
    return Trace.from_colours(time_s, rgb, tuple(dict.fromkeys(warnings)))


def holds_only_colours(path: Path) -> bool:
    """Whether a table has a column each of red, green and blue, and no contact sensor's."""
    try:
        table = device_file_or_table(path, ReadOptions())
    except InputError:
        return False
    names = () if isinstance(table, Contents) else table.layout.columns
    has_all = all(any(own & set(words(name)) for name in names) for own in _NAMES.values())
    return has_all and not any(guess(*split_unit(name))[0] for name in names)


def _channel(path: Path, contents: Contents, colour: str) -> Channel:
    found = [each for each in contents.channels if _NAMES[colour] & set(words(each.name))]
    if len(found) == 1:
        return found[0]
    fault = Message("more than one column") if found else Message("no column")
    names = ", ".join(each.name for each in (found or contents.channels)[:12])
    raise InputError(
        Message(
            "{0} is not a video, and has {1} for {2} (it has {3}). A table of colour means needs "
            "one column each named R, G and B.",
            path.name,
            fault,
            colour,
            names,
        )
    )
