"""Labels, edits and workspaces as the API takes and gives them."""

from collections.abc import Iterable
from typing import Any

from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers

from analysis.labels.formats import FORMATS
from analysis.labels.spans import MOST_LABELS, Span
from studies.annotation.colours import colours_of
from studies.annotation.editing import Change
from studies.annotation.models import Scheme
from studies.recordings.serializers import Seconds

MOST_EDITS_AT_ONCE = 200


def as_labels(rows: Iterable[list[Any]]) -> list[dict[str, Any]]:
    """Stored labels in the form of `LabelSerializer`, without its cost for each."""
    return [{"start_s": start, "end_s": end, "category": key} for start, end, key in rows]


class CategorySerializer(serializers.Serializer[Any]):
    key = serializers.CharField(required=False, allow_blank=True, help_text="Absent for a new one.")
    name = serializers.CharField()
    hotkey = serializers.CharField(required=False, allow_blank=True, help_text="Chosen if absent.")


class SchemeSerializer(serializers.ModelSerializer[Scheme]):
    categories = CategorySerializer(many=True, required=False)
    signals = serializers.ListField(child=serializers.CharField(), required=False, max_length=20)
    colours = serializers.SerializerMethodField(help_text="By key: a design token or CSS colour.")

    class Meta:
        model = Scheme
        exclude = ["study"]
        validators: list[Any] = []  # the service checks that the name and preset are free
        extra_kwargs = {
            "name": {"required": False},
            "preset": {"help_text": "Fills in the other fields of a new scheme."},
        }

    def get_colours(self, scheme: Scheme) -> dict[str, str]:
        return colours_of(scheme)

    def validate_preset(self, preset: str) -> str:
        if isinstance(self.instance, Scheme) and preset != self.instance.preset:
            raise serializers.ValidationError("A scheme keeps its preset.")
        return preset


class LabelSerializer(serializers.Serializer[Any]):
    start_s = Seconds(help_text="In the session's seconds.")
    end_s = Seconds(help_text="For a point event, the same as `start_s`.")
    category = serializers.CharField(max_length=40)

    def validate(self, attrs: dict[str, Any]) -> Span:
        return Span(**attrs).rounded()


class LabelEditSerializer(serializers.Serializer[Any]):
    key = serializers.RegexField(
        r"^[-\w]{1,64}$", help_text="Yours to choose. An edit with a known key is not made again."
    )
    remove = serializers.ListField(
        child=LabelSerializer(),
        default=list,
        max_length=MOST_LABELS,
        help_text="Every label that the edit replaces, exactly as you last saw it.",
    )
    add = serializers.ListField(child=LabelSerializer(), default=list, max_length=MOST_LABELS)

    def validate(self, attrs: dict[str, Any]) -> Change:
        return Change(**attrs)


class LabelEditsSerializer(serializers.Serializer[Any]):
    edits = serializers.ListField(child=LabelEditSerializer(), max_length=MOST_EDITS_AT_ONCE)
    position_s = Seconds(required=False, help_text="Where to resume.")
    unless_settled = serializers.BooleanField(
        default=False, help_text="Refuse these edits if they are to a consensus that is settled."
    )


class EditOutcomeSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    status = serializers.CharField(help_text="`saved`, `conflict` or `refused`.")
    detail = serializers.CharField()


class EditedSerializer(serializers.Serializer[Any]):
    outcomes = EditOutcomeSerializer(many=True)
    revision = serializers.IntegerField()
    is_finished = serializers.BooleanField()
    labels = LabelSerializer(many=True)
    decisions = LabelSerializer(many=True, required=False, help_text="Of a consensus.")


class MediumSerializer(serializers.Serializer[Any]):
    key = serializers.CharField(help_text="The `medium` of the video, frames and signal routes.")
    is_video = serializers.BooleanField()
    title = serializers.CharField()
    state = serializers.CharField(help_text="`ready`, `preparing` or `unavailable`.")
    start_s = serializers.FloatField(help_text="The session time of its own 0.")
    end_s = serializers.FloatField()
    scale = serializers.FloatField(help_text="Session seconds in one of its own.")
    rate_hz = serializers.FloatField(allow_null=True)
    unit = serializers.CharField()


class WorkspaceSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    scheme = SchemeSerializer()
    start_s = serializers.FloatField(help_text="Of the stretch to label.")
    end_s = serializers.FloatField()
    media = MediumSerializer(many=True)
    is_waiting = serializers.BooleanField(help_text="A video or signal is still being prepared.")
    position_s = serializers.FloatField()
    revision = serializers.IntegerField()
    is_finished = serializers.BooleanField(help_text="For a consensus, whether it is settled.")
    is_training = serializers.BooleanField(required=False)
    answers = LabelSerializer(many=True, required=False)
    labels = LabelSerializer(many=True)


class ExportQuery(serializers.Serializer[Any]):
    to = serializers.ChoiceField(list(FORMATS), default="csv")


def exported(query: type[ExportQuery] = ExportQuery) -> Any:
    """The schema of a route that gives a label file."""
    return extend_schema(parameters=[query], responses={(200, "*/*"): OpenApiTypes.BINARY})
