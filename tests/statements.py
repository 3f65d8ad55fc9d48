"""Choosing, by what they really ask of the database, the tests that run on PostgreSQL as well.

With `--note-statements FOLDER`, a run on SQLite notes each test's statements. With
`--cover-statements FOLDER`, a run keeps for each statement the narrowest test that made it. It also
keeps each test whose statements were not noted: it was skipped, failed, or made them in another
process.

Two statements are the same if they have the same SQL, come from the same line of Latido, hold the
same kinds of awkward value, and both succeed or both fail.
"""

import json
import os
import re
import sys
from contextlib import nullcontext
from pathlib import Path
from zlib import crc32

import pytest
from django.db import connection

_SOURCE = tuple(str(Path(__file__).resolve().parents[1] / x) for x in ("studies", "project"))
_LISTS = re.compile(r"(\(%s\)|%s)(, \1)+|(?<=SAVEPOINT ).*|(?<=LIMIT )\d+|(?<=OFFSET )\d+")
# What SQLite stores or compares in one way, and PostgreSQL refuses or treats in another.
_AWKWARD = {
    "nul": re.compile(r"\x00|\\u0000"),
    "surrogate": re.compile(r"[\ud800-\udfff]|\\ud[89a-f]"),
    "not finite": re.compile(r"NaN|Infinity|^-?(nan|inf)$"),
    "not ascii": re.compile(r"[^\x00-\x7f]"),
    "over 32 bits": re.compile(r"^-?\d{10,}$"),
}
_PASSED = pytest.StashKey[bool]()


def pytest_addoption(parser):
    for name, does in (
        ("--note-statements", "note in this folder what each test asks of the database"),
        ("--cover-statements", "keep enough tests to repeat each statement noted in this folder"),
    ):
        parser.addoption(name, type=Path, metavar="FOLDER", help=does)


class Statements(set):
    """Django's `execute_wrapper`. It keeps a number for each different statement."""

    def __call__(self, execute, sql, values, many, context):
        frame = sys._getframe()
        while frame and not frame.f_code.co_filename.startswith(_SOURCE):
            frame = frame.f_back
        line = frame and (frame.f_globals["__name__"], frame.f_lineno)
        texts = [str(x) for x in values or () if isinstance(x, str | float | int)]
        kinds = [kind for kind, form in _AWKWARD.items() if any(map(form.search, texts))]
        form = _LISTS.sub(lambda found: found[1] or "", _LISTS.sub(lambda x: x[1] or "", sql))
        succeeded = False
        try:
            result = execute(sql, values, many, context)
            succeeded = True
        finally:
            self.add(crc32(repr((form, line, kinds, succeeded)).encode()))
        return result


def covering(noted):
    """Of the tests that made each statement, the one that made the fewest."""
    narrowest = {}
    for test in sorted(noted, key=lambda test: (len(noted[test]), test), reverse=True):
        narrowest |= dict.fromkeys(noted[test], test)
    return set(narrowest.values())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    folder, made = item.config.getoption("note_statements"), Statements()
    with connection.execute_wrapper(made) if folder else nullcontext():
        result = yield
    is_seen = not item.get_closest_marker("other_process") and "server" not in item.fixturenames
    if folder and is_seen and item.stash.get(_PASSED, False):
        folder.mkdir(parents=True, exist_ok=True)
        with (folder / f"{os.getpid()}.jsonl").open("a") as file:
            print(json.dumps([item.nodeid, sorted(made)]), file=file)
    return result


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    item.stash[_PASSED] = report.passed and item.stash.get(_PASSED, True)
    return report


def pytest_collection_modifyitems(config, items):
    if not (folder := config.getoption("cover_statements")):
        return
    lines = [line for path in folder.iterdir() for line in path.read_text().splitlines()]
    collected = {item.nodeid for item in items}
    noted = {test: made for test, made in map(json.loads, lines) if test in collected}
    left_out = noted.keys() - covering(noted)
    config.hook.pytest_deselected(items=[item for item in items if item.nodeid in left_out])
    items[:] = [item for item in items if item.nodeid not in left_out]
