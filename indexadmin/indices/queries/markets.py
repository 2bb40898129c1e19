"""Loading the market once for a piece of work that needs it many times."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date

from django.db.models import Max

from indexadmin.engine.market import Market
from indexadmin.securities import queries
from indexadmin.securities.models import Price

# A part of a market takes about as long to load as this many prices of a whole one.
_PRICES_A_PART = 100_000
_MOST_PRICES_KEPT, _MOST_MARKETS_KEPT = 3_000_000, 16


@dataclass
class _Shared:
    whole_history: bool
    watermark: int = -1
    since: date = date.min
    market: Market | None = None

    def serve(self, watermark: int, since: date | None, is_whole: bool) -> Market:
        since = None if self.whole_history else since
        if self.market is None or self.watermark != watermark or self.since > (since or date.min):
            self.market = queries.load_market(watermark=watermark, since=since)
            self.watermark, self.since = watermark, since or date.min
        return self.market


class _Replayed:
    """A watermark's whole market is loaded once its parts have cost as much, and is then kept."""

    def __init__(self) -> None:
        prices = Price.objects.aggregate(last=Max("pk"))["last"] or 1  # or a few less
        self._enough = 2 + prices // _PRICES_A_PART
        self._asked: deque[int] = deque(maxlen=4 * self._enough + _MOST_MARKETS_KEPT)
        room = min(_MOST_MARKETS_KEPT, max(1, _MOST_PRICES_KEPT // prices))
        self._kept: deque[tuple[int, Market]] = deque(maxlen=room)

    def serve(self, watermark: int, since: date | None, is_whole: bool) -> Market | None:
        self._asked.append(watermark)
        if (market := dict(self._kept).get(watermark)) is not None:
            return market
        if is_whole or self._asked.count(watermark) >= self._enough:
            market = queries.load_market(watermark=watermark)
            self._kept.append((watermark, market))
        return market


_shared: ContextVar[_Shared | _Replayed | None] = ContextVar("shared_market", default=None)


@contextmanager
def _serving(markets: _Shared | _Replayed) -> Iterator[None]:
    token = _shared.set(markets)
    try:
        yield
    finally:
        _shared.reset(token)


@contextmanager
def sharing_markets(*, whole_history: bool = False) -> Iterator[None]:
    """Inside this, one market serves every index until something new is recorded."""
    with _serving(_shared.get() or _Shared(whole_history)):
        yield


@contextmanager
def replaying_markets() -> Iterator[None]:
    """For work on the past, where many records may have one watermark, or each have its own."""
    with _serving(_Replayed()):
        yield


def market_at(
    watermark: int,
    since: date | None = None,
    *,
    until: date | None = None,
    securities: Iterable[str] | None = None,
) -> Market:
    """At least what `load_market` would give for the same arguments."""
    shared, is_whole = _shared.get(), since is None and until is None and securities is None
    if shared and (market := shared.serve(watermark, since, is_whole)) is not None:
        return market
    return queries.load_market(watermark=watermark, since=since, until=until, securities=securities)


def current_market(since: date | None = None) -> Market:
    return market_at(queries.watermark(), since)
