"""Stale results, and old beside new."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from studies.core.study_api import StudyAPIView
from studies.runs import reruns
from studies.runs.staleness import StudyVersions, analyse_again


class StalenessSerializer(serializers.Serializer[Any]):
    stale = serializers.IntegerField(help_text="How many recordings have stale results.")
    versions = serializers.DictField(help_text="As in the JSON report.")


class QueuedSerializer(serializers.Serializer[Any]):
    runs = serializers.ListField(child=serializers.IntegerField(), help_text="The new runs' ids.")


class RerunFiguresSerializer(serializers.Serializer[Any]):
    windows = serializers.IntegerField()
    with_a_value = serializers.IntegerField()
    mean = serializers.FloatField(allow_null=True)
    mae = serializers.FloatField(allow_null=True, help_text="Against the present reference.")


class RerunChangeSerializer(serializers.Serializer[Any]):
    source = serializers.CharField()  # type: ignore[assignment]
    vital = serializers.CharField()
    window_s = serializers.FloatField()
    old = RerunFiguresSerializer(allow_null=True)
    new = RerunFiguresSerializer(allow_null=True)
    largest = serializers.FloatField(allow_null=True, help_text="Change in any one window.")


class RerunSerializer(serializers.Serializer[Any]):
    recording = serializers.IntegerField(source="new.recording_id")
    old_run = serializers.IntegerField(source="old.pk")
    new_run = serializers.IntegerField(source="new.pk")
    status = serializers.CharField(source="new.status")
    versions = serializers.DictField(help_text="Old and new, of each part that differs.")
    same_settings = serializers.BooleanField()
    changes = RerunChangeSerializer(many=True)


class Staleness(StudyAPIView):
    @extend_schema(responses=StalenessSerializer)
    def get(self, request: Request, study: str) -> Response:
        """The versions of the code behind the study's results, and how many are stale."""
        return Response(StudyVersions(self.study).as_dict())

    @extend_schema(request=None, responses=QueuedSerializer)
    def post(self, request: Request, study: str) -> Response:
        """Analyse again each recording whose results are stale. The old runs are kept."""
        return Response({"runs": [run.pk for run in analyse_again(self.study)]})


class RerunList(StudyAPIView):
    @extend_schema(responses=RerunSerializer(many=True))
    def get(self, request: Request, study: str) -> Response:
        """Old results beside new, for each recording that another version has analysed since."""
        page = self.paginate_queryset(reruns.remade_runs(self.study)) or []
        found = RerunSerializer([reruns.compared(run) for run in page], many=True)
        return self.get_paginated_response(found.data)
