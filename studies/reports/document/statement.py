"""The principal investigator's own words, in any kind of report."""

from django.utils.translation import gettext as _

from studies.core.models import Study
from studies.reports.document import blocks as b
from studies.reports.document.blocks import Block
from studies.reports.statements import statement_of


def sections(study: Study, kind: str) -> list[Block]:
    """One section, or none if nothing has been written."""
    statement = statement_of(study, kind)
    if not statement.texts:
        return []
    blocks = [_as_typed(_("Written by %s, and not computed by Latido.") % statement.author.name)]
    parts = (
        (_("Conclusion"), statement.conclusion),
        (_("Deviations from the plan"), statement.deviations),
    )
    for title, text in (part for part in parts if part[1]):
        blocks += [b.heading(title), *map(_as_typed, filter(str.strip, text.splitlines()))]
    return [b.section("statement", _("Investigator's statement"), blocks)]


def _as_typed(text: str) -> Block:
    return {"type": "paragraph", "text": text}
