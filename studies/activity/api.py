"""The API for batches of samples, a study's settings, and starting recognition."""

from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import generics, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.readers.axes import UNITS
from studies.activity import batches, services, work
from studies.activity.models import ActivitySettings
from studies.core.models import Subject
from studies.core.parsers import JSONParser
from studies.core.study_api import StudyAPIView, changed
from studies.diary.authentication import ParticipantAPIView
from studies.jobs.api import JobSerializer

_ROW = {"type": "array", "items": {"type": "number"}, "minItems": 4, "maxItems": 4}


@extend_schema_field({"type": "array", "items": _ROW, "maxItems": batches.MOST_SAMPLES})
class SamplesField(serializers.Field[Any, Any, Any, Any]):
    """Checked as one array, since a field for each number would take seconds."""

    def to_internal_value(self, data: Any) -> Any:
        return data


class BatchSerializer(serializers.Serializer[Any]):
    id = serializers.CharField(max_length=100, source="key", help_text="The sender's own name.")
    unit = serializers.ChoiceField(list(UNITS))
    samples = SamplesField(help_text="Rows of Unix seconds, x, y and z, with gravity.")
    device = serializers.CharField(max_length=100, default="")


class ReceiptSerializer(serializers.Serializer[Any]):
    stored = serializers.BooleanField(help_text="False if it had been stored before.")


_BATCH = extend_schema(
    request=BatchSerializer, responses={200: ReceiptSerializer, 201: ReceiptSerializer}
)


def _receive(view: StudyAPIView, subject: Subject) -> Response:
    try:
        stored = batches.receive(subject, **view.body(BatchSerializer))
    except batches.Conflict as error:
        return Response({"detail": str(error)}, status.HTTP_409_CONFLICT)
    return Response({"stored": stored}, status.HTTP_201_CREATED if stored else status.HTTP_200_OK)


class SubjectBatches(StudyAPIView):
    queryset = Subject.objects.all()
    parser_classes = [JSONParser]

    @_BATCH
    def post(self, request: Request, study: str, pk: int) -> Response:
        """Add accelerometer samples. Sending a batch again stores nothing more."""
        return _receive(self, self.get_object())


class OwnBatches(ParticipantAPIView):
    parser_classes = [JSONParser]

    @_BATCH
    def post(self, request: Request, who: str) -> Response:
        """Add the participant's own accelerometer samples. Sending again stores nothing more."""
        return _receive(self, self.participant.subject)


class ActivitySettingsSerializer(serializers.ModelSerializer[ActivitySettings]):
    class Meta:
        model = ActivitySettings
        fields = ("least_minutes", "window_s")


class SettingsDetail(StudyAPIView, generics.RetrieveUpdateAPIView[Any]):
    """How much of a day must be recorded, and the window for recognition."""

    serializer_class = ActivitySettingsSerializer

    def get_object(self) -> ActivitySettings:
        return services.settings_of(self.study)

    def perform_update(self, serializer: serializers.BaseSerializer[Any]) -> None:
        services.save_settings(changed(serializer))


class Recognise(StudyAPIView):
    @extend_schema(request=None, responses={202: JobSerializer})
    def post(self, request: Request, study: str) -> Response:
        """Fit and score a model for each subject whose diary or recordings have changed."""
        return Response(JobSerializer(work.start(self.study)).data, status.HTTP_202_ACCEPTED)
