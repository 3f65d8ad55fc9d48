"""Which small changes to the source no test notices.

    python -m benchmarks.mutations analysis/readers --sample 200 -- tests/analysis/readers

No file is changed. Each sampled change inside a function is compiled in beside the original, behind
a switch. The tests run once, to learn which of them each change could affect. Then a fork of that
warm process turns one on, and runs the quickest of those tests until one fails. So a test of a real
server or a command sees no mutant, nor does a fixture that lasts for the whole session.
"""

import argparse
import ast
import builtins
import gc
import operator
import os
import random
import signal
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from _pytest.runner import runtestprotocol

_BOUNDS = {ast.Lt: "lt le", ast.LtE: "le lt", ast.Gt: "gt ge", ast.GtE: "ge gt"}
_OPERATORS = {ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Div, ast.Div: ast.Mult}
_OPPOSITES = {"min": "max", "max": "min", "any": "all", "all": "any"}
_NOT_MUTATED = {"annotation", "returns", "decorator_list", "pattern", "exc"}


@dataclass
class Mutant:
    """`switched` takes the node's place. In it `_ID_` is the mutant, and `_OLD_` the node."""

    path: Path
    function: str
    node: Any
    change: str
    switched: str
    tests: list[pytest.Item] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"{self.function}: {ast.unparse(self.node).splitlines()[0][:90]} => {self.change}"


class Switch:
    """What mutated code calls. It notes the mutants that would have made a difference."""

    def __init__(self) -> None:
        self.active = -1
        self.reached: set[int] = set()

    def on(self, number: int) -> bool:
        self.reached.add(number)
        return number == self.active

    def forced(self, number: int, value: Any, truth: bool) -> Any:
        return truth if bool(value) != truth and self.on(number) else value

    def compared(self, number: int, names: str, left: Any, right: Any) -> Any:
        old, new = (getattr(operator, name)(left, right) for name in names.split())
        return new if not np.array_equal(old, new) and self.on(number) else old


def changes(node: Any, parent: Any) -> Iterator[tuple[str, str]]:
    """Each way to change a node: in words, and as code behind the switch."""

    def instead(new: Any) -> tuple[str, str]:
        text = new if isinstance(new, str) else ast.unparse(new)
        return text[-90:], f"({text}) if _switch.on(_ID_) else _OLD_"

    is_test = node is getattr(parent, "test", None) and not isinstance(parent, ast.Assert)
    if is_test or node in getattr(parent, "ifs", ()):
        yield from ((str(x), f"_switch.forced(_ID_, _OLD_, {x})") for x in (True, False))
    if isinstance(parent, ast.BoolOp) and isinstance(node, ast.expr):
        neutral = isinstance(parent.op, ast.And)
        is_truth = node is not parent.values[-1] or isinstance(node, ast.Compare | ast.UnaryOp)
        forced = str(neutral), f"_switch.forced(_ID_, _OLD_, {neutral})"
        yield forced if is_truth else instead(str(neutral))
    match node:
        case ast.Compare(ops=[op]) if type(op) in _BOUNDS:
            names = _BOUNDS[type(op)]
            yield names.split()[1], f"_switch.compared(_ID_, {names!r})"
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            yield instead(ast.BinOp(left, _OPERATORS[type(op)](), right))
            yield instead(left)
        case ast.BinOp(left, ast.BitAnd() | ast.BitOr(), right):
            yield from (instead(left), instead(right))
        case ast.Constant(bool(value)):
            yield instead(str(not value))
        case ast.Constant(int(value) | float(value)):
            yield instead(str(value * 2 if 0 < value < 1 else value + 1))
        case ast.Call(ast.Name(name), arguments, keywords) if name in _OPPOSITES:
            yield instead(ast.Call(ast.Name(_OPPOSITES[name]), arguments, keywords))
        case ast.Call(ast.Name("abs") | ast.Attribute(attr="abs" | "sqrt"), [argument]):
            yield instead(argument)
        case ast.Call(ast.Attribute(rows, "filter" | "exclude") as method, arguments, keywords):
            for each in keywords if len(keywords) > 1 else ():
                fewer = ast.Call(method, arguments, [x for x in keywords if x is not each])
                yield f"without {each.arg}", instead(fewer)[1]
            if len(keywords) < 2:
                yield "unfiltered", instead(f"{ast.unparse(rows)}.all()")[1]
        case ast.Expr(ast.Call() | ast.Await() | ast.Yield()) | ast.AugAssign() | ast.Raise():
            yield "pass", "if not _switch.on(_ID_): _OLD_"


def mutants_in(path: Path, parent: Any, function: str = "") -> Iterator[Mutant]:
    for part, value in ast.iter_fields(parent):
        for node in value if isinstance(value, list) else [value]:
            if part in _NOT_MUTATED or not isinstance(node, ast.AST):
                continue
            if isinstance(node, ast.arguments | ast.JoinedStr):
                continue
            if function:
                yield from (Mutant(path, function, node, *each) for each in changes(node, parent))
            is_function = isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
            yield from mutants_in(path, node, node.name if is_function else function)


class Replacing(ast.NodeTransformer):
    def __init__(self, replace: Callable[[Any], Any]) -> None:
        self.replace = replace

    def visit(self, node: Any) -> Any:
        return self.replace(self.generic_visit(node))


def install(trees: dict[Path, ast.Module], mutants: list[Mutant]) -> None:
    """Have these files imported with their switches."""
    places = defaultdict(list)
    for number, mutant in enumerate(mutants):
        places[mutant.node].append(mutant.switched.replace("_ID_", str(number)))

    def switched(node: Any) -> Any:
        for text in sorted(places.get(node, ()), key=lambda each: "_OLD_" in each):
            (new,) = ast.parse(text).body
            for each in ast.walk(new):
                ast.copy_location(each, node)
            if isinstance(new, ast.If):
                new.body, node = [node], new
            elif "_OLD_" not in text:
                new.value.args += [node.left, *node.comparators]
                node = new.value
            else:
                put = Replacing(lambda x, old=node: old if getattr(x, "id", "") == "_OLD_" else x)
                node = put.visit(new.value)
        return node

    for mutant in mutants:
        mutant.node = deepcopy(mutant.node)  # its name is that of the code as written
    codes = {
        str(path.resolve()): compile(Replacing(switched).visit(tree), path.resolve(), "exec")
        for path, tree in trees.items()
    }
    usual = SourceFileLoader.get_code
    SourceFileLoader.get_code = lambda self, name: codes.get(self.path) or usual(self, name)


class Trial:
    """The pytest plug-in that takes the place of the usual run."""

    def __init__(self, mutants: list[Mutant], seconds: float) -> None:
        self.mutants, self.seconds = mutants, seconds
        self.switch = builtins._switch = Switch()
        self.cost_s: dict[pytest.Item, float] = {}
        self.is_repeatable: dict[pytest.Item, bool] = {}
        self.kills: Counter[tuple[Path, pytest.Item]] = Counter()

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed or not session.items:
            raise session.Failed("The tests could not be collected.")
        for test, following in zip(session.items, [*session.items[1:], None], strict=True):
            self.switch.reached.clear()
            started = time.process_time()
            if not self.passes(test, following):
                print(f"Left out, as it fails unmutated: {test.nodeid}")
                continue
            self.cost_s[test] = time.process_time() - started
            for number in self.switch.reached:
                self.mutants[number].tests.append(test)
        print(f"\nThe tests took {sum(self.cost_s.values()):.0f} s of CPU.", flush=True)
        modules = [x for name, x in sys.modules.items() if name.startswith(("analysis", "studies"))]
        for cached in (x for module in modules for x in vars(module).values()):
            if hasattr(type(cached), "cache_clear"):
                cached.cache_clear()
        gc.freeze()
        fates = Counter[str]()
        for number, mutant in enumerate(self.mutants):
            fate, note = self.fate(number)
            fates[fate] += 1
            print(f"{fate} {mutant.path}:{mutant.node.lineno} {mutant.name} [{note}]", flush=True)
        print(f"{dict(fates)} in {sum(os.times()[:4]):.0f} s of CPU")
        return True

    def passes(self, test: pytest.Item, following: Any = None) -> bool:
        # With no test to follow, pytest would take down the session's fixtures and the database.
        following = following or test.session
        return not any(x.failed for x in runtestprotocol(test, log=False, nextitem=following))

    def fate(self, number: int) -> tuple[str, str]:
        """Tests that have killed in the same file count as quicker."""
        mutant, chosen, spent_s = self.mutants[number], [], 0.0
        tests = [x for x in mutant.tests if self.is_repeatable.get(x, True)]
        tests.sort(key=lambda x: (self.cost_s[x] + 0.02) / (1 + 3 * self.kills[mutant.path, x]))
        for test in tests:
            if not chosen or spent_s + self.cost_s[test] <= self.seconds:
                chosen.append(test)
                spent_s += self.cost_s[test]
        if not chosen or not (killer := self.first_failure(number, chosen)):
            return "survived", f"{len(chosen)} of {len(tests)} tests"
        if killer not in self.is_repeatable:
            self.is_repeatable[killer] = not self.first_failure(-1, [killer])
        if not self.is_repeatable[killer]:
            print(f"Left out, as it fails when run again: {killer.nodeid}")
            return self.fate(number)
        self.kills[mutant.path, killer] += 1
        return "killed", killer.name[:60]

    def first_failure(self, number: int, tests: list[pytest.Item]) -> pytest.Item | None:
        """A test that hangs or crashes has failed."""
        reading, writing = os.pipe()
        if not (child := os.fork()):
            try:
                self.switch.active = number
                for test in tests:
                    signal.setitimer(signal.ITIMER_PROF, 3 + 3 * self.cost_s[test])
                    signal.alarm(int(90 + 30 * self.cost_s[test]))
                    if not self.passes(test):
                        break
                    os.write(writing, b".")
            finally:
                os._exit(0)
        os.close(writing)
        os.waitpid(child, 0)
        with os.fdopen(reading, "rb") as pipe:
            passed = len(pipe.read())
        return tests[passed] if passed < len(tests) else None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", type=Path, nargs="+", help="files or folders")
    parser.add_argument("--sample", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=2, help="of tests, for each mutant")
    parser.add_argument("--again", type=Path, help="an earlier output, whose survivors are tried")
    split = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    given = parser.parse_args(sys.argv[1:split])
    paths = [x for each in given.sources for x in sorted(each.rglob("*.py")) or [each]]
    trees = {path: ast.parse(path.read_text()) for path in paths}
    every = [each for path, tree in trees.items() for each in mutants_in(path, tree)]
    if given.again:
        left = [x for x in given.again.read_text().splitlines() if x.startswith("survived")]
        mutants = [
            x for x in every if any(f" {x.path}:{x.node.lineno} {x.name} [" in y for y in left)
        ]
    else:
        drawn = random.Random(given.seed).sample(range(len(every)), min(given.sample, len(every)))
        mutants = [every[number] for number in sorted(drawn)]
    print(f"{len(mutants)} of {len(every)} mutants")
    trial = Trial(mutants, given.seconds)
    install(trees, mutants)
    options = ["-q", "--tb=no", "--capture=sys", "-p", "no:cacheprovider"]
    return pytest.main([*options, *sys.argv[split + 1 :]], plugins=[trial])


if __name__ == "__main__":
    sys.exit(main())
