"""Writing a backup while the server runs."""

import hashlib
import json
import os
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from django.core.files.storage import default_storage
from django.utils import timezone

from analysis import __version__
from analysis.errors import InputError
from project.backup import FORMAT, MANIFEST, STORED, tables
from studies.recordings.storage import keys_under

_TRIES = 3


def write_backup(
    path: Path, *, with_files: bool = True, if_incomplete: Path | None = None
) -> dict[str, Any]:
    """Write a backup, which appears whole or not at all, and return its manifest.

    A file is stored before any row names it, so copying the files after the tables misses none,
    unless one is deleted meanwhile. Then the backup starts again. One that still lacks a file is
    written to `if_incomplete`, if that is given.
    """
    partial_path = path.with_name(f".{path.name}.partial")
    try:
        for _try in range(_TRIES):
            partial_path.touch(mode=0o600)
            with partial_path.open("wb") as file:
                with zipfile.ZipFile(file, "w") as archive:
                    manifest = _write(archive, with_files)
                file.flush()
                os.fsync(file.fileno())
            if not manifest["missing"]:
                break
        partial_path.replace(if_incomplete if if_incomplete and manifest["missing"] else path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            partial_path.unlink()
    return manifest


def _write(archive: zipfile.ZipFile, with_files: bool) -> dict[str, Any]:
    hashes, described = {}, {}
    with tables.snapshot():
        migrations = tables.applied_migrations()
        models = tables.models_after(migrations)
        for label, model in models.items():
            name = f"tables/{label}.jsonl"
            hashes[name] = _add(archive, name, tables.lines_of(model), zipfile.ZIP_DEFLATED)
            described[label] = {
                "columns": tables.columns_of(model),
                "last_id": tables.last_id(model),
            }
        needed = _needed(models) if with_files else {}
    for key in keys_under(STORED) if with_files else ():
        with suppress(FileNotFoundError), default_storage.open(key) as file:
            pieces = iter(partial(file.read, 1 << 20), b"")
            hashes[f"files/{key}"] = _add(archive, f"files/{key}", pieces, zipfile.ZIP_STORED)
    manifest = {
        "format": FORMAT,
        "software": __version__,
        "made_at": timezone.now().isoformat(timespec="seconds"),
        "with_files": with_files,
        "migrations": migrations,
        "tables": described,
        "sha256": hashes,
        "missing": sorted(
            key
            for key, sha256 in needed.items()
            if hashes.get(f"files/{key}") is None or sha256 not in ("", hashes[f"files/{key}"])
        ),
    }
    archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
    return manifest


def _needed(models: dict[str, Any]) -> dict[str, str]:
    """The files that cannot be made again, with their hashes where a row has them."""
    originals = models["recordings.storedfile"]._base_manager.values_list("study", "sha256")
    versions = models["reports.reportversion"]._base_manager.values_list("study", "digest")
    return {f"{STORED}/{study}/{sha256}/original": sha256 for study, sha256 in originals} | {
        f"{STORED}/{study}/reports/{digest}.zip": "" for study, digest in versions
    }


def _add(archive: zipfile.ZipFile, name: str, pieces: Iterable[bytes], compression: int) -> str:
    digest, archive.compression = hashlib.sha256(), compression
    with archive.open(name, "w", force_zip64=True) as member:
        for piece in pieces:
            digest.update(piece)
            member.write(piece)
    return digest.hexdigest()
