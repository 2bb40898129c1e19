"""The live cycle has its own short sum, for speed. It must never part from the engine's."""

from datetime import UTC, datetime
from itertools import pairwise

import pytest

from indexadmin.engine.arithmetic import published
from indexadmin.engine.backtest import backtest
from indexadmin.engine.opening import open_day
from indexadmin.live.hours import FX
from indexadmin.live.start import terms_of
from indexadmin.live.valuation import Quote, Seen, value
from tests.support.random_markets import RandomMarket

NOW = datetime(2026, 1, 1, tzinfo=UTC)


def closing_ticks(index, terms):
    """What a feed would send: the day's own prices and rates, and nothing for the rest."""
    day, quotes = terms.day, {FX: {}}
    for line in terms.lines:
        security = index.market[line.security]
        if security.price_date(day) == day:
            quotes.setdefault(line.exchange, {})[line.security] = Quote(0, NOW, security.price(day))
    for currency in terms.per_eur:
        rate = index.market.rates.latest(currency, day, index.rules(day).calculation.fixing)
        if rate.day == day:
            quotes[FX][currency] = Quote(0, NOW, rate.per_eur)
    return Seen(NOW, quotes, {})


@pytest.mark.parametrize(("seed", "rulebook"), [(0, "cyse20-2024"), (1, "med100"), (2, "new-eu")])
def test_the_closing_trades_give_the_engines_close(seed, rulebook):
    market = RandomMarket(seed)
    run = backtest(market.index(rulebook), market.world.end)
    assert len(run.baskets()) > 1
    for before, close in pairwise(run.closes):
        terms = terms_of(run.index, open_day(run.index, before.position, close.day), {})
        live = value(terms, closing_ticks(run.index, terms))
        assert (live.level, live.market_value) == (
            published(close.position.level),
            close.market_value,
        ), close.day
