"""Telling a browser that its copy of a static file is still good, before Django is asked.

A page asks this of some twenty scripts each time that it opens. Django would give each question a
thread and every middleware, which together cost more than the page.
"""

from typing import Any

from django.conf import settings

from project.views import etag_of, find_static
from studies.core.downloads import validators


class AnsweringUnchanged:
    """ASGI middleware for HTTP. It answers only with 304, and passes on all else."""

    def __init__(self, application: Any) -> None:
        self.application = application

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        if headers := _if_unchanged(scope):
            pairs = [(name.encode(), value.encode()) for name, value in headers.items()]
            await send({"type": "http.response.start", "status": 304, "headers": pairs})
            await send({"type": "http.response.body"})
        else:
            await self.application(scope, receive, send)


def _if_unchanged(scope: dict[str, Any]) -> dict[str, str] | None:
    name = scope["path"].removeprefix(settings.STATIC_URL)
    held = dict(scope["headers"]).get(b"if-none-match")
    if scope["method"] != "GET" or name == scope["path"] or not held:
        return None
    path = find_static(name)
    headers = validators(etag_of(path)) if path else None
    return headers if headers and headers["ETag"].encode() == held else None
