"""`latido methods`: every method with its kind, version, parameters and citation."""

import argparse
import json
import textwrap
from dataclasses import asdict, dataclass
from typing import Any

from analysis.drowsiness import parameters as tedd
from analysis.drowsiness import recommended as own
from analysis.methods.parameters import ParameterInfo, describe
from analysis.methods.registry import AnyMethod, methods, versions_of
from analysis.methods.versions import of_kind
from analysis.vitals import KINDS

DROWSINESS = "drowsiness"


@dataclass(frozen=True)
class _Detector:
    """A method of `latido drowsiness`. It gives no rate, so the registry does not hold it."""

    name: str = tedd.NAME
    kind: str = DROWSINESS
    title: str = tedd.TITLE
    vitals: tuple[str, ...] = (DROWSINESS,)
    recommended: bool = False
    description: str = tedd.DESCRIPTION
    citation: str = tedd.CITATION
    parameters: tedd.Parameters = tedd.PUBLISHED
    version: str = str(tedd.VERSION)


_OWN = _Detector(
    own.NAME,
    title=own.TITLE,
    recommended=True,
    description=own.DESCRIPTION,
    citation=f"Latido's own method, on the index of {tedd.CITATION}",
    parameters=own.RECOMMENDED,
    version=str(own.VERSION),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's options."""
    parser.add_argument(
        "--kind", choices=(*KINDS, DROWSINESS), help="list only this kind's methods"
    )
    parser.add_argument("--json", action="store_true", help="print JSON")


def run(arguments: argparse.Namespace) -> None:
    """Print the methods."""
    found: list[AnyMethod | _Detector] = []
    if arguments.kind != DROWSINESS:
        found += methods(arguments.kind)
    if arguments.kind in (None, DROWSINESS):
        found += [_Detector(), _OWN]
    if arguments.json:
        print(json.dumps([_as_json(method) for method in found], indent=2))
    else:
        print("\n\n".join(_as_text(method) for method in found))


def _as_json(method: AnyMethod | _Detector) -> dict[str, Any]:
    names = ("name", "kind", "title", "vitals", "recommended", "description", "citation")
    parameters = [asdict(info) for info in _parameters(method)]
    own = {name: getattr(method, name) for name in names}
    return own | {"parameters": parameters, **_versions(method)}


def _versions(method: AnyMethod | _Detector) -> dict[str, Any]:
    if isinstance(method, _Detector):
        return {"version": method.version, "versions": [method.version], "runs_with": {}}
    return {
        "version": method.version,
        "versions": [each.version for each in versions_of(method.kind, method.name)],
        "runs_with": of_kind(method.kind),
    }


def _as_text(method: AnyMethod | _Detector) -> str:
    found = _versions(method)
    others = [f"also installed: {each}" for each in found["versions"][:-1]]
    others += [f"{part.partition(':')[0]} {own}" for part, own in found["runs_with"].items()]
    versions = "; ".join([method.version, *others])
    lines = [method.description, f"Citation: {method.citation}", f"Version: {versions}"]
    for info in _parameters(method):
        value = f"{info.default:g}" if isinstance(info.default, float) else info.default
        value = str(value).lower() if isinstance(value, bool) else value
        lines.append(f"--set {info.name}={value}  {info.help} ({info.allowed})")
    wrapped = (
        textwrap.fill(line, 100, initial_indent="  ", subsequent_indent=" " * 6) for line in lines
    )
    heading = f"{method.name} ({method.kind}): {method.title}; {', '.join(method.vitals)}"
    return "\n".join([heading, *wrapped])


def _parameters(method: AnyMethod | _Detector) -> list[ParameterInfo]:
    return [x for x in describe(method.parameters) if method is not _OWN or x.name in own.SETTABLE]
