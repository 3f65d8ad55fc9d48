"""The rules for a study's choice of methods and windows."""

import re
from dataclasses import asdict
from typing import Any

from django.utils.translation import gettext as _

from analysis.errors import InputError
from analysis.methods.breathing.calibration import CalibratedMethod
from analysis.methods.registry import get_method
from analysis.vitals import CAMERA_KINDS
from analysis.windows import LONGEST_WINDOW_S, WHOLE
from studies.runs.models import AnalysisSettings, Chain, Vital
from studies.runs.recipe import Locked, locked_versions, version_to_run

MOST_METHODS = 60
MOST_WINDOW_LENGTHS = 4
WINDOW_RANGE_S = (4, LONGEST_WINDOW_S)
STEP_RANGE_S = (1, 600)


def check(settings: AnalysisSettings) -> None:
    """Refuse settings that could not run, and bring the rest into their one stored form."""
    settings.full_clean(exclude=["vitals", "windows_s", "methods"])
    settings.hrv_chain = settings.hrv_chain or Chain.RECOMMENDED
    settings.vitals = [vital for vital in Vital.values if vital in settings.vitals]
    if not settings.vitals:
        raise InputError(_("Choose at least one vital sign."))
    settings.windows_s = list(dict.fromkeys(float(length) for length in settings.windows_s))
    if not 1 <= len(settings.windows_s) <= MOST_WINDOW_LENGTHS:
        raise InputError(_("Give from 1 to %d window lengths.") % MOST_WINDOW_LENGTHS)
    for length in set(settings.windows_s) - {WHOLE}:
        _check_range(_("A window"), length, WINDOW_RANGE_S)
    _check_range(_("The step"), settings.step_s, STEP_RANGE_S)
    if not 1 <= len(settings.methods) <= MOST_METHODS:
        raise InputError(_("Choose from 1 to %d methods.") % MOST_METHODS)
    locked = locked_versions(settings.study_id)
    settings.methods = [_checked(choice, locked) for choice in settings.methods]
    labels = [(choice["kind"], choice["label"].lower()) for choice in settings.methods]
    if twice := next((label for label in labels if labels.count(label) > 1), None):
        raise InputError(_("Two methods are called '%s'. Give one another label.") % twice[1])


def _check_range(what: str, seconds: float, allowed: tuple[int, int]) -> None:
    if not allowed[0] <= seconds <= allowed[1]:
        raise InputError(
            _("%(what)s must be from %(least)d to %(most)d s, not %(given)g.")
            % {"what": what, "least": allowed[0], "most": allowed[1], "given": seconds}
        )


def _checked(choice: dict[str, Any], locked: Locked) -> dict[str, Any]:
    """A choice with only the parameters that differ from the method's defaults."""
    kind = choice.get("kind", CAMERA_KINDS[0])
    if kind not in CAMERA_KINDS:
        raise InputError(_("Methods are chosen for these kinds: %s.") % ", ".join(CAMERA_KINDS))
    method = get_method(kind, choice.get("method", ""))
    label = choice.get("label") or method.name
    version = version_to_run(kind, method.name, locked.get(f"{kind}:{label}"))
    method = get_method(kind, method.name, version)
    if not re.fullmatch(r"[\w.-]{1,60}", label):
        raise InputError(
            _("A label takes up to 60 letters, digits, dots, hyphens and underscores.")
        )
    if isinstance(method, CalibratedMethod) and "calibrated" not in label.lower():
        raise InputError(
            _("This method sees the reference, so its label must hold the word 'calibrated'.")
        )
    defaults = asdict(method.parameters)
    given = asdict(method.configured(choice.get("parameters") or {}).parameters)
    changed = {name: value for name, value in given.items() if value != defaults[name]}
    return {"kind": method.kind, "method": method.name, "label": label, "parameters": changed}
