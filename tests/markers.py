"""Looking for a marker in every byte, and in every name, of an installation."""

import io
import os
import zipfile
from contextlib import suppress
from pathlib import Path

from django.apps import apps
from django.conf import settings
from django.core.files.storage import default_storage


def in_bytes(where, content):
    """Pairs of a place and its bytes, with those of each member if it is a zip."""
    yield where, where.encode() + content
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(content)) as archive:
        for name in archive.namelist():
            yield from in_bytes(f"{where}/{name}", archive.read(name))


def in_folder(folder):
    """A running server may remove a file or a folder at any moment."""
    walked = os.walk(folder)
    for path in (Path(top, name) for top, folders, files in walked for name in folders + files):
        with suppress(FileNotFoundError):
            content = path.read_bytes() if path.is_file() else b""
            yield from in_bytes(str(path.relative_to(folder)), content)


def _in_storage(key="studies"):
    with suppress(FileNotFoundError):
        folders, files = default_storage.listdir(key)
        for name in files:
            with default_storage.open(f"{key}/{name}") as file:
                yield from in_bytes(f"{key}/{name}", file.read())
        for name in folders:
            yield from _in_storage(f"{key}/{name}")


def _in_database():
    for model in apps.get_models():
        for row in model._base_manager.values():
            yield f"{model._meta.label} {row}"[:600], repr(row).encode()


def holding(marker, places=None):
    """The places that have it: by default the database, the storage and the data folder."""
    if places is None:
        places = (*_in_database(), *_in_storage(), *in_folder(settings.DATA_DIR))
    return sorted({where for where, content in places if marker.encode() in content})
