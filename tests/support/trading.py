"""Two markets whose live values can be worked out by eye.

AAA, BBB and CCC trade in Cyprus at €10, and TTT in Tel Aviv at 4,000 agorot: €10, at 4 shekels.
CY holds 600, 300 and 100 shares of the first three, so €1 on AAA is 60 points of its 1,000.
MED holds 500 each of AAA and TTT. Both start on Wednesday 19 March 2025, and have closed that day.
Tel Aviv still trades on Sundays then, and not on Fridays. Nicosia is at UTC+2 until 30 March.
"""

from datetime import date, datetime, time
from decimal import Decimal

import pytest

from tests.support.cast import acting
from tests.support.securities import add_security, record

BASE = date(2025, 3, 19)
THURSDAY, FRIDAY, SUNDAY, MONDAY = (date(2025, 3, day) for day in (20, 21, 23, 24))

CY_RULES = """
[calculation]
exchanges = ["XCYS"]
interval_seconds = 30
"""
MED_RULES = """
[calculation]
exchanges = ["XCYS", "XTAE"]
weekdays_only = true
currencies = ["EUR", "USD"]
fixing = "med"
time_zone = "Europe/Athens"
opens = 09:45:00
closes = 18:00:00
rates_fixed_at = 18:30:00
"""


class Trading:
    """Times are "HH:MM" or "HH:MM:SS" in Nicosia, on `self.day`."""

    def __init__(self, committee):
        from indexadmin.securities.rows import FactRow, RateRow

        self.committee, self.day, self.ids = committee, THURSDAY, {}
        for code in ("AAA", "BBB", "CCC"):
            self.ids[code] = add_security(code, on=BASE, exchange="XCYS")
        self.ids["TTT"] = add_security("TTT", on=BASE, exchange="XTAE", currency="ILA")
        self.record(
            *(FactRow(pk, BASE, "shares", 1000) for pk in self.ids.values()),
            RateRow(BASE, "ILS", Decimal(4)),
            RateRow(BASE, "USD", Decimal(1)),
        )
        self.load(BASE, AAA=10, BBB=10, CCC=10, TTT=4000)

    def add_index(self, code, rules, *, source=None, closed=True, **shares):
        from indexadmin.engine.changes import supplied_basket
        from indexadmin.indices import operations
        from indexadmin.live.operations.publishing import publish_closes
        from indexadmin.reference.rulebooks import shipped_text

        actor = acting(None, BASE)
        index = operations.create_index(
            actor,
            code=code,
            name=f"{code} Index",
            currency="EUR",
            base_date=BASE,
            base_value=Decimal(1000),
            rulebook=shipped_text("manual") + rules,
            committee=self.committee,
            source=source,
            launched=True,
        )
        lines = [(str(self.ids[c]), count, Decimal(1), Decimal(1)) for c, count in shares.items()]
        operations.supply_baskets(actor, index=index, changes=[supplied_basket(BASE, lines)])
        if closed:
            publish_closes(actor, index=index, to=BASE)
        return index

    def at(self, clock, user=None):
        return acting(user, datetime.combine(self.day, time.fromisoformat(clock)))

    def record(self, *rows):
        record(*rows, on=self.day)

    def load(self, day, **closes):
        """Official closing prices."""
        from indexadmin.securities.rows import PriceRow

        self.record(*(PriceRow(self.ids[c], day, Decimal(p), 1) for c, p in closes.items()))

    def feed(self, clock, *, silent=(), **prices):
        """Trades by code and rates by currency. Every market that is not `silent` is heard."""
        from indexadmin.live.operations import receive_rates, receive_trades

        actor = self.at(clock)
        for mic, codes in (("XCYS", ("AAA", "BBB", "CCC")), ("XTAE", ("TTT",))):
            trades = [
                {"security": code, "at": actor.now, "price": str(prices[code]), "volume": 10}
                for code in codes
                if code in prices
            ]
            if mic not in silent:
                receive_trades(actor, exchange=mic, trades=trades)
        rates = [
            {"currency": currency, "at": actor.now, "per_eur": str(prices[currency])}
            for currency in ("ILS", "USD")
            if currency in prices
        ]
        if "FX" not in silent:
            receive_rates(actor, rates=rates)

    def run(self, clock):
        from indexadmin.live.operations import run_day

        return run_day(self.at(clock))

    def play(self, clock, **feed):
        self.feed(clock, **feed)
        return self.run(clock)

    def finish(self, **rates):
        """Every feed is alive at its close, and the day is run after the last fixing."""
        for clock in ("17:15", "17:20", "18:30"):
            self.feed(clock, **(rates if clock == "18:30" else {}))
        return self.run("18:35")

    def shown(self, index, clock):
        from indexadmin.live.queries import latest_value

        latest = latest_value(index, self.at(clock).now)
        return latest.status, latest.level

    def tick(self, code):
        """The latest of a security's or a currency's."""
        from indexadmin.live.queries import ticks_of

        return ticks_of(str(self.ids.get(code, code))).first()

    def price(self, code, day=None):
        from indexadmin.securities.models import Price

        prices = Price.objects.current().filter(security=self.ids[code], day=day or self.day)
        return prices.values_list("close", flat=True).first()


def open_alerts():
    from indexadmin.trail.models import Alert

    return list(Alert.objects.filter(cleared_at=None).values_list("message", flat=True))


def closes(index):
    """The published price levels after the base date."""
    from indexadmin.indices.queries import levels

    return dict(levels(index).filter(day__gt=index.base_date).values_list("day", "level"))


def doubts(index):
    return [(it.kind, it.text) for it in index.checks.latest("pk").doubts]


@pytest.fixture
def trading(committee):
    return Trading(committee)


@pytest.fixture
def cy(trading):
    return trading.add_index("CY", CY_RULES, AAA=600, BBB=300, CCC=100)


@pytest.fixture
def med(trading):
    return trading.add_index("MED", MED_RULES, AAA=500, TTT=500)


@pytest.fixture
def set_clock(trading, monkeypatch):
    """Put the business clock of pages and API at a time of `trading.day`."""
    from indexadmin.trail import clock

    def move(at):
        now = trading.at(at).now
        monkeypatch.setattr(clock, "now", lambda: now)

    return move
