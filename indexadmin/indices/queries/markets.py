"""Loading the market once for a piece of work that needs it many times."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date

from indexadmin.engine.market import Market
from indexadmin.securities import queries


@dataclass
class _Shared:
    whole_history: bool
    watermark: int = -1
    since: date = date.min
    market: Market | None = None


_shared: ContextVar[_Shared | None] = ContextVar("shared_market", default=None)


@contextmanager
def sharing_markets(*, whole_history: bool = False) -> Iterator[None]:
    """Inside this, one market serves every index until something new is recorded."""
    token = _shared.set(_shared.get() or _Shared(whole_history))
    try:
        yield
    finally:
        _shared.reset(token)


def market_at(
    watermark: int,
    since: date | None = None,
    *,
    until: date | None = None,
    securities: Iterable[str] | None = None,
) -> Market:
    """At least what `load_market` would give for the same arguments."""
    shared = _shared.get()
    if shared is None:
        return queries.load_market(
            watermark=watermark, since=since, until=until, securities=securities
        )
    since = None if shared.whole_history else since
    if shared.market is None or shared.watermark != watermark or shared.since > (since or date.min):
        shared.market = queries.load_market(watermark=watermark, since=since)
        shared.watermark, shared.since = watermark, since or date.min
    return shared.market


def current_market(since: date | None = None) -> Market:
    return market_at(queries.watermark(), since)
