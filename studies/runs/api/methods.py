"""The registry of methods, and a study's choice from it."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.methods import registry
from analysis.methods.parameters import describe
from analysis.methods.versions import of_kind
from analysis.vitals import CAMERA_KINDS
from studies.core.study_api import StudyAPIView, changed
from studies.ignored_fields import WarnsOfIgnoredFields
from studies.runs import services
from studies.runs.models import AnalysisSettings, Vital


class MethodSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField()
    name = serializers.CharField()
    title = serializers.CharField()
    vitals = serializers.ListField(child=serializers.CharField())
    recommended = serializers.BooleanField()
    description = serializers.CharField()
    citation = serializers.CharField()
    parameters = serializers.SerializerMethodField()
    version = serializers.CharField(help_text="The newest. A plug-in's ends in a hash of its code.")
    versions = serializers.SerializerMethodField(help_text="All that are installed, oldest first.")
    runs_with = serializers.SerializerMethodField(help_text="Its trace's and detector's versions.")

    def get_versions(self, method: registry.AnyMethod) -> list[str]:
        return [each.version for each in registry.versions_of(method.kind, method.name)]

    def get_runs_with(self, method: registry.AnyMethod) -> dict[str, str]:
        return of_kind(method.kind)

    def get_parameters(self, method: registry.AnyMethod) -> list[dict[str, Any]]:
        return [vars(parameter) for parameter in describe(method.parameters)]


class MethodList(WarnsOfIgnoredFields):
    pagination_class = None

    @extend_schema(responses=MethodSerializer(many=True))
    def get(self, request: Request) -> Response:
        """Every method, also those that other packages add."""
        return Response(MethodSerializer(registry.methods(), many=True).data)


class MethodChoiceSerializer(serializers.Serializer[Any]):
    kind = serializers.ChoiceField(CAMERA_KINDS, default=CAMERA_KINDS[0])
    method = serializers.CharField()
    label = serializers.CharField(default="", help_text="Tells two settings of one method apart.")  # type: ignore[assignment]
    parameters = serializers.DictField(default=dict)


class AnalysisSettingsSerializer(serializers.ModelSerializer[AnalysisSettings]):
    vitals = serializers.ListField(child=serializers.ChoiceField(Vital.choices))
    windows_s = serializers.ListField(child=serializers.FloatField())
    methods = serializers.ListField(child=MethodChoiceSerializer())

    class Meta:
        model = AnalysisSettings
        fields = ["population", "vitals", "windows_s", "step_s", "methods", "hrv_chain"]


class AnalysisSettingsDetail(StudyAPIView, generics.RetrieveUpdateAPIView[Any]):
    """The study's methods and windows. A change has its recordings analysed again."""

    serializer_class = AnalysisSettingsSerializer

    def get_object(self) -> AnalysisSettings:
        return services.settings_of(self.study)

    def perform_update(self, serializer: serializers.BaseSerializer[Any]) -> None:
        services.save_settings(changed(serializer))
