"""Sending to the broker without waiting on it. Nothing that is sent is the only record."""

import logging
import time
from collections.abc import Callable

from django.conf import settings
from django.db import transaction
from kombu.exceptions import KombuError
from redis import Redis, RedisError

logger = logging.getLogger(__name__)

_SLOW_S, _REST_S = 2, 5
_resting_until = 0.0


def client() -> Redis:
    """A new connection to the broker."""
    return Redis.from_url(settings.REDIS_URL, **settings.BROKER_TIMEOUTS)


def send_on_commit(what: str, send: Callable[[], object]) -> None:
    """`ask`, once the present transaction commits."""
    transaction.on_commit(lambda: ask(what, send))


def ask(what: str, send: Callable[[], object]) -> object:
    """What `send` returns, or None if the broker fails.

    A frozen broker costs a timeout each time, and one request may have many things to send. So
    after a slow failure nothing is sent for a few seconds.
    """
    global _resting_until
    began = time.monotonic()
    if began < _resting_until:
        return None
    try:
        return send()
    except (KombuError, OSError, RedisError) as error:
        logger.info("%s was not sent to the broker: %s", what, error)
        if time.monotonic() - began > _SLOW_S:
            _resting_until = time.monotonic() + _REST_S
        return None
