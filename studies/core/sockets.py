"""The base of every WebSocket inside a study."""

import asyncio
import time
from typing import Any, ClassVar

from channels.db import database_sync_to_async
from channels.generic.websocket import AsyncJsonWebsocketConsumer
from django.core.exceptions import PermissionDenied
from django.db import DatabaseError
from django.http import Http404

from studies.accounts.sockets import user_of
from studies.core import live
from studies.core.access import Can, require
from studies.core.models import Study

NO_LONGER_ALLOWED, TRY_AGAIN_LATER = 4403, 1013
# The more sockets a process has, the longer each trusts its last check, up to a bound.
_CHECKS_A_SECOND, _LONGEST_TRUST_S, _IDLE_CHECK_S = 20, 10, 2


class Refusing(AsyncJsonWebsocketConsumer):
    """Answers a handshake with the status that a page would give."""

    async def refuse(self, status: int) -> None:
        if "websocket.http.response" not in self.scope.get("extensions", {}):
            return await self.close()
        await self.base_send(
            {"type": "websocket.http.response.start", "status": status, "headers": []}
        )
        await self.base_send({"type": "websocket.http.response.body", "body": b""})


class NoSuchSocket(Refusing):
    async def connect(self) -> None:
        await self.refuse(404)


class Refused(PermissionDenied):
    """A socket is turned away with another status than 403."""

    def __init__(self, status: int) -> None:
        self.status = status


class StudySocket(Refusing):
    """Checks sign-in, membership and role when it opens, and again by itself while it is open.

    It asks again before it passes on or takes a message, and every few seconds when idle. A word
    from the broker only makes that sooner.
    """

    right = Can.VIEW_DATA
    study: Study
    allowed = False
    _checked_at = 0.0
    _watchers: ClassVar[set[asyncio.Task[None]]] = set()  # one for each open socket

    def admit(self) -> None:
        """Raise `Http404` or `PermissionDenied` for a user who may not be here."""
        self.scope["user"] = user = user_of(self.scope)
        if not user.is_authenticated:
            raise Refused(401)
        self.study = require(user, self.scope["url_route"]["kwargs"]["study"], self.right).study

    def admit_new(self) -> None:
        """As `admit`, for a socket that is opening."""
        self.admit()

    def greeting(self) -> dict[str, Any]:
        """What the first message holds."""
        return {}

    async def __call__(self, *arguments: Any) -> None:
        watcher = asyncio.create_task(self._watch())
        self._watchers.add(watcher)
        try:
            await super().__call__(*arguments)
        finally:
            watcher.cancel()
            self._watchers.discard(watcher)

    async def connect(self) -> None:
        try:
            await database_sync_to_async(self.admit_new)()
        except Http404:
            return await self.refuse(404)
        except PermissionDenied as error:
            return await self.refuse(getattr(error, "status", 403))
        self.groups = [live.group_name(self.study.pk)]  # left again by Channels on disconnect
        await self.channel_layer.group_add(self.groups[0], self.channel_name)
        await self.accept()
        self.allowed = True
        await self.send_json({"type": "hello", **await database_sync_to_async(self.greeting)()})

    async def dispatch(self, message: dict[str, Any]) -> None:
        if message["type"] in ("push", "websocket.receive"):
            await self._recheck_if_due()
        # Channels visits a database thread for every message, which a push has no need of.
        await (self.push(message) if message["type"] == "push" else super().dispatch(message))

    async def push(self, event: dict[str, Any]) -> None:
        """A message for the study's pages, which a socket may pass on."""

    async def recheck(self, event: dict[str, Any]) -> None:
        try:
            await database_sync_to_async(self.admit)()
        except (Http404, PermissionDenied):
            await self.shut(NO_LONGER_ALLOWED)
        except DatabaseError:
            await self.shut(TRY_AGAIN_LATER)
        self._checked_at = time.monotonic()

    async def shut(self, code: int, reason: str = "") -> None:
        """Close, and act on nothing that is still on its way."""
        if self.allowed:
            self.allowed = False
            await self.close(code, reason or None)

    async def _recheck_if_due(self) -> None:
        good_for_s = min(len(self._watchers) / _CHECKS_A_SECOND, _LONGEST_TRUST_S)
        if self.allowed and time.monotonic() - self._checked_at > good_for_s:
            await self.recheck({})

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(_IDLE_CHECK_S)
            await self._recheck_if_due()
