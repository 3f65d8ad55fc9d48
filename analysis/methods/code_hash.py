"""A hash of a plug-in's code, so that its version changes even if its author forgets."""

import ast
import hashlib
import json
import sys
from collections.abc import Iterator
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.metadata import EntryPoint
from pathlib import Path

DIGITS = 12

_CODE = (".py", *EXTENSION_SUFFIXES)
_LATIDO = {"analysis", "studies", "project"}


def code_hash(point: EntryPoint) -> str:
    """Of the whole package behind an entry point that has been loaded, wherever it is installed.

    That is every file that its installer listed, weights too. An editable install lists none, so
    there it is the code of the package, and of the modules beside it that it imports.
    """
    found = _as_listed(point) or _by_imports(point.module.partition(".")[0])
    return hashlib.sha256(json.dumps(found, sort_keys=True).encode()).hexdigest()[:DIGITS]


def _as_listed(point: EntryPoint) -> dict[str, str]:
    """Code is read, as it may have been edited in place. The rest has its hash in the list."""
    files = point.dist.files if point.dist else None
    listed = {Path(each.locate()).resolve(): each for each in files or ()}
    if Path(str(sys.modules[point.module].__file__)).resolve() not in listed:
        return {}
    found = {}
    for path, each in listed.items():
        if each.parts[0] == ".." or each.parts[0].endswith(".dist-info") or not path.is_file():
            continue
        if path.name.endswith(_CODE):
            found[str(each)] = _hash_of(path)
        elif each.hash and path.suffix != ".pyc":
            found[str(each)] = each.hash.value
    return found


def _by_imports(name: str) -> dict[str, str]:
    module = sys.modules[name]
    homes = getattr(module, "__path__", None) or [str(module.__file__)]
    found, seen = {}, {name, *_LATIDO}
    waiting = [Path(home) for home in homes]
    for home in waiting:
        for path in _code_in(home):
            found[path.relative_to(home.parent).as_posix()] = _hash_of(path)
            for other in _imported_by(path) - seen:
                seen.add(other)
                waiting += _beside(home, other)
    return found


def _code_in(home: Path) -> Iterator[Path]:
    paths = home.rglob("*") if home.is_dir() else [home]
    for path in paths:
        is_importable = all(map(str.isidentifier, path.relative_to(home.parent).parts[:-1]))
        if is_importable and path.name.endswith(_CODE) and path.is_file():
            yield path


def _beside(home: Path, name: str) -> list[Path]:
    """A module in the same folder, unless that is where all libraries are."""
    if home.parent.name in ("site-packages", "dist-packages"):
        return []
    return [path for path in (home.with_name(name), home.with_name(f"{name}.py")) if path.exists()]


def _imported_by(path: Path) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(path.read_bytes()))) if path.suffix == ".py" else []
    except (SyntaxError, ValueError):  # a script that the plug-in does not import
        return set()
    names = [each.name for node in nodes if isinstance(node, ast.Import) for each in node.names]
    names += [x.module for x in nodes if isinstance(x, ast.ImportFrom) and x.module and not x.level]
    return {name.partition(".")[0] for name in names}


def _hash_of(path: Path) -> str:
    content = path.read_bytes()
    content = content.replace(b"\r\n", b"\n") if path.suffix == ".py" else content
    return hashlib.sha256(content).hexdigest()
