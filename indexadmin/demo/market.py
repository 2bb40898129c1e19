"""Makes up each day's closes, rates and dividends, and records them with the story's news."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from zlib import crc32

from indexadmin.demo import paths, registers
from indexadmin.demo.accounts import ADMINISTRATOR
from indexadmin.demo.colleagues import Colleagues
from indexadmin.demo.companies import ALL_WORLD, FIRST_RATES, Company, companies, to_tick
from indexadmin.demo.story import SOURCE, News, story
from indexadmin.engine.actions import ActionType
from indexadmin.engine.calendars import DAY, FRIDAY, month_start
from indexadmin.engine.history import Security
from indexadmin.engine.market import Market
from indexadmin.engine.securities import Status
from indexadmin.indices.queries import current_market
from indexadmin.reference import exchanges
from indexadmin.securities import operations
from indexadmin.securities.operations.batches import Recording
from indexadmin.securities.operations.prices import PriceTuple
from indexadmin.securities.queries import Directory
from indexadmin.securities.rows import ActionRow, FactRow, ListRow, RateRow
from indexadmin.trail.actors import Actor

_DIVIDEND_MONTHS = (4, 5, 6, 6, 7, 7, 9, 10)
_USUAL_TRADED_PCT = 80  # of a security that a visitor has added


def luck(*names: object) -> int:
    """A number that looks random, and is always the same for the same names."""
    return crc32(repr(names).encode()) * 2_654_435_761 >> 24 & 0xFFFFFF


def _company(security: Security) -> Company | None:
    return companies().get(security.listing.facts.code)


def traded_pct(security: Security) -> int:
    company = _company(security)
    return company.traded_pct if company else _USUAL_TRADED_PCT


def list_companies(actor: Actor) -> None:
    """Those that are listed from the first day."""
    # Building a calendar is slow whatever its length, so each is built once, for the whole story.
    for mic in exchanges.VENUES:
        exchanges.trading_years(mic, exchanges.years_around(story().first_day, story().opening_day))
    with operations.recording(actor, "security.added", reason="The fictional market.") as batch:
        first = [it for it in companies().values() if it.facts.listed_on is None]
        _add(batch, first, story().first_day)


def _add(batch: Recording, added: list[Company], day: date) -> None:
    ids = operations.add_securities(batch, [it.facts for it in added])
    pairs = list(zip(ids, added, strict=True))
    counts = [FactRow(pk, day, "shares", it.shares, SOURCE) for pk, it in pairs if it.shares]
    operations.record_facts(batch, counts)
    held = [row for pk, it in pairs for row in registers.holdings(it.facts.code, pk, day)]
    operations.record_holdings(batch, held)
    operations.record_lists(
        batch, [ListRow(ALL_WORLD, pk, day) for pk, it in pairs if it.is_all_world]
    )


def record_evening(staff: Colleagues, *, after: date) -> None:
    """All that the market has done and said since one day, up to the day on which `staff` act."""
    system, before = staff.actor(), current_market()
    record_closes(system, before, after=after, to=system.today)
    for news in story().news:
        if news.told == system.today and news.is_disclosure:
            registers.disclose(staff, news)
        elif news.told == system.today:
            record_news(staff.actor(ADMINISTRATOR), news)
    if declares_dividends(after, system.today):
        declare_dividends(system, before)


def record_news(actor: Actor, news: News) -> None:
    if news.is_listing:
        with operations.recording(actor, "security.added", reason=news.reason) as batch:
            _add(batch, [companies()[news.code]], news.day)
        return
    directory = Directory()
    pk = directory.get(news.code).pk
    name = "action.recorded" if news.action else "fact.recorded"
    with operations.recording(actor, name, reason=news.reason, security=pk) as batch:
        facts = [FactRow(pk, news.day, *fact, SOURCE) for fact in news.facts.items()]
        operations.record_facts(batch, facts)
        if news.leaves_list:
            operations.record_lists(batch, [ListRow(ALL_WORLD, pk, story().first_day, news.day)])
        if terms := news.action:
            other = directory.get(terms.other).pk if terms.other else None
            action = ActionRow(
                pk, news.day, terms.type, terms.new, terms.old, terms.amount, other, source=SOURCE
            )
            operations.record_actions(batch, [action])


def record_closes(actor: Actor, market: Market, *, after: date, to: date) -> None:
    """The prices and rates of the days after one, up to another. `market` is as now recorded."""
    prices = [price for security in market for price in closes(security, after, to)]
    days = [after + n * DAY for n in range(1, (to - after).days + 1)]
    rates = [
        RateRow(day, currency, rate(currency, day))
        for day in days
        if day.weekday() <= FRIDAY
        for currency in FIRST_RATES
    ]
    details = {"from": after + DAY, "to": to}
    with operations.recording(
        actor, "price.loaded", reason="The fictional market has closed.", details=details
    ) as batch:
        operations.record_rates(batch, rates)
        operations.record_prices(batch, prices)


def rate(currency: str, day: date) -> Decimal:
    first = FIRST_RATES[currency]
    points = paths.rate_path(currency, day)[paths.offset(day)]
    return (first * paths.growth(points)).quantize(first)


def closes(security: Security, after: date, to: date) -> Iterator[PriceTuple]:
    """Each close follows from the last one recorded, so it obeys any action that a visitor adds."""
    company, code, recorded = (
        _company(security),
        security.listing.facts.code,
        security.listing.prices,
    )
    if recorded:
        last, price = recorded.day(-1), recorded.close(-1)
    elif company:
        last, price = company.facts.listed_on or story().first_day, company.price
    else:
        return
    is_new = not recorded
    path = paths.share_path(code, security.exchange, max(to, last))
    often = traded_pct(security)
    steps = security.adjustments(last, to)
    # A price is found on an ex-date and on the day that trading resumes.
    busy = {last, *(step.day for step in steps), *(end for _start, end in security.suspensions)}
    for day in security.calendar.between(max(after, last - DAY if is_new else last), to):
        if security.facts(day).status in (Status.SUSPENDED, Status.DELISTED):
            continue
        draw = luck(code, day.toordinal())
        if draw % 100 >= often and day not in busy:
            continue
        while steps and steps[0].day <= day:
            step = steps.pop(0)
            if any(it.type == ActionType.MERGER for it in step.actions):
                return
            paid = sum(it.amount or 0 for it in step.actions if it.type == ActionType.DIVIDEND)
            price = step.price(price - paid)
        price = to_tick(price * paths.growth(path[paths.offset(day)] - path[paths.offset(last)]))
        last = day
        usual = (company.shares if company else 0) * often // 400_000 or 20_000
        yield int(security.id), day, price, usual * (20 + draw // 100 % 200) // 100 + 1, None


def declares_dividends(after: date, to: date) -> bool:
    """Each quarter's dividends are declared in the month before it starts."""
    return month_start(after, -(after.month % 3)) != month_start(to, -(to.month % 3))


def declare_dividends(actor: Actor, market: Market) -> None:
    """Those of the next quarter."""
    today, rows = actor.today, []
    months = [month_start(today, 1 - today.month % 3 + n) for n in range(3)]
    for security in market:
        company, price = _company(security), security.price(today)
        if not (company and price and security.facts(date.max).status == Status.TRADING):
            continue
        draw = luck(company.facts.code, "dividend")
        for month in months:
            if month.month != _DIVIDEND_MONTHS[draw % len(_DIVIDEND_MONTHS)]:
                continue
            day = security.calendar.on_or_after(month + (2 + draw // 8 % 24) * DAY)
            amount = round(
                (security.price_as_on(today, day) or price) * company.yield_pct / 100,
                max(3 - price.adjusted(), 0),
            )
            is_taken = any(abs((it.ex_date - day).days) < 15 for it in security.actions)
            if amount and day > today and not is_taken:
                rows.append(
                    ActionRow(
                        int(security.id), day, ActionType.DIVIDEND, amount=amount, source=SOURCE
                    )
                )
    if rows:
        with operations.recording(actor, "action.recorded", reason="Dividends declared.") as batch:
            operations.record_actions(batch, rows)
