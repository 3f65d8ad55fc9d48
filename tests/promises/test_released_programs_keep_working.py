import json
import os
import subprocess
import sys
from importlib import import_module

import pytest

from analysis.moved import MOVED, homes_of
from tests.conftest import ROOT


def surface(source, wanted=None):
    return json.loads(
        subprocess.check_output(
            [sys.executable, "-P", ROOT / "tests" / "promises" / "surface.py"],
            input=json.dumps(wanted).encode(),
            env={**os.environ, "PYTHONPATH": source, "DJANGO_SETTINGS_MODULE": "project.settings"},
        )
    )


def takes_the_same_calls(old, new):
    if old is None or new is None:
        return old is None
    in_order = [[x[0] for x in each if x[1].startswith("POSITIONAL")] for each in (old, new)]
    needed = [{x[0] for x in each if x[2]} for each in (old, new)]
    names = [{x[0] for x in each} for each in (old, new)]
    same_order = in_order[1][: len(in_order[0])] == in_order[0]
    return same_order and names[0] <= names[1] and needed[1] <= needed[0]


@pytest.fixture(scope="module")
def then_and_now(released):
    then = surface(released)
    return then, surface(ROOT, list(then["library"]))


def test_every_command_flag_setting_route_and_field_is_still_there(then_and_now):
    then, now = (set(each["names"]) for each in then_and_now)
    assert "latido up --demo" in then and "field runs.AnalysisRun.made_with" in now - then
    assert not then - now


def test_every_public_name_of_the_science_takes_the_calls_that_it_took(then_and_now):
    then, now = (each["library"] for each in then_and_now)
    assert len(then) > 1000 and not then.keys() - now.keys()
    assert not [name for name in then if not takes_the_same_calls(then[name], now[name])]


def test_old_paths_give_the_same_modules_and_every_new_one_exists():
    for old in MOVED:
        names = [vars(import_module(home)) for home in homes_of(old)]
        assert names and all(names), old
    assert import_module("analysis.video.trace") is import_module("analysis.traces.trace")
    from studies.night.models import CalmPeriods

    assert CalmPeriods._meta.db_table == "night_calmperiods"
    with pytest.raises(ModuleNotFoundError):
        import_module("studies.night.nothing")
