"""What other apps' pages show of labels."""

from django import template

from studies.annotation import overview
from studies.annotation.models import Scheme
from studies.core.models import Session

register = template.Library()


@register.simple_tag
def label_statuses(session: Session, user_id: int) -> list[tuple[Scheme, overview.LabellingStatus]]:
    """Where a session stands under each scheme that it has raters for."""
    schemes = Scheme.objects.filter(label_sets__session=session).distinct().select_related("study")
    return [(scheme, overview.statuses(scheme, [session], user_id)[0]) for scheme in schemes]
