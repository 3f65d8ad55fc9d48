"""`latido worker`: one of a lab's workers. They share only the database, broker and storage."""

import argparse

from project.local.children import Children, until_stopped
from project.local.serving import open_server, process_count


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--processes", type=process_count, help="analyses at once; by default LATIDO_WORKERS"
    )


def run(arguments: argparse.Namespace) -> int:
    return until_stopped(lambda: _work(arguments.processes))


def _work(processes: int | None) -> None:
    open_server()
    from django.db import connection

    from project.local import services
    from project.local.upkeep import MachineUpkeep

    connection.close()
    with Children() as children:
        services.start_broker(children)
        services.start_worker(children, processes)
        services.supervise(children, MachineUpkeep().tend)
