"""Who is at the other end of a WebSocket."""

from importlib import import_module
from typing import Any
from urllib.parse import urlsplit

from channels.sessions import CookieMiddleware
from django.conf import settings
from django.contrib.auth import get_user
from django.contrib.auth.models import AnonymousUser
from django.http import HttpRequest

from studies.accounts.services import token_in_header


def socket_authentication(inner: Any) -> Any:
    """Wrap socket routes so that `credentials` and `user_of` can read their scope."""
    return CookieMiddleware(inner)


def credentials(scope: dict[str, Any]) -> tuple[str, dict[str, str]]:
    """A handshake's Authorization header, and its cookies if it came from one of our own pages."""
    headers = {key.decode("latin-1"): value.decode("latin-1") for key, value in scope["headers"]}
    is_ours = "origin" not in headers or urlsplit(headers["origin"]).netloc == headers.get("host")
    return headers.get("authorization", ""), scope["cookies"] if is_ours else {}


def user_of(scope: dict[str, Any]) -> Any:
    """Whom the handshake's token or session stands for now, which is nobody once it has ended."""
    authorization, cookies = credentials(scope)
    if authorization:
        token = token_in_header(authorization)
        return token.user if token else AnonymousUser()
    request, sessions = HttpRequest(), import_module(settings.SESSION_ENGINE)
    request.session = sessions.SessionStore(cookies.get(settings.SESSION_COOKIE_NAME))
    return get_user(request)
