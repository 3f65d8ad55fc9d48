"""What labelling needs, for an assignment and for a consensus alike. None of it names a session."""

from dataclasses import asdict
from functools import lru_cache
from typing import IO, Any, cast

from django.core.files.storage import default_storage
from django.http import Http404, HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.errors import InputError
from analysis.labels.masking import Blank, Masked, blanks_in
from analysis.labels.spans import Span
from studies.annotation import assignments, consensus, editing, media
from studies.annotation.api import shapes
from studies.annotation.models import LabelSet, as_rows
from studies.core.access import Can, allows, require
from studies.core.downloads import file_response
from studies.core.study_api import StudyAPIView
from studies.recordings.contents import parsed_apart
from studies.recordings.serializers import Seconds
from studies.runs.api.runs import SpanQuery


class MediumQuery(serializers.Serializer[Any]):
    medium = serializers.CharField(default="", help_text="A key from `media`; else the first.")


class FramesQuery(serializers.Serializer[Any]):
    around_s = Seconds(default=0)


class ByCode(StudyAPIView, viewsets.GenericViewSet[Any]):
    """Label sets, found by their codes."""

    queryset = LabelSet.objects.select_related("scheme")
    study_path = "scheme__study"
    lookup_field = "code"
    lookup_value_converter = "slug"


class WorkspaceViewSet(ByCode):
    @extend_schema(
        request=shapes.LabelEditsSerializer,
        responses={200: shapes.EditedSerializer, 409: shapes.EditedSerializer},
    )
    @action(["post"], detail=True)
    def edits(self, request: Request, study: str, code: str) -> Response:
        """Change labels. Each edit is saved or not by itself; the status is 409 if any is not.

        An edit conflicts if a label in its `remove` is gone, or one in its `add` would overlap
        another. It is refused if it breaks the scheme's rules.
        """
        label_set, body = self.get_object(), self.body(shapes.LabelEditsSerializer)
        if label_set.is_consensus:
            outcomes = consensus.decide(
                label_set, body["edits"], unless_settled=body["unless_settled"]
            )
        else:
            blind = not allows(require(request.user, study, Can.ENTER), Can.VIEW_DATA)
            outcomes = editing.apply(label_set, body["edits"], blind=blind)
        if "position_s" in body:
            assignments.keep_position(label_set, body["position_s"])
        return Response(
            {"outcomes": list(map(asdict, outcomes)), **_labels_of(label_set)},
            status=200 if all(each.status == editing.SAVED for each in outcomes) else 409,
        )

    @extend_schema(parameters=[MediumQuery], responses={(200, "video/*"): OpenApiTypes.BINARY})
    @action(["get"], detail=True)
    def video(self, request: Request, study: str, code: str) -> HttpResponseBase:
        """A video, without its name or the title, date and place inside it. Takes a Range."""
        label_set = self.get_object()
        medium = self._medium(label_set, is_video=True)
        key, content_type = medium.stored_video()
        size = default_storage.size(key)
        blanks = _blanks_of(key, size)
        return file_response(
            request,
            lambda: cast(IO[bytes], Masked(default_storage.open(key), blanks)),
            size=size,
            etag=f"{medium.key(label_set)}-{medium.run.playback}",
            content_type=content_type,
        )

    @extend_schema(parameters=[MediumQuery, FramesQuery], responses=OpenApiTypes.OBJECT)
    @action(["get"], detail=True)
    def frames(self, request: Request, study: str, code: str) -> Response:
        """When a video's frames begin, within 10 s of a moment, as `time_s` in session seconds."""
        medium, query = self._medium(self.get_object(), is_video=True), self.query(FramesQuery)
        try:
            return Response({"time_s": medium.frames_s(**query)})
        except InputError:  # its words name the file
            raise Http404 from None

    @extend_schema(parameters=[MediumQuery, SpanQuery], responses=OpenApiTypes.OBJECT)
    @action(["get"], detail=True)
    def signal(self, request: Request, study: str, code: str) -> Response:
        """A signal over a span of session seconds, as `time_s` and `value`: 4,000 at most."""
        medium = self._medium(self.get_object(), is_video=False)
        return Response(medium.samples(**self.query(SpanQuery)))

    def _medium(self, label_set: LabelSet, is_video: bool) -> media.Medium:
        key = self.query(MediumQuery)["medium"]
        for each in media.shown_of(label_set).media:
            if (each.is_video, each.state) == (is_video, media.READY) and key in (
                "",
                each.key(label_set),
            ):
                return each
        raise Http404


def workspace_of(label_set: LabelSet, spans: list[Span] | None = None) -> dict[str, Any]:
    """A label set in the form of `WorkspaceSerializer`. `spans` are its labels, if at hand."""
    shown = media.shown_of(label_set)
    start_s, end_s = shown.extent_s
    return {
        "code": label_set.code,
        "scheme": shapes.SchemeSerializer(label_set.scheme).data,
        "start_s": start_s,
        "end_s": end_s,
        "media": shown.describe(label_set),
        "is_waiting": shown.is_waiting,
        "position_s": label_set.position_s,
        **_labels_of(label_set, spans),
    }


def _labels_of(label_set: LabelSet, spans: list[Span] | None = None) -> dict[str, Any]:
    spans = consensus.labels_of(label_set) if spans is None else spans
    return {
        "revision": label_set.revision,
        "is_finished": label_set.finished_at is not None,
        "labels": shapes.as_labels(as_rows(spans)),
        **({"decisions": shapes.as_labels(label_set.decisions)} if label_set.is_consensus else {}),
    }


@lru_cache(maxsize=256)
def _blanks_of(key: str, size: int) -> list[Blank]:
    try:
        return parsed_apart(blanks_in, media.video_path(key))
    except InputError:  # its words name the file
        raise Http404 from None
