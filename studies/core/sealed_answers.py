"""A response as it is kept for a repeat of its request. It may hold a secret link or a cookie.

It is encrypted with a key that comes from the request, and is stored nowhere.
"""

import hashlib
import json
import zlib
from base64 import b64decode, b64encode, urlsafe_b64encode

from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings
from django.http import HttpRequest, HttpResponse

from studies.core.models import Membership, Submission


def seal(first: Submission, key: bytes, request: HttpRequest, response: HttpResponse) -> bytes:
    """The response, with whom it may be given to again."""
    user_id = getattr(getattr(request, "user", None), "pk", None)
    kept = {
        "status": response.status_code,
        "headers": dict(response.items()),
        "cookies": [cookie.OutputString() for cookie in response.cookies.values()],
        "content": b64encode(response.content).decode(),
        "sender": {
            name: [request.COOKIES.get(name), _cookie_after(request, response, name)]
            for name in (settings.SESSION_COOKIE_NAME, settings.CSRF_COOKIE_NAME)
        },
        "user": user_id,
        "role": _role(user_id, first.study_slug),
    }
    return _cipher(key).encrypt(zlib.compress(json.dumps(kept).encode()))


def unseal(first: Submission, key: bytes, request: HttpRequest) -> HttpResponse | None:
    """The response, unless it is erased or its sender has since signed out or lost their role."""
    try:
        kept = json.loads(zlib.decompress(_cipher(key).decrypt(bytes(first.answer or b""))))
    except InvalidToken:
        return None
    is_same_browser = all(request.COOKIES.get(x) in seen for x, seen in kept["sender"].items())
    if not (is_same_browser or ("Authorization" in request.headers and kept["user"])):
        return None
    if kept["role"] != _role(kept["user"], first.study_slug):
        return None
    response = HttpResponse(
        b64decode(kept["content"]), status=kept["status"], headers=kept["headers"]
    )
    for cookie in kept["cookies"]:
        response.cookies.load(cookie)
    return response


def _cookie_after(request: HttpRequest, response: HttpResponse, name: str) -> str | None:
    given = response.cookies.get(name)
    return request.COOKIES.get(name) if given is None else given.value or None


def _role(user_id: int | None, slug: str) -> str | None:
    members = Membership.objects.filter(user=user_id or 0, user__is_active=True, study__slug=slug)
    return members.values_list("role", flat=True).first() if slug else None


def _cipher(key: bytes) -> Fernet:
    return Fernet(urlsafe_b64encode(hashlib.sha256(b"answer" + key).digest()))
