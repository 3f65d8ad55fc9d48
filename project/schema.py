"""Corrections to the OpenAPI schema."""

from typing import Any

from drf_spectacular.openapi import AutoSchema

_ETAG = "Its version, for `If-Match`. A change gets the new one if it sent `If-Match`."
_IF_MATCH = "The `ETag` that you read. If it has changed since, nothing is done."
_KEY = "Any unique text. The same request with the same key is done once, and answered alike."
_IGNORED = "The fields and query parameters that had no effect, if any."


class Schema(AutoSchema):
    """Adds the headers that the API's base views and its middleware handle."""

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        operation = super().get_operation(*args, **kwargs)
        if operation is None:
            return None
        view: Any = self.view
        responses, is_versioned = operation["responses"], hasattr(view, "has_version")
        for status, response in responses.items():
            if status.startswith("2"):
                response.setdefault("headers", {})["Latido-Ignored-Fields"] = _text(_IGNORED)
            if status == "200" and is_versioned and view.gives_etag(self.method):
                response["headers"]["ETag"] = _text(_ETAG)
        if self.method != "GET":
            taken = operation.setdefault("parameters", [])
            taken.append({"in": "header", "name": "Idempotency-Key", **_text(_KEY)})
            responses.setdefault("409", {"description": "Sent before; the answer is not kept."})
            if is_versioned and view.has_version():
                taken.append({"in": "header", "name": "If-Match", **_text(_IF_MATCH)})
                responses["412"] = {"description": "It has changed. `detail` says how."}
        return operation


def _text(description: str) -> dict[str, Any]:
    return {"description": description, "schema": {"type": "string"}}


def times_of_day(result: Any, **kwargs: Any) -> Any:
    """JSON Schema's `time` needs an offset, and a reminder's is on the participant's own clock."""
    for schema in result["components"]["schemas"].values():
        for field in schema.get("properties", {}).values():
            if field.get("format") == "time":
                del field["format"]
                field["pattern"] = r"^([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d+)?)?$"
    return result
