"""What has changed in a study since a version of its report was frozen, from the trail."""

from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from studies.audit.models import AuditEntry
from studies.reports.models import ReportVersion

_MOST_NAMED = 6
_LABELS = gettext_lazy("Labels were changed.")
_AT_HOME = gettext_lazy("Participants' entries were added or changed.")
# By type of object, or by type and action. A sentence with a place names the objects.
_SENTENCES: dict[object, Any] = {
    ("recording", "created"): gettext_lazy("Files added: %s."),
    ("recording", "deleted"): gettext_lazy("Files deleted: %s."),
    ("recording", "restored"): gettext_lazy("Files restored: %s."),
    ("recording", "edited"): gettext_lazy("Beats edited: %s."),
    ("recording", "changed"): gettext_lazy("Files with another clock, ROI, reading or role: %s."),
    ("subject", "erased"): gettext_lazy("A subject has withdrawn."),
    "subject": gettext_lazy("Subjects added, changed or deleted: %s."),
    "session": gettext_lazy("Sessions added, changed or deleted: %s."),
    "analysissettings": gettext_lazy("The methods or windows were changed."),
    "drowsinesssettings": gettext_lazy("The detector's settings were changed."),
    "activitysettings": gettext_lazy("The settings for activity were changed."),
    "calmperiods": gettext_lazy("Calm periods were adjusted: %s."),
    "planversion": gettext_lazy("The plan was changed."),
    "statement": gettext_lazy("The principal investigator's statement was changed."),
    ("study", "changed"): gettext_lazy("The study's name or description was changed."),
    **dict.fromkeys(("labelset", "scheme"), _LABELS),
    **dict.fromkeys(("diaryentry", "answer", "measurement", "participant"), _AT_HOME),
}


def changes_since(version: ReportVersion) -> list[str]:
    """A sentence for each kind of change. Call it for a version that is out of date."""
    entries = AuditEntry.objects.filter(study_id=version.study_id, time__gt=version.created_at)
    entries = entries.exclude(object_name="").exclude(
        action__in=["viewed", "downloaded", "exported"]
    )
    named: dict[str, dict[str, None]] = {}
    for kind, action, name in entries.order_by("id").values_list(
        "object_type", "action", "object_name"
    ):
        if sentence := _SENTENCES.get((kind, action)) or _SENTENCES.get(kind):
            named.setdefault(str(sentence), {})[name] = None
    said = [text % _some(list(names)) if "%s" in text else text for text, names in named.items()]
    return said or [_("Results were made again, or Latido was upgraded.")]


def _some(names: list[str]) -> str:
    shown, more = "; ".join(names[:_MOST_NAMED]), len(names) - _MOST_NAMED
    return _("%(names)s, and %(more)d more") % {"names": shown, "more": more} if more > 0 else shown
