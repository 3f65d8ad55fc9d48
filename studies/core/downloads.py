"""Sending a file in pieces, with Range.

Django has no Range support, and under ASGI it reads a synchronous stream whole into memory.
"""

import re
from collections.abc import AsyncIterator, Callable
from typing import IO

from asgiref.sync import sync_to_async
from django.http import HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.utils.cache import get_conditional_response
from django.utils.http import content_disposition_header

_PIECE_BYTES = 512 * 1024
_ONE_RANGE = re.compile(r"bytes=(\d{0,20})-(\d{0,20})")


def file_response(
    request: HttpRequest,
    open_file: Callable[[], IO[bytes]],
    *,
    size: int,
    etag: str,
    content_type: str,
    download_as: str = "",
) -> HttpResponseBase:
    """The whole file, or the one range that the request asks for."""
    headers = validators(etag)
    if unchanged := get_conditional_response(request, etag=headers["ETag"]):
        return HttpResponse(status=unchanged.status_code, headers=headers)
    if download_as:
        headers["Content-Disposition"] = content_disposition_header(True, download_as) or ""
    asked = None
    if request.headers.get("If-Range", headers["ETag"]) == headers["ETag"]:
        asked = _asked_range(request.headers.get("Range", ""), size)
    if asked is not None:
        if not asked:
            return HttpResponse(status=416, headers={**headers, "Content-Range": f"bytes */{size}"})
        headers["Content-Range"] = f"bytes {asked.start}-{asked.stop - 1}/{size}"
    span = range(size) if asked is None else asked
    headers["Content-Length"] = str(len(span))
    return StreamingHttpResponse(
        _pieces(open_file, range(0) if request.method == "HEAD" else span),
        status=200 if asked is None else 206,
        content_type=content_type,
        headers=headers,
    )


def validators(etag: str) -> dict[str, str]:
    """The headers by which a browser keeps a file, and asks each time whether it has changed."""
    return {"ETag": f'"{etag}"', "Accept-Ranges": "bytes", "Cache-Control": "private, no-cache"}


def download(content: bytes, name: str, content_type: str) -> HttpResponse:
    """A file that was made for this request."""
    headers = {
        "Content-Disposition": content_disposition_header(True, name),
        "Cache-Control": "private, no-store",
    }
    return HttpResponse(content, content_type=content_type, headers=headers)


def _asked_range(header: str, size: int) -> range | None:
    """The bytes asked for (empty if past the end), or None for a header that we ignore."""
    match = _ONE_RANGE.fullmatch(header.strip())
    if not match or not any(match.groups()):
        return None
    first, last = match.groups()
    if not first:
        return range(max(0, size - int(last)), size)
    if last and int(last) < int(first):
        return None
    return range(min(int(first), size), min(int(last) + 1, size) if last else size)


async def _pieces(open_file: Callable[[], IO[bytes]], span: range) -> AsyncIterator[bytes]:
    with await sync_to_async(open_file, thread_sensitive=False)() as file:
        read = sync_to_async(file.read, thread_sensitive=False)
        file.seek(span.start)
        left = len(span)
        while left and (piece := await read(min(left, _PIECE_BYTES))):
            left -= len(piece)
            yield piece
