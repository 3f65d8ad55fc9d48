from django.utils.translation import gettext_lazy as _

from analysis.vitals import BREATHING_RATE
from studies.core.kinds import Defaults, StudyKind
from studies.core.models import Study
from studies.core.tabs import LABELS, RESULTS, Tab
from studies.recordings.models import Kind
from studies.recordings.services import has_kind


def has_nights(study: Study) -> bool:
    return has_kind(study, Kind.BREATHING)


KIND = StudyKind(
    __package__,
    _("Newborn breathing through a night"),
    camera="breathing",
    defaults=Defaults(
        (BREATHING_RATE,),
        factors=("position",),
        window_s=25.0,
        population="neonate",
        schemes=("newborn_states",),
    ),
    tabs=(LABELS, Tab(RESULTS, _("Sweep"), "sweep", is_needed=has_nights)),
    reports=(("sweep", f"{__package__}.report.KIND"),),
    manual_parts=(("session", "breathing#a-night-in-a-study"),),
    is_used_in=has_nights,
)
