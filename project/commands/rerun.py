"""`latido rerun`: analyse again the recordings of a study whose results are stale."""

import argparse
import sys

from analysis.errors import InputError
from project.local.children import ChildStopped, interrupt_on_stop_signals
from project.local.database import open_installation
from project.local.waiting import wait_for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="SLUG")
    parser.add_argument("--wait", action="store_true", help="return when the analyses are done")
    parser.add_argument("--reason", default="", help="for the trail and the list of changes")


def run(arguments: argparse.Namespace) -> int:
    interrupt_on_stop_signals()
    open_installation(create=False)
    from studies.audit.actor import acting_as
    from studies.core.models import Study
    from studies.runs import version_words
    from studies.runs.models import ACTIVE
    from studies.runs.services import current_runs
    from studies.runs.staleness import StudyVersions, analyse_again

    study = Study.objects.filter(slug=arguments.study).first()
    if study is None:
        known = ", ".join(Study.objects.values_list("slug", flat=True)) or "none yet"
        raise InputError(f"There is no study '{arguments.study}'. The studies here are: {known}.")
    for text in version_words.locked_but_gone(StudyVersions(study).as_dict()):
        print(f"warning: {text}", file=sys.stderr)
    with acting_as(None, "command", arguments.reason):
        queued = [run.recording for run in analyse_again(study)]
    if queued:
        print(f"Stale results, queued to be made again: {len(queued)}. The old ones are kept.")
    else:
        print(f"No result of '{study.slug}' is stale.")
    under_way = [run.recording for run in current_runs(study).filter(status__in=ACTIVE)]
    if not (arguments.wait and (recordings := list({*queued, *under_way}))):
        return 0
    sys.stdout.flush()
    try:
        failed = wait_for(study, recordings)
    except ChildStopped as error:
        print(f"latido: {error}", file=sys.stderr)
        return 1
    if StudyVersions(study).stale:
        print(
            "latido: Some results are still stale, as a worker runs other code than this command. "
            "Restart Latido, then try again.",
            file=sys.stderr,
        )
        return 1
    return 2 if failed else 0
