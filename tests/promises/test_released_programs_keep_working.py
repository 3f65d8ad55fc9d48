import json
import os
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from inspect import signature
from pkgutil import resolve_name

import pytest

from analysis.moved import _RENAMED, MOVED, homes_of
from tests.conftest import ROOT


def surface(source, wanted=None, *flags):
    return json.loads(
        subprocess.check_output(
            [sys.executable, "-P", ROOT / "tests" / "promises" / "surface.py", *flags],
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


def with_present_names(name, parameters):
    if parameters is None:
        return None
    found = resolve_name(name)
    renamed, called = _RENAMED.get(found.__module__, {}), getattr(found, "__name__", "")
    return [[renamed.get(f"{called}({old})", old), *rest] for old, *rest in parameters]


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
    calls = {name: with_present_names(name, parameters) for name, parameters in then.items()}
    assert not [name for name in then if not takes_the_same_calls(calls[name], now[name])]


def test_old_paths_give_the_same_modules_and_every_new_one_exists():
    for old in MOVED:
        names = [vars(import_module(home)) for home in homes_of(old)]
        assert names and all(names), old
    assert import_module("analysis.video.trace") is import_module("analysis.traces.trace")
    from studies.night.models import CalmPeriods

    assert CalmPeriods._meta.db_table == "night_calmperiods"
    with pytest.raises(ModuleNotFoundError):
        import_module("studies.night.nothing")


def test_every_old_name_leads_to_a_present_one():
    for path, renamed in _RENAMED.items():
        module = import_module(path)
        for old, new in renamed.items():
            if old.endswith(")"):
                assert new in signature(getattr(module, old.split("(")[0])).parameters, old
            elif "." in old:
                owner = getattr(module, old.split(".")[0])
                assert hasattr(owner, new) or new in signature(owner).parameters, old
            else:
                assert getattr(module, old) is resolve_name(new if ":" in new else f"{path}:{new}")
        assert not hasattr(module, "never_there")


def test_old_parameters_and_attributes_reach_the_new():
    from analysis.video.reels.reel import Reel

    from analysis.datasets.layout import Layout
    from analysis.labels.tiers import Track
    from analysis.video.sequences.sequence import ImageSequence

    layout = Layout("Ours", sittings=list)
    assert layout.find_sessions is layout.sittings is list
    assert replace(layout, sittings=tuple).find_sessions is tuple
    assert Track("P1", "rest", "", "", [], {}).sitting == "P1 rest" and Reel is ImageSequence
