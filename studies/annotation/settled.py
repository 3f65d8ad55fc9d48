"""The settled consensus, as reports read it. Subjects who have withdrawn have none."""

from collections.abc import Iterable

from django.utils.translation import gettext as _

from analysis.labels.spans import NO_LABEL, Span
from studies.annotation.models import LabelSet, LabelSetQuerySet, Origin, Scheme
from studies.core.models import Study

__all__ = ["Span", "origin_note", "scheme_of", "settled_labels"]


def scheme_of(study: Study, preset: str) -> Scheme | None:
    """The study's scheme that was made from a preset."""
    return Scheme.objects.filter(study=study, preset=preset).exclude(preset="").first()


def settled_labels(
    scheme: Scheme, session_ids: Iterable[int] | None = None
) -> dict[int, list[Span]]:
    """Each settled session's labels, in time order. An epoch scheme has one for each epoch."""
    return {
        session_id: [Span(*label) for label in labels if label[2] != NO_LABEL]
        for session_id, labels in _settled(scheme, session_ids).values_list("session", "labels")
    }


def origin_note(scheme: Scheme, session_ids: Iterable[int] | None = None) -> str:
    """A sentence to show with these labels if any are simulated or imported, or else nothing."""
    origins = {
        origin
        for each in _settled(scheme, session_ids).only("origin", "basis")
        for origin in each.made_from
    }
    notes: dict[str, tuple[str, str]] = {
        Origin.SIMULATED: (_("The labels are simulated."), _("Some labels are simulated.")),
        Origin.IMPORTED: (
            _("The labels were imported from files."),
            _("Some labels were imported from files."),
        ),
    }
    return " ".join(note[len(origins) > 1] for origin, note in notes.items() if origin in origins)


def _settled(scheme: Scheme, session_ids: Iterable[int] | None) -> LabelSetQuerySet:
    sets = LabelSet.objects.filter(scheme=scheme, origin=Origin.CONSENSUS).consenting()
    sets = sets.exclude(finished_at=None)
    return sets if session_ids is None else sets.filter(session__in=list(session_ids))
