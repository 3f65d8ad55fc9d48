"""Messages to the pages that are open on a study. They are hints; the database is the truth."""

import asyncio
from collections.abc import Mapping
from functools import cache
from typing import Any

import redis
from asgiref.sync import async_to_sync
from channels.layers import get_channel_layer
from django.conf import settings

from studies.core.sending import ask, client, send_on_commit


def group_name(study_id: int) -> str:
    """The channel-layer group of a study's sockets."""
    return f"study.{study_id}"


def is_watched(study_id: int) -> bool:
    """Whether any page is open on a study, on any server. False while the broker is down."""
    return bool(ask("A count of open pages", lambda: _has_sockets(study_id)))


def push(study_id: int, message: Mapping[str, Any]) -> None:
    """Send a message to the study's sockets once the present transaction commits."""
    _send(study_id, {"type": "push", "message": dict(message)})


def push_changed(study_id: int, session_id: int | None = None) -> None:
    """Say that a session, or anything in the study, should be fetched again."""
    push(study_id, {"type": "changed", "session": session_id})


def recheck_access(study_id: int) -> None:
    """Make every open socket ask again whether its user may listen."""
    _send(study_id, {"type": "recheck"})


def _send(study_id: int, event: dict[str, Any]) -> None:
    async def send() -> None:
        async with asyncio.timeout(settings.BROKER_TIMEOUTS["socket_timeout"]):  # senders queue up
            await get_channel_layer().group_send(group_name(study_id), event)

    # Sending takes a thread and a connection, and so many times longer than asking.
    send_on_commit("A live update", lambda: _has_sockets(study_id) and async_to_sync(send)())


def _has_sockets(study_id: int) -> bool:
    layer: dict[str, Any] = settings.CHANNEL_LAYERS["default"]
    if not layer["BACKEND"].endswith("RedisPubSubChannelLayer"):
        return True
    channel = f"{layer['CONFIG']['prefix']}__group__{group_name(study_id)}"
    ((_, servers),) = _broker().pubsub_numsub(channel)
    return bool(servers)


@cache
def _broker() -> redis.Redis:
    """Its pool connects anew after a fork, or once the broker has been restarted."""
    return client()
