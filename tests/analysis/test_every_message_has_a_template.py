"""Reads the source of `analysis` for English that a page could show but not translate."""

import ast
import re
from pathlib import Path

import pytest

import analysis
from analysis._messages import PLACE, Message
from analysis.stats.results import counted

ROOT = Path(analysis.__file__).parent
# Their words go to a terminal or a notebook, or are names that results store. Their errors count.
NOT_FOR_PAGES = ("api", "simulate", "moved.py", "theses.py", "naming.py", "features.py")
NOT_MESSAGES = (Path(__file__).parent / "not_messages.txt").read_text().splitlines()
USER_ERRORS = ("InputError", "Question")
WORDS = re.compile(r"[A-Za-z]{2,}[,:]? [^ ]*[A-Za-z]{2,}|\} [a-z]{2,} \{")


def called(node):
    return ast.unparse(node.func) if isinstance(node, ast.Call) else ""


def text_of(node):
    if isinstance(node, ast.JoinedStr):
        return "".join(x.value if isinstance(x, ast.Constant) else "{}" for x in node.values)
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else None


def is_for_programmers(node):
    return (
        (isinstance(node, ast.Expr) and text_of(node.value) is not None)
        or (isinstance(node, ast.keyword) and node.arg == "citation")
        or called(node).startswith(("re.", "logger."))
        or (called(node).endswith("Error") and called(node) not in USER_ERRORS)
    )


def bare_words(node):
    """Each text of several words that is not a template."""
    if is_for_programmers(node):
        return
    if (text := text_of(node)) and WORDS.search(text):
        yield text
        return
    marked = {"Message": 0, "template": 0, "counted": -1}.get(called(node))
    passed = [getattr(node, name, None) for name in ("annotation", "returns")]
    passed += [] if marked is None else [node.args[marked]]
    for child in ast.iter_child_nodes(node):
        yield from () if child in passed else bare_words(child)


def faults(tree):
    """Each place where a message is made wrongly, or is turned into plain text."""
    for node in ast.walk(tree):
        first = node.args[0] if called(node) and node.args else None
        is_built = text_of(first) or isinstance(first, ast.BinOp)
        if called(node) in (*USER_ERRORS, "Message") and called(first).endswith(
            (".join", ".format")
        ):
            yield node
        elif called(node) == "Message" and isinstance(first, ast.Constant):
            places = {int(place) for place, _ in PLACE.findall(first.value)}
            is_odd = re.search("[{}]", PLACE.sub("", first.value))
            yield from [node] if is_odd or places != set(range(len(node.args) - 1)) else ()
        elif called(node) in (*USER_ERRORS, "Message") and is_built:
            yield node
        elif called(node) == "counted" and (noun := text_of(node.args[-1])):
            yield from () if isinstance(counted(2, noun), Message) else [node]
        elif isinstance(node, ast.BinOp | ast.AugAssign | ast.FormattedValue | ast.Attribute):
            yield from (x for x in ast.iter_child_nodes(node) if called(x) == "Message")


@pytest.fixture(scope="module")
def trees():
    return {path.relative_to(ROOT): ast.parse(path.read_text()) for path in ROOT.rglob("*.py")}


def test_all_words_are_a_template_or_are_listed_as_no_message(trees):
    shown = (tree for path, tree in trees.items() if not set(path.parts) & set(NOT_FOR_PAGES))
    found = {text[:50].strip() for tree in shown for text in bare_words(tree)}
    assert found == set(NOT_MESSAGES[1:]), "Use Message(...), or correct not_messages.txt."


def test_no_message_loses_its_template_or_an_argument(trees):
    own = {path: tree for path, tree in trees.items() if path.name != "_messages.py"}
    assert [f"{path}:{x.lineno}" for path, tree in own.items() for x in faults(tree)] == []


@pytest.mark.parametrize(
    "source",
    [
        'notes.append(f"{name} is too short.")',
        'span = f"{low} to {high}"',
        'InputError(f"{name}: {error}")',
        'InputError(" ".join(notes))',
        'Message(f"{name}.")',
        'Message("{0} has {1}.", name)',
        'Message("{name}.", name)',
        'reason + Message("Too dark.")',
        'Message("Too dark").lower()',
        'counted(2, "heartbeat")',
    ],
)
def test_each_mistake_is_found(source):
    assert [*bare_words(ast.parse(source)), *faults(ast.parse(source))]
