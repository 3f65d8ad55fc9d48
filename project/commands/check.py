"""`latido check`: whether records are whole and erasure is complete. It changes nothing."""

import argparse
import sys
import time
from typing import Any

from analysis.errors import InputError
from project.local.database import database_errors_explained, open_installation

_PAUSE_S = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--study", metavar="SHORT-NAME", help="check this study alone")


def run(arguments: argparse.Namespace) -> int:
    open_installation(create=False)
    from studies.core.models import Study

    with database_errors_explained():
        study = Study.objects.filter(slug=arguments.study).first()
        if arguments.study and study is None:
            raise InputError(f"No study has the short name '{arguments.study}'.")
        found = _look(study)
        if found:  # a change that was committed halfway through a look is whole by the next
            time.sleep(_PAUSE_S)
            again = set(_look(study))
            found = [line for line in found if line in again]
    for line in found:
        print(line)
    print(f"Breaches: {len(found)}." if found else "No breach was found.", file=sys.stderr)
    return 1 if found else 0


def _look(study: Any, tries: int = 3) -> list[str]:
    from django.core.exceptions import ObjectDoesNotExist

    from studies.privacy.invariants import breaches

    try:
        return list(breaches(study))
    except (ObjectDoesNotExist, FileNotFoundError):  # it was deleted as it was being read
        if tries == 1:
            raise
        return _look(study, tries - 1)
