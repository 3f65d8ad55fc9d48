"""Writing on a run which code carries it out. That may be newer than the code that queued it."""

from dataclasses import replace
from typing import Any

from analysis import __version__
from analysis.methods.registry import get_method
from analysis.methods.versions import of_kind
from analysis.vitals import REFERENCE_KINDS
from studies.runs.models import AnalysisRun, AnalysisSettings, MethodText, recipe_fields
from studies.runs.recipe import Recipe, installed, locked_versions, methods_of, other_versions

_TEXTS = ("kind", "name", "version", "description", "citation", "outside")


def stamp(run: AnalysisRun) -> None:
    """Give a claimed run the versions that this worker has."""
    recipe, study_id = Recipe(**run.settings), run.audit_study_id()
    methods = []
    if recipe.methods:
        settings = AnalysisSettings.objects.filter(study=study_id).first() or AnalysisSettings()
        methods = methods_of(recipe.kind, settings, locked_versions(study_id))
    versions = other_versions(recipe.kind, methods)
    own = replace(recipe, software=__version__, methods=methods, versions=versions).as_dict()
    if own != run.settings:
        AnalysisRun.objects.filter(pk=run.pk).update(**recipe_fields(own))
        vars(run).update(recipe_fields(own))


def once_read(run: AnalysisRun) -> dict[str, Any]:
    """The fields to end a run with. A file of no stated kind has a detector once it is read."""
    return recipe_fields(run.settings | {"versions": run.settings["versions"] or of_kind(run.kind)})


def keep_texts(run: AnalysisRun) -> None:
    """Keep what the methods that this worker has run say of themselves."""
    ran = (
        [get_method(run.kind)]
        if run.kind in REFERENCE_KINDS
        else installed(run.settings["methods"])
    )
    texts = (MethodText(**{name: getattr(each, name) or "" for name in _TEXTS}) for each in ran)
    MethodText.objects.bulk_create(texts, ignore_conflicts=True)
