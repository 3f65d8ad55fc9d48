"""Who is acting now, so that services need not pass it along."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest, HttpResponseBase

MOST_REASON = 500


@dataclass(frozen=True)
class Actor:
    """An account (or None for the system), the way it came in, and any reason that it gave."""

    user: Any
    via: str
    reason: str = ""


_actor: ContextVar[Callable[[], Actor]] = ContextVar("actor")


def current_actor() -> Actor:
    """The actor of this request, task or command."""
    return _actor.get(lambda: Actor(None, "system"))()


@contextmanager
def _using(find: Callable[[], Actor]) -> Iterator[None]:
    token = _actor.set(find)
    try:
        yield
    finally:
        _actor.reset(token)


@contextmanager
def acting_as(user: Any, via: str, reason: str = "") -> Iterator[None]:
    """Credit the changes made inside to `user`."""
    with _using(lambda: Actor(user, via, _tidied(reason))):
        yield


def _reason(request: HttpRequest) -> str:
    """Any request may give a `reason`, in its body or its query. An API view reads its own body."""
    given = vars(request).get("reason") or vars(request).get("_post", {}).get("reason")
    return _tidied(str(given or request.GET.get("reason", "")))


def _tidied(reason: str) -> str:
    return " ".join(reason.split())[:MOST_REASON]


def actor_middleware(
    get_response: Callable[[HttpRequest], HttpResponseBase],
) -> Callable[[HttpRequest], HttpResponseBase]:
    """Credit a request's changes to its user, read late since API tokens are checked in views."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        def find() -> Actor:
            user = request.user if request.user.is_authenticated else None
            return Actor(
                user, "token" if getattr(request, "auth", None) else "browser", _reason(request)
            )

        with _using(find):
            return get_response(request)

    return middleware
