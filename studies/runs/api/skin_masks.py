"""A frame to paint over, and the skin masks' scores against the painting."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from studies.core.study_api import StudyAPIView
from studies.runs import skin_masks
from studies.runs.models import AnalysisRun


class FrameQuery(serializers.Serializer[Any]):
    time_s = serializers.FloatField(default=0, help_text="In the recording's own seconds.")


class TrueMaskSerializer(FrameQuery):
    mask = serializers.FileField(help_text="A picture of the frame's size, with the skin white.")


class SkinMasks(StudyAPIView):
    queryset = AnalysisRun.objects.select_related("recording__file")
    study_path = "recording__session__subject__study"
    serializer_class = TrueMaskSerializer
    parser_classes = [MultiPartParser]

    @extend_schema(parameters=[FrameQuery], responses={(200, "image/png"): OpenApiTypes.BINARY})
    def get(self, request: Request, study: str, pk: int) -> HttpResponse:
        """One frame of a face video, at its full size."""
        return skin_masks.frame(self.get_object(), **self.query(FrameQuery))

    @extend_schema(responses=OpenApiTypes.OBJECT)
    def post(self, request: Request, study: str, pk: int) -> Response:
        """Precision, recall and F of each skin mask on that frame. Nothing is stored."""
        run, given = self.get_object(), self.get_serializer(data=request.data)
        given.is_valid(raise_exception=True)
        return Response({"scores": skin_masks.scores(run, **given.validated_data)})
