"""Static files."""

import mimetypes
from pathlib import Path

from django.contrib.auth.decorators import login_not_required
from django.contrib.staticfiles import finders
from django.core.exceptions import SuspiciousFileOperation
from django.http import Http404, HttpRequest, HttpResponseBase
from django.views.decorators.http import require_safe

from studies.core.downloads import file_response


@login_not_required
@require_safe
def static_file(request: HttpRequest, name: str) -> HttpResponseBase:
    """A static file straight from its package, so that no step has to collect them."""
    if not (path := find_static(name)):
        raise Http404
    return file_at(request, path)


def find_static(name: str) -> Path | None:
    try:
        found = finders.find(name)
    except (SuspiciousFileOperation, ValueError):
        return None
    return Path(found) if found else None


def etag_of(path: Path) -> str:
    stat = path.stat()
    return f"{stat.st_mtime_ns:x}-{stat.st_size:x}"


def file_at(request: HttpRequest, path: Path) -> HttpResponseBase:
    if not path.is_file():
        raise Http404
    guessed = "text/javascript" if path.suffix == ".js" else mimetypes.guess_type(path)[0]
    return file_response(
        request,
        lambda: path.open("rb"),
        size=path.stat().st_size,
        etag=etag_of(path),
        content_type=guessed or "application/octet-stream",
    )
