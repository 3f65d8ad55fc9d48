"""`latido backup`: the database and every file, consistent while the server runs."""

import argparse
import sys
from pathlib import Path

from analysis.errors import InputError
from project.local.database import database_errors_explained, open_installation


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the zip to write")


def run(arguments: argparse.Namespace) -> int:
    path: Path = arguments.file
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it, such as {path / 'latido.zip'}.")
    open_installation(create=False, migrate=False)
    from project.backup import tables
    from project.backup.writing import write_backup

    with database_errors_explained():
        if path.exists() and not tables.hold_data():
            raise InputError(
                f"This installation has no account and no study, so {path} was left as it is. "
                "Check LATIDO_DATA_DIR, or name a new file."
            )
        spare = path.with_name(f"{path.stem}.incomplete{path.suffix}") if path.exists() else path
        manifest = write_backup(path, if_incomplete=spare)
    written = spare if manifest["missing"] else path
    files = sum(name.startswith("files/") for name in manifest["sha256"])
    size = written.stat().st_size / 1e6
    print(f"Wrote {written}: the database and {files:,} files, {size:,.1f} MB.")
    for key in manifest["missing"]:
        print(f"error: {key} is missing or damaged in storage.", file=sys.stderr)
    if written != path:
        print(f"error: The earlier {path} was kept, since it may be whole.", file=sys.stderr)
    return 1 if manifest["missing"] else 0
