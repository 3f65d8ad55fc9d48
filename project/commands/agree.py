"""`latido agree`: Bland-Altman agreement of two columns of a table."""

import argparse
import json
import re
import sys
from pathlib import Path

import numpy as np

from analysis.codes import code_key
from analysis.errors import InputError
from analysis.readers.cells import is_missing
from analysis.readers.table import Table, read_table
from analysis.readers.text import name_key, shown
from analysis.stats.agreement import DESIGNS, INTERVAL_METHODS, agreement
from analysis.stats.results import counted
from analysis.stats.samples import as_pairs

_SUBJECT_WORDS = ("", "subject", "participant", "patient", "person", "sujeto", "paciente")
"""Names of a column of subjects, with or without "id" after them."""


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
    table = read_table(
        arguments.table,
        expect=asked,
        decimal=arguments.decimal,
        encoding=arguments.encoding,
        sheet=arguments.sheet,
    )
    columns = [table.column(name) for name in asked]
    if len(set(columns)) < len(columns):
        raise InputError(
            f"{table.name}: the same column is named twice. Give --test, --reference and "
            "--subject a column each."
        )
    test, reference = table.numbers(columns[0]), table.numbers(columns[1])
    subjects = _subjects(table, columns[2]) if columns[2:] else None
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
        raise InputError(f"{table.name}: {error}") from error
    if not result.n:
        raise InputError(
            f"{table.name} has no row with a value in each of the columns {', '.join(columns)}. "
            "Put each pair on one row."
        )
    warnings = [*table.warnings, *_near_twins(table.name, subjects or [])]
    if result.left_out:
        lines = np.array(table.lines)[~as_pairs(test, reference, subjects).kept]
        listed = ", ".join(map(str, lines[:10])) + (", ..." if lines.size > 10 else "")
        warnings.append(
            f"{table.name}: a value is missing on {counted(lines.size, 'line')}: {listed}."
        )
    if subjects is None and (unused := _likely_subjects(table, columns)):
        warnings.append(
            f"{table.name}: the column '{unused}' repeats. If it names subjects, give it as "
            "--subject: their pairs are not independent."
        )
    for warning in warnings:
        print(f"latido: {warning}", file=sys.stderr)
    print(json.dumps(result.as_dict(), indent=2, allow_nan=False))
    return 0


def _subjects(table: Table, column: str) -> list[str]:
    """Subject codes, blank where missing. Two spellings of what may be one code are refused."""
    codes = ["" if is_missing(cell) else cell for cell in table.texts(column)]
    spellings: dict[str, str] = {}
    for code in dict.fromkeys(codes):
        whole = re.fullmatch(r"0*([0-9]+)(?:[.,]0+)?", code)
        earlier = spellings.setdefault(
            whole[1] if whole else "".join(code.casefold().split()), code
        )
        if earlier != code:
            raise InputError(
                f"{table.name}: the column '{column}' has {shown(earlier)} and, on line "
                f"{table.lines[codes.index(code)]}, {shown(code)}. Spell them alike if they are "
                "one subject, or give them clearly different codes."
            )
    return codes


def _near_twins(name: str, codes: list[str]) -> list[str]:
    spellings: dict[str, str] = {}
    return [
        f"{name}: {shown(earlier)} and {shown(code)} count as two subjects. If they are one, spell "
        "them alike."
        for code in dict.fromkeys(codes)
        if code and (earlier := spellings.setdefault(code_key(code), code)) != code
    ]


def _likely_subjects(table: Table, used: list[str]) -> str | None:
    for column in table.columns:
        if column not in used and name_key(column).removesuffix("id") in _SUBJECT_WORDS:
            codes = [cell for cell in table.texts(column) if not is_missing(cell)]
            if len(set(codes)) < len(codes):
                return column
    return None
