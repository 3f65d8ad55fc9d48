"""What Latido asks of the broker directly: how much waits, and a lease on a piece of work."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import redis
from django.conf import settings

from studies.core.sending import client
from studies.jobs.heartbeat import HEARTBEAT_S

_PRIORITIES = ("", *(f"\x06\x16{step}" for step in (3, 6, 9)))  # Kombu keeps a list for each


def waiting_tasks() -> int:
    """How many tasks no worker has taken yet. Raises `RedisError` if the broker is down."""
    with client() as broker, broker.pipeline() as pipe:
        for ending in _PRIORITIES:
            pipe.llen(f"{settings.BROKER_PREFIX}celery{ending}")
        return sum(pipe.execute())


@contextmanager
def lease(name: str) -> Iterator[int]:
    """For work whose row has no claim of its own. Gives 0 if another worker is at it.

    Otherwise it gives the number of this try: the earlier ones ended with their worker.
    """
    key, done = f"{settings.BROKER_PREFIX}lease:{name}", threading.Event()
    life_ms = round(6000 * HEARTBEAT_S)

    def renew() -> None:
        while not done.wait(HEARTBEAT_S):
            with suppress(redis.RedisError):
                broker.set(key, 1, px=life_ms)

    with client() as broker:
        if not broker.set(key, 1, nx=True, px=life_ms):
            yield 0
            return
        tries = broker.pipeline().incr(f"{key}:tries").expire(f"{key}:tries", 86400).execute()[0]
        thread = threading.Thread(target=renew, daemon=True)
        thread.start()
        try:
            yield tries
        finally:
            done.set()
            thread.join()
            with suppress(redis.RedisError):
                broker.delete(key, f"{key}:tries")
