"""`latido restore`: an installation from a backup, into whichever database and storage are set."""

import argparse
import os
import sys
from pathlib import Path

from analysis.errors import InputError
from project import environment
from project.local import locks
from project.local.database import announce, database_errors_explained, load_django


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="from `latido backup`")
    parser.add_argument("--overwrite", action="store_true", help="replace the data that is here")


def run(arguments: argparse.Namespace) -> None:
    if not arguments.file.is_file():
        raise InputError(f"{arguments.file} was not found. Check the path.")
    is_new = not environment.may_be_installed()
    if is_new and os.environ.get("LATIDO_DATABASE_URL") and not os.environ.get("LATIDO_DATA_DIR"):
        raise InputError(
            f"The files would go to a new folder, {environment.named_data_dir()}, where the server "
            "may not look for them. Set LATIDO_DATA_DIR as the server has it."
        )
    load_django()
    from project.backup.restoring import restore

    announce(is_new)
    with database_errors_explained():
        lock = locks.claim_services()
        if lock is None or not locks.be_alone():
            raise InputError("Latido is running with this data. Stop it, and restore again.")
        with lock:
            manifest = restore(arguments.file, overwrite=arguments.overwrite)
    print(f"Restored the installation as it was at {manifest['made_at']}.")
    for key in manifest["missing"]:
        print(f"warning: {key} was already missing or damaged then.", file=sys.stderr)
