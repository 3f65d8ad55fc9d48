"""A participant's adherence and daily measures."""

from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.report.days import adherence
from studies.activity.days import days_of
from studies.core.study_api import StudyAPIView
from studies.diary.participants import participants_of


class ParticipantDays(StudyAPIView):
    @extend_schema(responses=OpenApiTypes.OBJECT)
    def get(self, request: Request, study: str, pk: int) -> Response:
        """Each day until today: what was due and done, and its measures.

        `adherence` is over the days that have ended. Slopes are in the report, under `weeks`.
        """
        participant = get_object_or_404(participants_of(self.study), pk=pk)
        days = days_of(self.study, [participant])[participant.subject_id]
        return Response({"adherence": adherence(days), "days": [day.row() for day in days]})
