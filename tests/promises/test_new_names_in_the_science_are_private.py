"""A public name is a promise, so `analysis` gets no more of them but by declaring them."""

import shutil

import pytest

from analysis.moved import _RENAMED, homes_of
from tests.conftest import ROOT
from tests.library_reference import declared
from tests.promises.conftest import unpack
from tests.promises.surface import library
from tests.promises.test_released_programs_keep_working import (
    surface,
    takes_the_same_calls,
    with_present_names,
)

# The last commit in which a name was public without being declared. It never moves.
UNDECLARED_UNTIL = "d31c402"


def public_names(source):
    return surface(source, None, "--library")["library"]


def present_names(old):
    """What a `module:name` or `module:Class.member` may be called now."""
    module, name = old.split(":")
    owner, dot, member = name.partition(".")
    for home in homes_of(module) or [module]:
        moved_to, _, own = _RENAMED.get(home, {}).get(owner, owner).rpartition(":")
        home = moved_to or home
        for each in (member, _RENAMED.get(home, {}).get(f"{own}.{member}", member)):
            yield f"{home}:{own}{dot}{each}"


@pytest.fixture(scope="module")
def then(tmp_path_factory):
    return public_names(unpack(UNDECLARED_UNTIL, tmp_path_factory.mktemp("then"), "analysis"))


@pytest.fixture(scope="module")
def allowed(then):
    names = {name for old in then for name in present_names(old)}
    names |= {f"{module}:{old}" for module, renamed in _RENAMED.items() for old in renamed}
    for module, entries in declared().items():
        for entry in entries:
            home = f"{entry.read.module.path}:{entry.name}"
            members = [each.name for each in entry.section("attributes")]
            members += [each.read.name for each in entry.methods]
            names |= {home, *(f"{home}.{member}" for member in members)}
            own = [name for name in names if name == home or name.startswith(f"{home}.")]
            names |= {f"{module}:{name.split(':')[1]}" for name in own}
    return names


def test_a_public_name_is_declared_or_was_public_already(allowed):
    assert sorted(library(None).keys() - allowed) == [], (
        "Start each with an underscore, or move it to a module whose name does. For a name that "
        "was only renamed or moved, add a line to analysis/moved.py."
    )


def test_what_was_public_still_takes_the_calls_that_it_took(then):
    now = library(list(then))
    assert len(then) > 1000 and sorted(then.keys() - now.keys()) == []
    calls = {name: with_present_names(name, parameters) for name, parameters in then.items()}
    assert [name for name in then if not takes_the_same_calls(calls[name], now[name])] == []


def test_a_new_function_constant_or_method_is_found_unless_it_is_private(allowed, tmp_path):
    copy = shutil.copytree(ROOT / "analysis", tmp_path / "analysis")
    (copy / "_helpers.py").write_text("def hidden(): ...\n")
    (copy / "helpers.py").write_text("LOW, _HIGH = 1, 2\ndef shown(): ...\ndef _hidden(): ...\n")
    with (copy / "errors.py").open("a") as file:
        file.write("Question.answer = Question._answer = print\n")
    assert public_names(tmp_path).keys() - library(None).keys() - allowed == {
        "analysis.helpers:LOW",
        "analysis.helpers:shown",
        "analysis.errors:Question.answer",
        "analysis:Question.answer",
    }
