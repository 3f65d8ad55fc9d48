"""A request that changes something is seen through, although its client has left.

A second click makes the browser drop the first request. Django would then let the view finish but
throw its response away, and the second click could not be given it.
"""

import asyncio
from typing import Any


class SeeingThrough:
    """ASGI middleware for HTTP."""

    def __init__(self, application: Any) -> None:
        self.application = application

    async def __call__(self, scope: dict[str, Any], receive: Any, send: Any) -> None:
        if scope["method"] in ("GET", "HEAD", "OPTIONS"):
            await self.application(scope, receive, send)
            return
        has_body, answered = False, asyncio.Event()

        async def receive_patiently() -> Any:
            nonlocal has_body
            if has_body:
                await answered.wait()
            message = await receive()
            has_body = not message.get("more_body")
            return message

        async def send_noted(message: dict[str, Any]) -> None:
            await send(message)
            answered.set()

        await self.application(scope, receive_patiently, send_noted)
