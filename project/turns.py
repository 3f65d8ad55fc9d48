"""Lets only so many requests work at a time, and frees what one holds before it is sent.

Django gives each request a thread and a database connection, and keeps both until the client has
read the last byte. A paused video never does. One result also makes every open dashboard fetch
again, and hundreds of threads leave the event loop no time for the sockets or for anybody's clicks.
"""

import asyncio
from collections.abc import Callable
from typing import Any

from asgiref.sync import sync_to_async
from django.db import close_old_connections

_REQUESTS_AT_ONCE, _REFRESHES_AT_ONCE = 24, 3
_LONGEST_TURN_S = 10  # slower work goes on, but no longer keeps others waiting


class TakingTurns:
    """ASGI middleware for HTTP."""

    def __init__(self, application: Any) -> None:
        self.application = application
        self.requests = asyncio.Semaphore(_REQUESTS_AT_ONCE)
        self.refreshes = asyncio.Semaphore(_REFRESHES_AT_ONCE)

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        end_turn = await _take(self.refreshes if _is_refresh(scope) else self.requests)

        async def send_freed(message: dict[str, Any]) -> None:
            if message["type"] == "http.response.start":
                await sync_to_async(close_old_connections)()  # in the request's own thread
                end_turn()
            await send(message)

        try:
            await self.application(scope, receive, send_freed)
        finally:
            end_turn()


def _is_refresh(scope: dict[str, Any]) -> bool:
    asks_again = b"hx-request" in dict(scope["headers"]) or scope["path"].endswith("/charts/")
    return scope["method"] == "GET" and asks_again and scope["path"] != "/healthz"


async def _take(turns: asyncio.Semaphore) -> Callable[[], None]:
    """Wait for a turn. The function that ends it may be called any number of times."""
    await turns.acquire()

    def end() -> None:
        if not timer.cancelled():
            timer.cancel()
            turns.release()

    timer = asyncio.get_running_loop().call_later(_LONGEST_TURN_S, end)
    return end
