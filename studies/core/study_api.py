"""The base of every API view inside a study."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import serializers
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.routers import SimpleRouter

from studies.core.access import Can, require
from studies.core.etags import VersionedView
from studies.core.models import Study
from studies.ignored_fields import WarnsOfIgnoredFields

STUDY_PREFIX = "studies/<slug:study>/"


class StudyAPIView(VersionedView, WarnsOfIgnoredFields):
    """Checks membership and role first, and only ever sees rows of that study."""

    read_right = Can.VIEW_DATA
    write_right = Can.EDIT_DATA
    study_path = "study"  # from the view's model to its study
    lookup_value_converter = "int"
    filters: type[serializers.Serializer[Any]] | None = None  # query parameters, by `source`

    study: Study

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)  # files have own types

    def check_permissions(self, request: Request) -> None:
        super().check_permissions(request)
        right = self.read_right if request.method in SAFE_METHODS else self.write_right
        self.study = require(request.user, self.kwargs["study"], right).study
        if request.content_type.startswith("application/json") and isinstance(request.data, dict):
            vars(request._request)["reason"] = request.data.get("reason")  # for the trail

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().filter(**{self.study_path: self.study})

    def filter_queryset(self, queryset: QuerySet[Any]) -> QuerySet[Any]:
        return queryset.filter(**self.query(self.filters)) if self.filters else queryset

    def get_serializer_context(self) -> dict[str, Any]:
        return {**super().get_serializer_context(), "study": getattr(self, "study", None)}

    def query(self, shape: type[serializers.Serializer[Any]]) -> dict[str, Any]:
        """The request's query parameters, checked."""
        serializer = shape(data=self.request.query_params.dict())
        self.reads_query(serializer.fields)
        return _validated(serializer)

    def body(self, shape: type[serializers.Serializer[Any]]) -> dict[str, Any]:
        """The request's body, checked."""
        serializer = shape(data=self.request.data, context=self.get_serializer_context())
        self.reads_body(serializer)
        return _validated(serializer)

    def _checked(self, serializer: serializers.Serializer[Any]) -> dict[str, Any]:
        """Fields that came in a header, checked."""
        self.reads_metadata(serializer)
        return _validated(serializer)


def _validated(serializer: serializers.Serializer[Any]) -> dict[str, Any]:
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


class InStudy(serializers.PrimaryKeyRelatedField[Any]):
    """The id of another object, which must belong to the same study."""

    def __init__(self, study_path: str, **kwargs: Any) -> None:
        self.study_path = study_path
        super().__init__(**kwargs)

    def get_queryset(self) -> QuerySet[Any]:
        rows = super().get_queryset()
        assert rows is not None
        return rows.filter(**{self.study_path: self.context["study"]})


def study_routes(viewsets: dict[str, tuple[str, Any]]) -> list[Any]:
    """Routes under a study, from `{path: (name, viewset)}`."""
    router = SimpleRouter(use_regex_path=False)
    for path, (name, viewset) in viewsets.items():
        router.register(STUDY_PREFIX + path, viewset, basename=name)
    return list(router.urls)


def changed(serializer: serializers.BaseSerializer[Any], new: Any = None) -> Any:
    """The serializer's object (or `new`) with the request's values set on it, not yet saved."""
    if serializer.instance is None:
        serializer.instance = new
    for name, value in serializer.validated_data.items():
        setattr(serializer.instance, name, value)
    return serializer.instance
