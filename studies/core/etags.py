"""Versions in the API: what can be changed has an `ETag`, and a change may send `If-Match`."""

import hashlib
import json
from contextlib import ExitStack
from typing import Any

from django.utils.translation import gettext as _
from rest_framework.exceptions import APIException
from rest_framework.generics import GenericAPIView
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.encoders import JSONEncoder
from rest_framework.viewsets import ViewSetMixin

from studies.audit.models import Audited, AuditEntry
from studies.core.conflicts import entries_of
from studies.core.edit_lock import edit_lock
from studies.core.models import Study
from studies.core.trail_words import in_words

_UPLOADED_BYTES = "application/offset+octet-stream"  # which have an offset of their own to check


class PreconditionFailed(APIException):
    status_code = 412


def etag(data: Any) -> str:
    """The version of an object as the API gives it."""
    return f'"{hashlib.sha256(json.dumps(data, cls=JSONEncoder).encode()).hexdigest()[:32]}"'


class VersionedView(GenericAPIView[Any]):
    """An object's version is a hash of what `GET` gives. Its actions share that version."""

    study: Study

    def has_version(self) -> bool:
        if isinstance(self, ViewSetMixin):
            return bool(self.detail) and hasattr(self, "retrieve")
        return hasattr(self, "get") and any(hasattr(self, x) for x in ("put", "patch", "delete"))

    def gives_etag(self, method: str) -> bool:
        is_action = getattr(self, "action", "") not in ("", "retrieve", "update", "partial_update")
        return method in ("GET", "HEAD", "PUT", "PATCH") and self.has_version() and not is_action

    def present_data(self) -> Any:
        """What `GET` gives now."""
        read: Any = getattr(self, "retrieve" if isinstance(self, ViewSetMixin) else "get")
        return read(self.request, **self.kwargs).data

    def edited_row(self) -> Any:
        """The row whose last change a refusal tells of, if there is one."""
        return self.get_object() if hasattr(self, "retrieve") else None

    def dispatch(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        with ExitStack() as self._held:
            return super().dispatch(request, *args, **kwargs)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method in SAFE_METHODS or request.method not in self.allowed_methods:
            return
        expected = request.headers.get("If-Match")
        edits = expected is not None or request.method in ("PUT", "PATCH")
        if edits and request.content_type != _UPLOADED_BYTES:
            self._held.enter_context(edit_lock(self.study.pk))
            self.study.refresh_from_db()
        if expected is not None and expected.strip() != "*":
            self._require(expected)

    def finalize_response(
        self, request: Request, response: Response, *args: Any, **kwargs: Any
    ) -> Response:
        method = str(request.method)
        if response.status_code == 200 and self.gives_etag(method):
            if method in SAFE_METHODS:
                response["ETag"] = etag(response.data)
            elif "If-Match" in request.headers:  # others are spared the second reading
                response["ETag"] = etag(self.present_data())
        return super().finalize_response(request, response, *args, **kwargs)

    def _require(self, expected: str) -> None:
        if not self.has_version():
            raise PreconditionFailed(_("This address has no version. Send it without If-Match."))
        present = etag(self.present_data())
        if present.strip('"') not in expected:  # a proxy that compresses adds to the tag
            self.headers["ETag"] = present
            said = _("This has changed since you read it, so nothing was saved.")
            raise PreconditionFailed(" ".join([said, *self._last_change()]))

    def _last_change(self) -> list[str]:
        row = self.edited_row()
        entries = AuditEntry.objects.filter(entries_of(row))[:1] if isinstance(row, Audited) else []
        return [f"{x['sentence']} {'; '.join(x['details'])}".strip() for x in in_words([*entries])]
