"""The names of predictors, measures and fates, in the reader's language."""

from django.utils.translation import gettext as _

from analysis.drowsiness.evaluation import (
    ELAPSED,
    QUALITY,
    RECOMMENDED,
    WITH_QUALITY,
    WITHOUT_QUALITY,
)
from analysis.drowsiness.minutes import REASONS
from analysis.drowsiness.scoring import LEFT_OUT, NOT_RECORDED, SCORED
from studies.core.science_words import in_own_language


def predictors() -> dict[str, str]:
    return {
        WITH_QUALITY: _("With the quality index"),
        WITHOUT_QUALITY: _("Without the quality index"),
        RECOMMENDED: _("The recommended detector"),
        ELAPSED: _("Elapsed time alone"),
        QUALITY: _("Signal quality index (SQI)"),
    }


def measures() -> dict[str, str]:
    return {
        "sensitivity": _("Sensitivity"),
        "specificity": _("Specificity"),
        "accuracy": _("Accuracy"),
        "f1": _("F1"),
        "g_mean": _("G-mean"),
        "kappa": _("Kappa"),
        "auc": _("AUC"),
    }


def fate(name: str) -> str:
    """Why a minute has no verdict, or is not scored."""
    own = {SCORED: _("Scored"), NOT_RECORDED: _("Outside the recording")}
    return own.get(name) or in_own_language((LEFT_OUT | REASONS).get(name, name))
