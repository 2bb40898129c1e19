"""The live cycle has its own short sum, for speed. It must never part from the engine's."""

from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal
from itertools import pairwise

import pytest

from indexadmin.engine.backtest import backtest
from indexadmin.engine.index import Index
from indexadmin.engine.levels import base_close
from indexadmin.engine.opening import open_day
from indexadmin.engine.withholding import TaxRate, Withholding
from indexadmin.live.hours import FX
from indexadmin.live.models.stored import StoredTerms
from indexadmin.live.start import terms_of
from indexadmin.live.valuation import Quote, Seen, value
from tests.support.engine import World, day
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


def with_every_series(market, rulebook, **settings):
    """With net total return, in a floating currency, a fixed one and one that starts late."""
    market.world.rate("USD", "03-02", "1.07").rate("USD", "05-04", "1.13")
    index = market.index(rulebook)
    settings |= {"variants": ("net_total_return",), "currencies": ("CZK", "CYP", "USD")}
    versions = [
        (on, it.model_copy(update={"calculation": it.calculation.model_copy(update=settings)}))
        for on, it in index.definition.rulebooks
    ]
    definition = replace(index.definition, rulebooks=versions)
    return Index(definition, index.market, index.changes, index.source)


@pytest.mark.parametrize(
    ("seed", "rulebook", "reinvest", "is_taxed"),
    [
        (0, "cyse20-2024", "open", True),
        (1, "med100", "close", True),
        (2, "new-eu", "open", True),
        (3, "cyse20-2024", "close", False),
    ],
)
def test_the_closing_trades_give_the_engines_close(seed, rulebook, reinvest, is_taxed):
    market = RandomMarket(seed)
    index = with_every_series(market, rulebook, reinvest=reinvest)
    countries = sorted({it.facts(market.world.end).country for it in index.market})
    index.market.withholding = Withholding(
        TaxRate(date.min, it, Decimal(7 + n)) for n, it in enumerate(countries) if is_taxed
    )
    run = backtest(index, market.world.end)
    assert len(run.baskets()) > 1
    assert any(close.xd for close in run.closes)
    for before, close in pairwise(run.closes):
        terms = terms_of(run.index, open_day(run.index, before.position, close.day), {})
        terms = StoredTerms.from_json(StoredTerms.of(terms).to_json()).for_engine()
        live = value(terms, closing_ticks(run.index, terms))
        shown = {("EUR", "price", live.level), *(it[:3] for it in live.series)}
        # A currency is live from the day after its first close.
        closed = {it for it in close.series("EUR") if it[0] in ("EUR", *before.rates)}
        assert (shown, live.market_value) == (closed, close.market_value), close.day
    assert len(shown) == (12 if is_taxed else 8)


def test_a_series_that_was_taken_over_continues_from_its_own_base_rate():
    world = World().security("A").rate("USD", "2025-11-03", 2).price("A", "02-02", 110)
    rules = 'name = "T"\nselection.method = "manual"\ncalculation.currencies = ["USD"]'
    index = world.index(rules, "A")
    position = base_close(index).position
    position = position._replace(base_rates={"USD": Decimal(2), "USD price": Decimal(8)})
    terms = terms_of(index, open_day(index, position, day("02-02")), {})
    assert [it[:3] for it in value(terms, closing_ticks(index, terms)).series] == [
        ("EUR", "total_return", 1100),
        ("USD", "price", 275),
        ("USD", "total_return", 1100),
    ]
