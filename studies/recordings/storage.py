"""Whole files into and out of storage, whether that is a folder or a bucket."""

import os
import re
import shutil
import stat
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from filelock import FileLock, Timeout

from studies.audit import locks
from studies.core import disk
from studies.recordings import owners

_ARRIVING = re.compile(r"\.[0-9a-f]{32}")


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder on the data folder's disk, which is the one sized for video.

    Its lock shows that its process is alive, so `clear_scratch` can remove what a dead one left.
    """
    disk.require_room()
    folder = settings.DATA_DIR / "scratch" / uuid.uuid4().hex
    folder.parent.mkdir(exist_ok=True)
    with _removed_afterwards(folder):
        folder.mkdir(mode=0o700)
        yield folder


def clear_scratch() -> None:
    """Remove the temporary folders of processes that were killed."""
    for folder in filter(Path.is_dir, settings.DATA_DIR.glob("scratch/*")):
        with suppress(Timeout), _removed_afterwards(folder):
            pass


@contextmanager
def _removed_afterwards(folder: Path) -> Iterator[None]:
    lock = folder.with_suffix(".lock")
    with FileLock(lock, blocking=False):
        try:
            yield
        finally:
            shutil.rmtree(folder, ignore_errors=True)
            with suppress(OSError):
                lock.unlink()


def put(key: str, source: Path) -> None:
    """Store a file of our own, read-only. A reader sees all of it or none."""
    target = _on_disk(key)
    if target is None:
        with source.open("rb") as file:
            default_storage.save(key, File(file))
        return
    target.parent.mkdir(parents=True, exist_ok=True)
    arriving = target.with_name(f".{uuid.uuid4().hex}")
    try:
        try:
            os.link(source, arriving)
        except OSError:
            shutil.copyfile(source, arriving)
        os.utime(arriving)  # a link has its source's time, and would look abandoned
        with arriving.open("rb") as file:
            os.fsync(file.fileno())
        arriving.chmod(0o440)
        arriving.replace(target)
    except OSError:
        with suppress(OSError):
            arriving.unlink(missing_ok=True)
            target.parent.rmdir()  # if it is empty: its name may be a withdrawn subject's hash
        raise
    finally:
        arriving.unlink(missing_ok=True)


@contextmanager
def writing(key: str) -> Iterator[Path]:
    """A path to write to. It is stored under `key` if the block ends without an error.

    If its owner was deleted meanwhile, it is not kept.
    """
    with scratch_folder() as folder:
        path = folder / key.rpartition("/")[2]
        yield path
        put(key, path)
    if claim := owners.claim_on(key):
        delete_unless_owned(claim.key)


def save(key: str, write: Callable[[BinaryIO], object]) -> None:
    """Store what `write` puts into an open file, as `writing` does."""
    with writing(key) as path, path.open("wb") as file:
        write(file)


def fetch(key: str, target: Path) -> Path:
    """Make a stored file readable at `target`, without copying it where that can be avoided."""
    source = _on_disk(key)
    if source is None:
        with default_storage.open(key) as stored, target.open("wb") as file:
            shutil.copyfileobj(stored, file)
        return target
    source.stat()  # a missing file should fail here, not as a broken link later
    try:
        os.link(source, target)
    except OSError:
        target.symlink_to(source)
    return target


@contextmanager
def local_path(key: str) -> Iterator[Path]:
    """A stored file as a path, for readers that need one."""
    if path := _on_disk(key):
        yield path
    else:
        with scratch_folder() as folder:
            yield fetch(key, folder / "file")


def ranged_path(key: str, name: str) -> Path | None:
    """A path by which to read a video in a bucket, with only the bytes that are used fetched.

    It is None for a file on a disk.
    """
    if _on_disk(key):
        return None
    path = _InBucket(name)
    path.key = key
    return path


class _InBucket(type(Path())):  # type: ignore[misc]
    """Answers the two things that video readers ask of a path."""

    key: str

    def open(self, mode: str = "rb") -> Any:
        return default_storage.open(self.key, mode).file

    def stat(self) -> os.stat_result:
        size = default_storage.size(self.key)
        return os.stat_result((stat.S_IFREG, 0, 0, 1, 0, 0, size, 0, 0, 0))


def keys_under(key: str) -> Iterator[str]:
    """Every whole file in a storage folder and below it."""
    try:
        folders, files = default_storage.listdir(key)
    except FileNotFoundError:
        return
    yield from (f"{key}/{name}" for name in sorted(files) if not _ARRIVING.fullmatch(name))
    for name in sorted(folders):
        yield from keys_under(f"{key}/{name}")


def names_in(key: str) -> list[str]:
    """The folders and files at the top of a storage folder."""
    try:
        folders, files = default_storage.listdir(key)
    except (FileNotFoundError, NotADirectoryError):
        return []
    return sorted({*folders, *files})


def keys_of(key: str) -> Iterator[str]:
    """Every file below a storage folder, whole or not, or the one file of that key."""
    if names := names_in(key):
        for name in names:
            yield from keys_of(f"{key}/{name}")
    elif path.is_file() if (path := _on_disk(key)) else default_storage.exists(key):
        yield key


def lock(key: str) -> None:
    """Until the transaction ends, nobody else gives this folder or file an owner, or deletes it."""
    locks.lock(key)


def delete_unless_owned(key: str) -> None:
    """Remove a folder or file, but not if a row owns it, as when a file has been added again."""
    if (claim := owners.claim_on(key)) and claim.is_owned():
        return
    with transaction.atomic():
        lock(key)
        if not (claim and claim.is_owned()):
            delete_folder(key)


def delete_file(key: str, below: str) -> None:
    """Remove a file, and the folders below another that it leaves empty: they have names too."""
    default_storage.delete(key)
    with suppress(OSError):
        while (key := key.rpartition("/")[0]) != below and (path := _on_disk(key)):
            path.rmdir()


def delete_folder(key: str) -> None:
    """Remove a storage folder with all that it holds, or the one file of that key."""
    with suppress(FileNotFoundError):
        is_file = (path := _on_disk(key)) and path.is_file()
        folders, files = ([], []) if is_file else default_storage.listdir(key)
        for name in folders:
            delete_folder(f"{key}/{name}")
        for name in files:
            default_storage.delete(f"{key}/{name}")
        default_storage.delete(key)


def _on_disk(key: str) -> Path | None:
    try:
        return Path(default_storage.path(key))
    except NotImplementedError:
        return None
