"""The error by two factors at once."""

from collections.abc import Iterator
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from studies.reports.document import blocks as b
from studies.reports.document.blocks import Block, Findings
from studies.reports.labels import factor_name

_MODELS = {
    "two_factor": gettext_lazy(
        "Both factors differ between subjects: two-factor ANOVA of type II."
    ),
    "repeated": gettext_lazy(
        "Every subject was measured in each of their cells: repeated-measures ANOVA of type III, "
        "with the Greenhouse-Geisser correction."
    ),
    "mixed": gettext_lazy(
        "Some subjects lack some cells: a mixed model with a random intercept for each subject, "
        "fitted by REML, with Wald tests on between-within degrees of freedom."
    ),
}


def blocks(findings: Findings) -> Iterator[Block]:
    for found in findings.numbers["factors_together"]:
        names = dict(zip(("one", "other"), map(factor_name, found["factors"]), strict=True))
        planned = found["planned"] and findings.numbers["standing"]["planned"]
        title = _("By %(one)s and %(other)s together") % names
        yield b.heading(title, exploratory=not planned)
        rows = [_effect(each, found["factors"]) for each in found["effects"]]
        rows += [_rank(each) for each in found["ranks"] if each["p"] is not None]
        if rows:
            columns = [_("Effect"), _("Statistic"), _("Degrees of freedom"), "p", _("p (Holm)")]
            yield b.table(title, columns, rows)
            yield b.paragraph(
                str(_MODELS[found["model"]]),
                _(
                    "Each value is one subject's MAE at one pair of levels. %d subjects are "
                    "included."
                )
                % found["subjects"],
                _("The residuals are not normal, so the rank tests are the safer guide.")
                if found["residuals_normal"] is False
                and found["model"] == "mixed"
                and found["ranks"]
                else None,
            )
        yield from b.notes(found["notes"])


def _effect(effect: dict[str, Any], factors: list[str]) -> list[Any]:
    name = factor_name(effect["name"]) if effect["name"] in factors else _("Their interaction")
    return [
        f"{name} (F)",
        b.number(effect["f"]),
        _df(effect),
        b.p_value(effect["p"]),
        b.p_value(effect["p_holm"]),
    ]


def _rank(test: dict[str, Any]) -> list[Any]:
    name = _("Rank test of %s (Mack-Skillings)") % factor_name(test["factor"])
    p_values = (b.p_value(test[key]) for key in ("p", "p_holm"))
    return [name, b.number(test["statistic"]), _df(test), *p_values]


def _df(test: dict[str, Any]) -> str:
    return ", ".join(f"{round(each, 1):g}" for each in test["df"])
