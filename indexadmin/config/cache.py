"""A cache whose loss loses nothing."""

import logging
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any

from django.core.cache.backends.locmem import LocMemCache
from django.core.cache.backends.redis import RedisCache
from redis import Redis, RedisError

_RETRY_SECONDS = 5

logger = logging.getLogger(__name__)


def _forgiving(method: str) -> Callable[..., Any]:
    def call(self: "ForgivingRedisCache", *args: Any, **kwargs: Any) -> Any:
        if time.monotonic() >= self.retry_at:
            try:
                return getattr(_Redis, method)(self, *args, **kwargs)
            except (RedisError, OSError) as error:
                logger.warning("The cache is unreachable; using this process's memory: %s", error)
                self.retry_at = time.monotonic() + _RETRY_SECONDS
        return getattr(self.memory, method)(*args, **kwargs)

    return call


class _Memory(LocMemCache):
    def tally(self, key: str, timeout: int) -> int:
        try:
            return 1 if self.add(key, 1, timeout) else self.incr(key)
        except ValueError:  # it expired between the two calls
            return 1


class _Redis(RedisCache):
    @cached_property
    def _counter(self) -> Redis:
        client: Redis = self._cache.get_client(write=True)
        return client

    def tally(self, key: str, timeout: int) -> int:
        """Add one to a counter in one round trip, where `add` and `incr` take three."""
        key = self.make_and_validate_key(key)
        if (count := self._counter.incr(key)) == 1:
            self._counter.expire(key, timeout)
        return count


class ForgivingRedisCache(_Redis):
    """Uses the process's memory while Redis is away, so pages load and throttles still count."""

    def __init__(self, server: str, params: dict[str, Any]) -> None:
        options = {"socket_connect_timeout": 1, "socket_timeout": 1, **params.get("OPTIONS", {})}
        super().__init__(server, {**params, "OPTIONS": options})
        self.memory = _Memory("while-redis-is-away", {"OPTIONS": {"MAX_ENTRIES": 10_000}})
        self.retry_at = 0.0

    add = _forgiving("add")
    clear = _forgiving("clear")
    delete = _forgiving("delete")
    delete_many = _forgiving("delete_many")
    get = _forgiving("get")
    get_many = _forgiving("get_many")
    has_key = _forgiving("has_key")
    incr = _forgiving("incr")
    set = _forgiving("set")
    set_many = _forgiving("set_many")
    tally = _forgiving("tally")
    touch = _forgiving("touch")
