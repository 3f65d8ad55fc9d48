"""Recognising a data set. A package adds a `Layout` by an entry point in `latido.datasets`."""

import importlib
import logging
import pkgutil
from functools import cache
from importlib.metadata import entry_points

from analysis import datasets
from analysis._messages import Message
from analysis.codes import natural_key
from analysis.datasets.layout import DatasetSession, Download, Layout
from analysis.errors import InputError

ENTRY_POINT_GROUP = "latido.datasets"

logger = logging.getLogger(__name__)


@cache
def layouts() -> tuple[Layout, ...]:
    """Each module here that defines `LAYOUT`, and then those of other packages."""
    modules = pkgutil.iter_modules(datasets.__path__, f"{datasets.__name__}.")
    found = [getattr(importlib.import_module(each.name), "LAYOUT", None) for each in modules]
    for point in entry_points(group=ENTRY_POINT_GROUP):
        try:
            found.append(point.load())
        except Exception as error:  # someone else's broken package must not stop Latido
            logger.warning("The data set plug-in '%s' could not be loaded: %s", point.name, error)
    return tuple(each for each in found if isinstance(each, Layout))


def recognise(download: Download) -> tuple[Layout, list[DatasetSession]] | None:
    """The data set of which a download has at least one whole session, with all its sessions."""
    found = []
    for layout in layouts():
        sessions = {
            (x.subject, x.session, x.parts[0].file): x for x in layout.find_sessions(download)
        }
        if any(all(part.file in download for part in x.parts) for x in sessions.values()):
            order = sorted(sessions, key=lambda key: [natural_key(each) for each in key])
            found.append((layout, [sessions[key] for key in order]))
    if found[1:]:
        raise InputError(
            Message(
                "The folder holds both {0} and {1}. Import each into a study of its own.",
                found[0][0].name,
                found[1][0].name,
            )
        )
    return found[0] if found else None
