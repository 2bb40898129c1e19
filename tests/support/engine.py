"""A small market for the engine's tests, written as a tiny input document.

Every exchange trades on weekdays (Tel Aviv from Sunday to Thursday until 2026), and the data starts
on Monday 3 November 2025. Unless a test says otherwise, a security is a Cypriot ordinary share on
the Main Market that trades every day at one price.

The reviews of 2026:  CySE 20 and CSE  cut-off 30 April, capping 12 June, effective 22 June
                      CySE 20 of 2001  cut-off 31 March, effective 1 June
                      Med 100          cut-off 30 April, effective 18 May
                      New EU           cut-off 31 March, effective 22 June
"""

import re
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import pairwise

from indexadmin.engine.actions import Action, ActionType
from indexadmin.engine.backtest import Run, backtest
from indexadmin.engine.changes import Change, ChangeKind, supplied_basket
from indexadmin.engine.currencies import Rate
from indexadmin.engine.index import Definition, Index
from indexadmin.engine.judgements import Judgement, JudgementKind
from indexadmin.engine.levels import base_close
from indexadmin.engine.market import Market
from indexadmin.engine.prices import Prices
from indexadmin.engine.register import Registers
from indexadmin.engine.review import draft_review
from indexadmin.engine.rulebook import parse_rulebook
from indexadmin.engine.securities import Exchange, Facts, ListEntry, Listing, Update
from indexadmin.engine.shareholdings import Category, Shareholding
from indexadmin.engine.trades import Traded, Trades
from indexadmin.reference.exchanges import VENUES
from indexadmin.reference.rulebooks import shipped_names, shipped_rulebook

BASE = "2026-01-05"  # a Monday
_DECIMALS = {"free_float_pct", "unpaid_calls"}


def day(text):
    """A date from "2025-11-03", or from "06-22" in 2026."""
    if text is None or isinstance(text, date):
        return text
    return date.fromisoformat(text if len(text) > 5 else f"2026-{text}")


def number(value):
    return None if value is None else Decimal(str(value))


def names(text):
    """The codes in "S01-S03 X", in order."""
    found = []
    for word in text.split():
        if run := re.fullmatch(r"([A-Z]+)(\d+)-\1(\d+)", word):
            numbers = range(int(run[2]), int(run[3]) + 1)
            found += [f"{run[1]}{n:0{len(run[2])}}" for n in numbers]
        else:
            found.append(word)
    return found


def to_8_places(value):
    """An exact value as it is published, rounded half up by integer arithmetic."""
    return Decimal(f"{int(Fraction(value) * 10**8 + Fraction(1, 2))}E-8")


def rules(text):
    """A shipped rulebook by name, or one from TOML."""
    return shipped_rulebook(text) if text in shipped_names() else parse_rulebook(text)


@cache
def _week_days(mic, year):
    days = (date(year - 1, 1, 1) + timedelta(n) for n in range(4 * 365))
    sundays_end = date(2026, 1, 5) if mic == "XTAE" else date.min
    return [d for d in days if d.weekday() not in ((4, 5) if d < sundays_end else (5, 6))]


def _typed(field, value):
    return number(value) if field in _DECIMALS else day(value) if field == "listed_on" else value


class World:
    def __init__(self, start="2025-11-03", end="2026-07-31"):
        self.start, self.end = day(start), day(end)
        self.facts, self.updates = {}, defaultdict(list)
        self.steps, self.rows = defaultdict(dict), defaultdict(dict)
        self.closed = defaultdict(set)
        self.volumes, self.traded_values = {}, {}  # of every day, by code
        self.holdings, self.policy = [], []
        self.actions, self.rates, self.lists, self.judgements = [], [], [], []

    def security(self, code, price=100, shares=100, since=None, **facts):
        """With `since`, it lists on that day. With no `price`, it has only the trades given."""
        usual = {"currency": "EUR", "exchange": "XCYS", "segment": "main", "free_float_pct": 100}
        facts = {field: _typed(field, value) for field, value in (usual | facts).items()}
        self.facts[code] = Facts(code, f"{code} plc", **facts)
        if since:
            self.facts[code] = self.facts[code]._replace(listed_on=day(since))
        self.price(code, since or self.start, price)
        if shares is not None:
            self.update(code, since or self.start, shares=shares)
        return self

    def ladder(self, codes, top=200, step=1, **facts):
        """Securities that rank in the order given: each is a little cheaper than the last."""
        for place, code in enumerate(names(codes)):
            self.security(code, price=top - step * place, **facts)
        return self

    def price(self, code, since, price):
        """From this day it trades daily at `price`, or with None not at all."""
        self.steps[code][day(since)] = number(price)
        return self

    def trade(self, code, on, price, volume=1):
        self.rows[code][day(on)] = number(price), volume
        return self

    def update(self, code, on, **facts):
        self.updates[code] += [Update(day(on), f, _typed(f, value)) for f, value in facts.items()]
        return self

    def hold(self, code, on, holder, category, pct=None, shares=None, group="", until=None):
        terms = Category(category), number(pct), number(shares), group, day(until)
        self.holdings.append(Shareholding(code, day(on), holder, *terms))
        return self

    def suspend(self, code, on, until=None, price=None):
        """It resumes on `until`, at `price`."""
        self.update(code, on, status="suspended").price(code, on, None)
        if until:
            self.update(code, until, status="trading").price(code, until, price)
        return self

    def delist(self, code, on):
        return self.update(code, on, status="delisted").price(code, on, None)

    def action(self, code, on, kind, other="", reverses=None, **terms):
        terms = {name: number(value) for name, value in terms.items()}
        terms |= {"other": other, "reverses": day(reverses)}
        self.actions.append(Action(code, day(on), ActionType(kind), **terms))
        return self.price(code, on, None) if kind == "merger" else self

    def spin_off(self, parent, on, code, *, worth, leaves, **facts):
        """One new share for each held. Both then trade at what the terms say."""
        self.security(code, worth, None, since=on, **facts)
        self.action(parent, on, "spin_off", code, new=1, old=1, amount=worth)
        return self.price(parent, on, leaves)

    def rate(self, currency, on, per_eur, fixing=""):
        self.rates.append(Rate(day(on), currency, number(per_eur), fixing))
        return self

    def list(self, codes, since=None, until=None, name="all-world"):
        start = day(since) or self.start
        self.lists = [entry for entry in self.lists if entry.security not in names(codes)]
        self.lists += [ListEntry(name, code, start, day(until)) for code in names(codes)]
        return self

    def judge(self, kind, code, since, until=None, value=None, index=""):
        terms = day(since), day(until), code, index, number(value)
        self.judgements.append(Judgement(JudgementKind(kind), *terms))
        return self

    def close(self, mic, *days):
        self.closed[mic].update(map(day, days))
        return self

    def trading_days(self, mic="XCYS"):
        days, closed = _week_days(mic, self.start.year), self.closed[mic]
        return [d for d in days if d not in closed] if closed else days

    def _prices(self, code, days, to):
        rows = {}
        for (since, price), (until, _) in pairwise(
            [*sorted(self.steps[code].items()), (date.max, 0)]
        ):
            if price is not None:
                rows |= dict.fromkeys(
                    days[bisect_left(days, since) : bisect_left(days, until)], price
                )
        given = {on: row for on, row in self.rows[code].items() if on <= to}
        rows |= {on: price for on, (price, _) in given.items()}
        untraded = {on for on, (_, volume) in given.items() if not volume}
        return Prices.of((on, close, on not in untraded) for on, close in rows.items())

    def market(self, prices_to=None):
        to = day(prices_to) or self.end
        days = {mic: self.trading_days(mic) for mic in ("", *VENUES)}
        used = {facts.exchange for facts in self.facts.values()}
        spans = {mic: [d for d in days[mic] if self.start <= d <= to] for mic in used}
        market = Market(
            [
                Listing(code, it, self.updates[code], self._prices(code, spans[it.exchange], to))
                for code, it in self.facts.items()
            ],
            exchanges=[Exchange(mic, venue.country, days[mic]) for mic, venue in VENUES.items()],
            rates=self.rates,
            actions=self.actions,
            lists=self.lists,
            judgements=self.judgements,
            registers=Registers(self.holdings, self.policy),
        )
        unread = iter(self._trades(market))  # every month comes with the first that is asked for
        market.trades = Trades(lambda month: unread)
        return market

    def _trades(self, market):
        for it in market:
            for on, close, _ in it.listing.prices:
                usual = self.volumes.get(it.id, 1)
                volume = self.rows[it.id].get(on, (close, usual))[1]
                yield Traded(it.id, on, close, volume, number(self.traded_values.get(it.id)))

    def basket(self, codes, on=BASE, free_float=1, capping=()):
        """A supplied basket at the first recorded share counts."""
        counts = {
            c: next(u.value for u in self.updates[c] if u.field == "shares") for c in names(codes)
        }
        factors = {code: number(dict(capping).get(code, 1)) for code in counts}
        lines = [(code, count, number(free_float), factors[code]) for code, count in counts.items()]
        return supplied_basket(day(on), lines)

    def index(self, rulebook, held="", *, base=BASE, changes=(), source=None, later=(), **more):
        """An index based at 1000. `later` maps a date to the next version of its rules."""
        versions = [(day(on), rules(text)) for on, text in {base: rulebook, **dict(later)}.items()]
        feed = source.run.as_source() if source else None
        code, currency = more.get("code", "FED" if feed else "IX"), more.get("currency", "EUR")
        definition = Definition(
            code, code, currency, day(base), Decimal(1000), versions, feed.code if feed else ""
        )
        opening = [self.basket(held, base, more.get("free_float", 1))] if held else []
        return Index(definition, self.market(), [*opening, *changes], feed)

    def run(self, rulebook, held="", *, to=None, **options):
        return History(backtest(self.index(rulebook, held, **options), day(to) or self.end))

    def review(self, rulebook, held="", *, on="04-30", **options):
        """What a review at a cut-off decides, for an index that holds `held`."""
        index = self.index(rulebook, held, base=on, **options)
        holdings = base_close(index).position.basket.holdings if held else {}
        effective = index.calendar.after(day(on))
        draft = draft_review(index, holdings, name="test", cut_off=day(on), effective=effective)
        return Review(draft, index)


def change(on, kind="exception", *, add="", remove="", prices=(), **more):
    """A decided change. Joiners come in with a full free float."""
    return Change(
        day(on),
        ChangeKind(kind),
        f"{kind}:{on}:{add}:{remove}",
        add=dict.fromkeys(names(add), Decimal(1)),
        remove=tuple(names(remove)),
        prices={code: number(price) for code, price in dict(prices).items()},
        **more,
    )


@dataclass
class Review:
    draft: object
    index: Index = None

    def __getitem__(self, code):
        return next(line for line in self.draft.lines if line.code == code)

    def decided(self, decision):
        return sorted(line.code for line in self.draft.lines if line.decision == decision)

    @property
    def moves(self):
        """As "+JOINER -LEAVER", in order of code."""
        return _moves(self.decided("add"), self.decided("delete"))

    @property
    def members(self):
        return sorted(self.draft.change.members)

    @property
    def reserves(self):
        return " ".join(self.draft.change.reserves)


def _moves(joiners, leavers):
    return " ".join([f"+{c}" for c in sorted(joiners)] + [f"-{c}" for c in sorted(leavers)])


class History:
    """A back-test, asked about in a test's words."""

    def __init__(self, run: Run):
        self.run = run
        self.closes = {close.day: close for close in run.closes}

    def __getitem__(self, on):
        return self.closes[day(on)]

    def level(self, on, variant="price", currency=None):
        own = self.run.index.definition.currency
        return {row[:2]: row[2] for row in self[on].series(own)}.get((currency or own, variant))

    def total_return(self, on, currency=None):
        return self.level(on, "total_return", currency)

    def divisor(self, on):
        return self[on].position.divisor

    def holdings(self, on):
        return self[on].position.basket.holdings

    def members(self, on):
        return sorted(self.holdings(on))

    def reserves(self, on):
        return " ".join(self[on].position.basket.reserves)

    @property
    def moves(self):
        """Each change of membership, as {"06-22": "+JOINER -LEAVER"}."""
        baskets, found = self.run.baskets(), {}
        for (_, before), (on, after) in pairwise(baskets):
            if text := _moves(after.keys() - before.keys(), before.keys() - after.keys()):
                found[str(on).removeprefix("2026-")] = text
        return found

    def drafts(self, kind):
        return [draft for draft in self.run.drafts if draft.change.kind == kind]

    def draft(self, kind):
        (only,) = self.drafts(kind)
        return Review(only, self.run.index)


def cyprus(count=35):
    """S01, S02… in order of size, each worth 100 less than the one before, from 20,000."""
    return World().ladder(f"S01-S{count:02}")


def mediterranean(world=None):
    """G001 to G125 in Athens, in order of size, all on the All-World list."""
    return (world or World()).ladder("G001-G125", top=500, exchange="ASEX").list("G001-G125")


def new_europe():
    """P1 to P8 in Warsaw and C1 to C6 in Prague, each in order of size."""
    return World().ladder("P1-P8", exchange="XWAR").ladder("C1-C6", top=100, exchange="XPRA")
