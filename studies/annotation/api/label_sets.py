"""Every rater's labels, for those who may see the study's data."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from studies.annotation import assignments, blinding, consensus, exporting
from studies.annotation.api import shapes
from studies.annotation.api.workspace import ByCode
from studies.annotation.models import Edit, LabelSet, Origin, as_rows
from studies.core.access import Can


class LabelSetSerializer(serializers.ModelSerializer[LabelSet]):
    rater = serializers.CharField(read_only=True)

    class Meta:
        model = LabelSet
        fields = [
            *("code", "scheme", "session", "origin", "rater", "file_name", "file_sha256"),
            *("revision", "is_blind", "is_taken_back", "finished_at", "created_at"),
        ]


class LabelSetDetailSerializer(LabelSetSerializer):
    labels = serializers.SerializerMethodField()

    class Meta(LabelSetSerializer.Meta):
        fields = [*LabelSetSerializer.Meta.fields, "labels"]

    @extend_schema_field(shapes.LabelSerializer(many=True))
    def get_labels(self, label_set: LabelSet) -> list[dict[str, Any]]:
        return shapes.as_labels(as_rows(consensus.labels_of(label_set)))


class PastEditSerializer(serializers.ModelSerializer[Edit]):
    by = serializers.CharField(source="user", allow_null=True)

    class Meta:
        model = Edit
        fields = ["key", "by", "created_at", "removed", "added"]


class LabelSetFilters(serializers.Serializer[Any]):
    scheme = serializers.IntegerField(required=False, min_value=1, max_value=2**62)
    session = serializers.IntegerField(required=False, min_value=1, max_value=2**62)
    origin = serializers.ChoiceField(Origin.choices, required=False)


@extend_schema_view(list=extend_schema(parameters=[LabelSetFilters]))
class LabelSetViewSet(ByCode, mixins.ListModelMixin, mixins.DestroyModelMixin):
    """One for each rater of each session under each scheme, and one for each consensus.

    Deleting an assignment takes it back: its labels are kept, and count in no agreement or
    consensus. Imported labels are deleted.
    """

    serializer_class = LabelSetSerializer
    queryset = LabelSet.objects.select_related("scheme__study", "user").without_labels()
    filters = LabelSetFilters
    write_right = Can.ADJUDICATE

    @extend_schema(responses=LabelSetDetailSerializer)
    def retrieve(self, request: Request, study: str, code: str) -> Response:
        """A label set with its labels."""
        return Response(LabelSetDetailSerializer(self._visible()).data)

    def perform_destroy(self, instance: LabelSet) -> None:
        assignments.remove(instance)

    @extend_schema(responses=PastEditSerializer(many=True))
    @action(["get"], detail=True)
    def history(self, request: Request, study: str, code: str) -> Response:
        """Every edit, oldest first. Its labels are `[start_s, end_s, category]`."""
        page = self.paginate_queryset(self._visible().edits.select_related("user"))
        return self.get_paginated_response(PastEditSerializer(page, many=True).data)

    @shapes.exported()
    @action(["get"], detail=True)
    def export(self, request: Request, study: str, code: str) -> HttpResponse:
        """A label set as a file."""
        label_set = self._visible()
        return exporting.export(label_set.scheme, [label_set], self.query(shapes.ExportQuery)["to"])

    def _visible(self) -> LabelSet:
        label_set: LabelSet = self.get_object()
        assignments.require_consent(label_set.session)
        blinding.require_sight(label_set, self.request.user.pk)
        return label_set
