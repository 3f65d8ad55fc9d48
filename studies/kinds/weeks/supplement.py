"""Days at home, as a part of the report that every study has."""

from django.utils.translation import gettext_lazy as _

from analysis.report.days import Weeks
from analysis.report.weeks import day_frame
from studies.kinds.weeks.days import weeks_of
from studies.kinds.weeks.section import section
from studies.reports.supplements import Supplement

WEEKS = Supplement(
    name="weeks",
    read=weeks_of,
    state=Weeks.entered,
    section=section,
    table="days",
    title=_("Days"),
    frame=day_frame,
)
