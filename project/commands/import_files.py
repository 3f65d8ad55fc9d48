"""`latido import`: add a manifest, folder, zip or sheet of subjects to a study."""

from __future__ import annotations

import argparse
import os
import re
import sys
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from analysis.errors import InputError
from analysis.vitals import CAMERA_KINDS, POPULATIONS, VITALS
from analysis.windows import DEFAULT_WINDOW_S, WHOLE, window_length
from project import environment
from project.local.children import ChildStopped, interrupt_on_stop_signals
from project.local.database import bring_up_to_date, load_django, open_installation, use_settings
from project.local.waiting import OwnServices, wait_for

if TYPE_CHECKING:
    from studies.core.models import Study
    from studies.intake.rows import Preview

_MOST_NAMED = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "manifest", type=Path, help="a manifest, folder, data set, zip or sheet of subjects"
    )
    parser.add_argument("--study", required=True, metavar="SLUG", help="made if it is new")
    parser.add_argument("--wait", action="store_true", help="return when the analyses are done")
    parser.add_argument("--dry-run", action="store_true", help="list the rows and write nothing")
    parser.add_argument(
        "--skip-problems", action="store_true", help="import the good rows of a faulty manifest"
    )
    parser.add_argument(
        "--write-manifest",
        type=Path,
        metavar="FILE",
        help="import nothing, but write the rows as a manifest that you can correct",
    )
    parser.add_argument("--population", choices=POPULATIONS, help="set the study's population")
    parser.add_argument(
        "--window",
        type=window_length,
        action="append",
        metavar="S",
        help="set the study's length of window, in seconds or whole; may be repeated",
    )
    parser.add_argument(
        "--method",
        action="append",
        default=[],
        metavar="NAME",
        help="add a method from `latido methods` to the study; may be repeated",
    )


def run(arguments: argparse.Namespace) -> int:
    if not re.fullmatch(r"[-\w]{1,60}", arguments.study, re.ASCII):
        raise InputError(
            f"The study's slug takes up to 60 letters, digits, - and _, not '{arguments.study}'."
        )
    if not arguments.manifest.exists():
        raise InputError(f"{arguments.manifest} was not found. Check the path.")
    interrupt_on_stop_signals()
    arguments.dry_run |= bool(arguments.write_manifest)
    if arguments.dry_run and not environment.may_be_installed():
        with tempfile.TemporaryDirectory() as folder:  # a trial leaves no installation behind
            os.environ["LATIDO_DATA_DIR"] = folder
            os.environ.pop("LATIDO_DATABASE_URL", None)
            load_django()
            bring_up_to_date()
            return _import(arguments)
    use_settings()
    try:
        with OwnServices() as own:
            # The worker starts while the rows are checked, and analyses while files are copied.
            is_early = arguments.wait and not arguments.dry_run and own.start_early()
            open_installation(create=not arguments.dry_run, has_services=is_early)
            return _import(arguments, own if is_early else None)
    except ChildStopped as error:
        print(f"latido: {error}", file=sys.stderr)
        return 1


def _import(arguments: argparse.Namespace, own: OwnServices | None = None) -> int:
    from studies.audit.actor import acting_as
    from studies.core.models import Study
    from studies.intake import importing
    from studies.intake.manifest import write_manifest
    from studies.recordings.storage import scratch_folder

    with scratch_folder() as scratch, acting_as(None, "command"):
        existing = Study.objects.filter(slug=arguments.study).first()
        preview = _preview(arguments.manifest, existing, scratch)
        _print_findings(preview)
        if arguments.write_manifest:
            if Path(preview.folder).is_relative_to(scratch):
                raise InputError("A manifest cannot name the files inside a zip. Unpack it first.")
            write_manifest(preview, arguments.write_manifest)
            print(f"Wrote {arguments.write_manifest}. Correct it, then import that file.")
            return 0
        if arguments.dry_run or preview.is_guessed:
            for row in preview.rows:
                state = "problem" if row.problems else row.state
                print(state, row.subject, row.session, row.kind, row.file, sep="\t")
        if arguments.dry_run:
            return 2 if preview.bad else 0
        faulty = any(not row.unreadable for row in preview.bad) and not arguments.skip_problems
        if faulty or not preview.good:
            mend = "Mend them, or add --skip-problems" if preview.good else "Mend them"
            if preview.is_guessed:
                mend += ". With --write-manifest FILE you get the table to correct"
            raise InputError(
                f"{preview.source} has problems in {len(preview.bad)} of {len(preview.rows)} rows, "
                f"so nothing was imported. {mend}."
            )
        study = _prepare(existing, preview, arguments)
        if own:
            own.tend()
        recordings = importing.apply(preview, study)
    print(
        f"Imported {len(preview.to_do)} of {len(preview.rows)} rows into '{study.slug}'; "
        f"{len(preview.good) - len(preview.to_do)} already there, {len(preview.bad)} left out.",
        flush=True,
    )
    failed = wait_for(study, recordings, own) if arguments.wait else 0
    return 2 if failed or (preview.bad and not arguments.skip_problems) else 0


def _preview(source: Path, study: Study | None, scratch: Path) -> Preview:
    from analysis.video.sequences.images import is_zip_of_frames
    from studies.intake import archives, checks
    from studies.intake.folders import read_folder, with_left_out
    from studies.intake.manifest import read_manifest

    if source.is_dir():
        return checks.check(read_folder(source.resolve()), study)
    if archives.is_archive(source):
        archives.unpack(source, scratch)
        return checks.check(read_folder(scratch, unwrap=True), study, confine_to=scratch)
    if is_zip_of_frames(source):
        raise InputError(
            f"{source.name} is the frames of one video. Import the folder that it is in."
        )
    rows = read_manifest(source.absolute())
    return checks.check(with_left_out(rows, Path(rows.folder)), study)


def _print_findings(preview: Preview) -> None:
    for note in preview.notes:
        print(f"note: {note}", file=sys.stderr)
    for reason, left, _is_missed in preview.left_out_by_reason:
        more = f", and {len(left) - _MOST_NAMED} more" if left[_MOST_NAMED:] else ""
        print(f"note: Left out: {', '.join(left[:_MOST_NAMED])}{more}. {reason}", file=sys.stderr)
    for row in preview.rows:
        for level, texts in (("error", row.problems), ("warning", row.warnings)):
            for text in texts:
                print(f"{level}: {preview.source}, {row.where}: {text}", file=sys.stderr)


def _prepare(study: Study | None, preview: Preview, arguments: argparse.Namespace) -> Study:
    """A new study of a public data set also rates whole recordings, as its papers do."""
    from django.db import transaction

    from studies.accounts.models import User
    from studies.core.models import Study
    from studies.core.services import create_study
    from studies.runs.models import plain_choice
    from studies.runs.services import save_settings, settings_of

    kinds = {row.kind for row in preview.good}
    changes = {"population": arguments.population, "windows_s": arguments.window}
    if study is None and preview.dataset:
        changes["windows_s"] = arguments.window or [DEFAULT_WINDOW_S, WHOLE]
        changes["vitals"] = "respiration" in kinds and list(VITALS)
    with transaction.atomic():
        if study is None:
            study = Study(slug=arguments.study, name=arguments.study)
            create_study(study, User.objects.owner())
        settings = settings_of(study)
        kind = next((x for x in CAMERA_KINDS if x in kinds), study.camera_kind or CAMERA_KINDS[0])
        known = {each["label"].lower() for each in settings.methods if each["kind"] == kind}
        added = [
            plain_choice(kind, x) for x in dict.fromkeys(arguments.method) if x.lower() not in known
        ]
        changes["methods"] = added and [*settings.methods, *added]
        if given := {name: value for name, value in changes.items() if value}:
            vars(settings).update(given)
            save_settings(settings)
    return study
