"""`latido agree`: Bland-Altman agreement of two columns of a table."""

import argparse
import json
import sys
from pathlib import Path

from analysis.api.pairs import read_pairs
from analysis.errors import InputError
from analysis.stats.agreement import DESIGNS, INTERVAL_METHODS, agreement


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", type=Path, metavar="TABLE", help="a table with one pair a row")
    parser.add_argument("--test", required=True, metavar="COL", help="the method under test")
    parser.add_argument("--reference", required=True, metavar="COL", help="the reference")
    parser.add_argument("--subject", metavar="COL", help="whom each pair was measured on")
    parser.add_argument(
        "--design",
        choices=DESIGNS,
        help="default: repeated_varying with --subject, otherwise independent",
    )
    parser.add_argument(
        "--interval",
        choices=INTERVAL_METHODS,
        help="default: mover for repeated measures, otherwise bland_altman_1999",
    )
    parser.add_argument("--resamples", type=int, default=1999, help="of the bootstrap (1999)")
    parser.add_argument("--seed", type=int, default=0, help="of the bootstrap (0)")
    parser.add_argument("--decimal", choices=(".", ","), metavar="MARK", help="'.' or ','")
    parser.add_argument("--encoding", help="of a text file, such as cp1252")
    parser.add_argument("--sheet", metavar="NAME", help="of a workbook")


def run(arguments: argparse.Namespace) -> int:
    asked = [arguments.test, arguments.reference]
    if arguments.subject is not None:
        asked.append(arguments.subject)
    test, reference, subjects = read_pairs(
        arguments.table,
        asked,
        lambda warning: print(f"latido: {warning}", file=sys.stderr),
        decimal=arguments.decimal,
        encoding=arguments.encoding,
        sheet=arguments.sheet,
    )
    try:
        result = agreement(
            test,
            reference,
            subjects,
            design=arguments.design,
            interval=arguments.interval,
            resamples=arguments.resamples,
            seed=arguments.seed,
        )
    except InputError as error:
        raise InputError(f"{arguments.table.name}: {error}") from error
    print(json.dumps(result.as_dict(), indent=2, allow_nan=False))
    return 0
