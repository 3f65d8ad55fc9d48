"""Prints, as JSON, all that a program can rely on in whichever Latido is on the path."""

import argparse
import ast
import importlib
import inspect
import json
import pkgutil
import re
import sys
from pathlib import Path


def parameters(function):
    """Each parameter's name, kind and whether it is needed. None if it takes anything."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[x.name, x.kind.name, x.default is x.empty and "VAR" not in x.kind.name] for x in found]


def own_names(module):
    """What a module defines or exports, as opposed to what it happens to import."""
    names = list(getattr(module, "__all__", ()))
    for node in ast.parse(Path(module.__file__).read_text()).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            stored = (x for x in ast.walk(node) if isinstance(getattr(x, "ctx", None), ast.Store))
            names += [x.id for x in stored if isinstance(x, ast.Name) and hasattr(module, x.id)]
    return [name for name in names if not name.startswith("_")]


def library(wanted):
    """The public names of `analysis`, or those of `wanted` that can be reached."""
    import analysis

    if wanted is None:
        wanted = []
        paths = [info.name for info in pkgutil.walk_packages(analysis.__path__, "analysis.")]
        for path in ["analysis", *(each for each in paths if "._" not in each)]:
            module = importlib.import_module(path)
            for name in own_names(module):
                wanted.append(f"{path}:{name}")
                if inspect.isclass(value := getattr(module, name)):
                    inside = (x for x in vars(value) if not x.startswith("_"))
                    wanted += [f"{path}:{name}.{x}" for x in inside]
    found = {}
    for name in wanted:
        try:
            value = pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            continue
        is_ours = str(getattr(value, "__module__", "")).startswith("analysis")
        found[name] = parameters(value) if callable(value) and is_ours else None
    return found


def commands():
    from project.cli import COMMANDS

    for name, (module, _) in COMMANDS.items():
        parser = argparse.ArgumentParser()
        importlib.import_module(f"project.commands.{module}").add_arguments(parser)
        for action in parser._actions:
            for flag in action.option_strings or [action.dest]:
                yield f"latido {name} {flag}"
                yield from (f"latido {name} {flag} {choice}" for choice in action.choices or ())


def routes(patterns, prefix=""):
    for each in patterns:
        if hasattr(each, "url_patterns"):
            yield from routes(each.url_patterns, prefix + str(each.pattern))
        else:
            yield f"route {prefix}{each.pattern}"


def server():
    import django

    django.setup()
    from django.apps import apps
    from django.conf import settings
    from drf_spectacular.generators import SchemaGenerator

    from project import asgi, urls

    yield from routes([*urls.urlpatterns, *asgi.socket_urlpatterns])
    yield from (f"setting {name}" for name in dir(settings) if name.isupper())
    for path in settings.PACKAGE_DIR.rglob("*.py"):
        yield from (f"variable {x}" for x in re.findall(r'"(LATIDO_\w+)"', path.read_text()))
    for model in apps.get_models():
        yield from (f"field {model._meta.label}.{field.name}" for field in model._meta.fields)
    schema = SchemaGenerator().get_schema(public=True)
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            for name in ["", *(each["name"] for each in operation.get("parameters", ()))]:
                yield f"api {method} {path} {name}"
    for name, shape in schema["components"]["schemas"].items():
        yield from (f"api field {name}.{field}" for field in shape.get("properties", ()))


if __name__ == "__main__":
    found = {"library": library(json.load(sys.stdin))}
    if "--library" not in sys.argv:
        found["names"] = [*commands(), *server()]
    json.dump(found, sys.stdout)
