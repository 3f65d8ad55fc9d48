"""The audit trail as a page, an API list and a CSV file, all with the same filters."""

import csv
import io
import json
from collections.abc import Iterator
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request

from analysis.report.tidy import as_text_cell
from studies.audit.models import AuditEntry
from studies.core.access import Can
from studies.core.downloads import download
from studies.core.models import Study
from studies.core.pagination import page_of
from studies.core.study_api import StudyAPIView
from studies.core.study_page import StudyRequest, show, study_page
from studies.core.trail_words import action_name, in_words, thing_name

_DATE = forms.DateInput({"type": "date"})
_LOOKUPS = {
    "who": "actor_name__icontains",
    "action": "action",
    "object_type": "object_type",
    "name": "object_name__icontains",
    "since": "time__date__gte",
    "until": "time__date__lte",
}


class AuditFilters(forms.Form):
    who = forms.CharField(label=_("Who"), required=False)
    action = forms.CharField(label=_("Action"), required=False)
    object_type = forms.CharField(label=_("Kind of object"), required=False)
    name = forms.CharField(label=_("Name contains"), required=False)
    since = forms.DateField(label=_("From"), required=False, widget=_DATE)
    until = forms.DateField(label=_("Until"), required=False, widget=_DATE)

    def entries(self, study: Study) -> QuerySet[AuditEntry]:
        given = {_LOOKUPS[name]: value for name, value in self.cleaned_data.items() if value}
        return AuditEntry.objects.filter(study_id=study.pk, **given)


@study_page(Can.MANAGE)
def audit_page(request: StudyRequest) -> HttpResponse:
    form = AuditFilters(request.GET)
    every = AuditEntry.objects.filter(study_id=request.study.pk)
    for name, called in (("action", action_name), ("object_type", thing_name)):
        seen = sorted(((x, called(x)) for x in _values_of(every, name)), key=lambda pair: pair[1])
        form.fields[name].widget = forms.Select(choices=[("", _("Any")), *seen])
    page = page_of(request, form.entries(request.study) if form.is_valid() else every.none())
    return show(request, "core/audit.html", {"form": form, "page": page, "rows": in_words(page)})


def _values_of(entries: QuerySet[AuditEntry], column: str) -> Iterator[str]:
    """Steps through the index from one value to the next, as DISTINCT would read every entry."""
    values, last = entries.order_by(column).values_list(column, flat=True), ""
    while last := values.filter(**{f"{column}__gt": last}).first() or "":
        yield last


class AuditEntrySerializer(serializers.ModelSerializer[AuditEntry]):
    sentence = serializers.CharField(read_only=True, help_text="Who did what, for people.")
    details = serializers.ListField(
        child=serializers.CharField(), read_only=True, help_text="Its `changes`, for people."
    )

    class Meta:
        model = AuditEntry
        exclude = ["actor", "study_id"]


_FILTERS = [OpenApiParameter(name, str) for name in _LOOKUPS]


class AuditView(StudyAPIView):
    serializer_class = AuditEntrySerializer
    queryset = AuditEntry.objects.none()
    read_right = write_right = Can.MANAGE

    def get_queryset(self) -> QuerySet[AuditEntry]:
        form = AuditFilters(self.request.query_params)
        self.reads_query(form.fields)
        if not form.is_valid():
            raise ValidationError(form.errors.as_data())
        return form.entries(self.study)


@extend_schema(parameters=_FILTERS)
class AuditList(AuditView, generics.ListAPIView[Any]):
    """The study's audit trail, newest first."""

    def paginate_queryset(self, queryset: Any) -> list[Any]:
        entries: list[Any] = list(super().paginate_queryset(queryset) or ())
        for entry, words in zip(entries, in_words(entries), strict=True):
            entry.sentence, entry.details = words["sentence"], words["details"]
        return entries


class AuditExport(AuditView):
    @extend_schema(parameters=_FILTERS, responses={(200, "text/csv"): OpenApiTypes.BINARY})
    def get(self, request: Request, study: str) -> HttpResponse:
        """The audit trail as CSV, oldest first."""
        columns = ["time", "actor_name", "via", "action", "object_type", "object_id", "object_name"]
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow([*columns, "changes"])
        rows = self.get_queryset().order_by("id").values_list(*columns, "changes")
        for *cells, changes in rows.iterator():
            texts = [*map(str, cells), json.dumps(changes, ensure_ascii=False)]
            writer.writerow(map(as_text_cell, texts))
        self.study.record("exported", {"what": [None, "audit trail"]})
        return download(text.getvalue().encode("utf-8-sig"), f"{study}-audit.csv", "text/csv")
