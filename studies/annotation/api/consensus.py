"""A session's consensus: its raters side by side, and the PI's decisions."""

from bisect import bisect_left
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from analysis.labels.consensus import overruled
from analysis.labels.votes import Item
from studies.annotation import blinding, consensus, overview, training
from studies.annotation.api import shapes
from studies.annotation.api.workspace import WorkspaceViewSet, workspace_of
from studies.annotation.models import LabelSet, Origin, as_rows
from studies.core.access import Can


class RaterSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    is_finished = serializers.BooleanField()
    labels = shapes.LabelSerializer(many=True)


class DisagreementSerializer(serializers.Serializer[Any]):
    start_s = serializers.FloatField()
    end_s = serializers.FloatField()
    votes = serializers.ListField(
        child=serializers.CharField(allow_null=True),
        help_text="For each of `raters` a category, `no_label`, or null if they gave no view.",
    )
    is_decided = serializers.BooleanField()


class ConsensusSerializer(shapes.WorkspaceSerializer):
    raters = RaterSerializer(many=True)
    disagreements = DisagreementSerializer(many=True)
    decisions = shapes.LabelSerializer(many=True, help_text="Those of `labels` that the PI gave.")
    overruled = shapes.LabelSerializer(
        many=True, help_text="What the raters agree on, where the PI decided otherwise."
    )
    by_majority = serializers.BooleanField(help_text="It follows the majority, where there is one.")
    is_out_of_date = serializers.BooleanField(help_text="Settled from other votes than these.")


class ReopenQuery(serializers.Serializer[Any]):
    clear = serializers.BooleanField(default=False, help_text="Drop its decisions too.")


class ConsensusViewSet(WorkspaceViewSet):
    """Each rated session has a consensus, whose code is among its label sets.

    Decide by hand with `edits`, where `no_label` rejects what a rater marked. Its other labels
    follow the present raters until it is settled. Reports use it from then on.
    """

    serializer_class = ConsensusSerializer
    queryset = (
        LabelSet.objects.filter(origin=Origin.CONSENSUS).consenting().select_related("scheme")
    )
    write_right = Can.ADJUDICATE

    def get_object(self) -> LabelSet:
        draft: LabelSet = super().get_object()
        blinding.require_sight(draft, self.request.user.pk)
        return draft

    def retrieve(self, request: Request, study: str, code: str) -> Response:
        """The consensus so far, each rater's labels, and where those differ."""
        return _review(self.get_object())

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def majority(self, request: Request, study: str, code: str) -> Response:
        """Let the majority decide wherever the PI does not. Ties stay open."""
        consensus.fill_by_majority(draft := self.get_object())
        return _review(draft)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def settlement(self, request: Request, study: str, code: str) -> Response:
        """Settle it. What the raters agree on is taken over; each disagreement must be decided."""
        consensus.settle(draft := self.get_object())
        return _review(draft)

    @extend_schema(request=None, responses={204: None})
    @action(["post", "delete"], detail=True)
    def training(self, request: Request, study: str, code: str) -> Response:
        """Offer a settled session for the training of new raters, or with DELETE stop."""
        training.mark(self.get_object(), request.method == "POST")
        return Response(status=204)

    @extend_schema(parameters=[ReopenQuery], responses={200: ConsensusSerializer})
    @settlement.mapping.delete
    def reopen(self, request: Request, study: str, code: str) -> Response:
        """Take it out of reports again."""
        consensus.reopen(draft := self.get_object(), **self.query(ReopenQuery))
        return _review(draft)


def _review(draft: LabelSet) -> Response:
    panel = consensus.Panel(draft)
    present, names = panel.present(), overview.rater_names(panel.raters)
    by_name = sorted(enumerate(panel.raters), key=lambda each: each[1].rater)
    left = present.undecided
    open_events = {item for item in left if item.is_point}
    open_from_s = [item.start_s for item in left if not item.is_point]

    def is_decided(item: Item) -> bool:
        if item.is_point:
            return item not in open_events
        return bisect_left(open_from_s, item.start_s) == bisect_left(open_from_s, item.end_s)

    raters = [
        {
            "name": names[x.pk],
            "is_finished": bool(x.finished_at),
            "labels": shapes.as_labels(x.labels),
        }
        for _place, x in by_name
    ]
    disagreements = [
        {
            "start_s": x.start_s,
            "end_s": x.end_s,
            "votes": [x.votes[place] for place, _rater in by_name],
            "is_decided": is_decided(x),
        }
        for x in panel.items
        if x.is_disputed
    ]
    review = {
        "raters": raters,
        "disagreements": disagreements,
        "overruled": shapes.as_labels(as_rows(overruled(panel.items, present, panel.rules))),
        "by_majority": draft.by_majority,
        "is_out_of_date": panel.is_out_of_date,
    }
    return Response(workspace_of(draft, None if draft.finished_at else present.labels) | review)
