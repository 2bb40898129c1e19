"""A security's figures at a close: its value, its investable value and what it trades."""

from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Protocol

from indexadmin.engine.arithmetic import HUNDRED, ZERO, as_percent, divide, exact, rounded
from indexadmin.engine.calendars import DAY, add_months, month_start
from indexadmin.engine.history import Security
from indexadmin.engine.index import Index
from indexadmin.engine.rulebook.measures import Measure, Term, Window
from indexadmin.engine.words import Reason, Words, chained


class Valued(Protocol):
    @property
    def security(self) -> str: ...
    @property
    def full_value(self) -> Decimal | None: ...
    @property
    def free_float_pct(self) -> Decimal | None: ...


class Turnover(NamedTuple):
    """`total` is None if it has prices in the window, but none with a volume or a traded value."""

    total: Decimal | None
    days: int
    is_estimated: bool  # some of it is close × volume
    unknown_days: int

    @property
    def daily(self) -> Decimal | None:
        return None if self.total is None else divide(self.total, self.days)


class Measuring:
    """Amounts are in the index's currency, at the rates of `close`."""

    def __init__(self, index: Index, close: date, *, fully_paid: bool = False) -> None:
        self.index, self.close, self._fully_paid = index, close, fully_paid
        self.turnovers: dict[tuple[str, Window], Turnover] = {}
        self._prices: dict[tuple[str, Window], tuple[Decimal, int]] = {}

    def start(self, window: Window) -> date:
        """A window of months that ends on a month's last trading day holds whole months."""
        close, calendar = self.close, self.index.calendar
        if window.months is None:
            return calendar.before(close + DAY, window.trading_days or 1)
        if calendar.after(close).month != close.month:
            return month_start(close, 1 - window.months)
        return add_months(close, -window.months) + DAY

    def _first_day(self, security: Security, window: Window) -> date:
        data_starts = self.index.market.data_starts.get(security.exchange, date.min)
        return max(self.start(window), security.listed_on or date.min, data_starts)

    @exact
    def turnover(self, name: str, window: Window) -> Turnover:
        """Days suspended, days before listing and days with an unknown volume are left out."""
        if (name, window) in self.turnovers:
            return self.turnovers[name, window]
        security, close = self.index.market[name], self.close
        first, calendar = self._first_day(security, window), security.calendar
        days = set(calendar.between(first - DAY, close))
        for start, end in security.suspensions:
            days = {day for day in days if not start <= day < end}
        totals: dict[str, Decimal] = {}
        is_estimated, unknown = False, set()
        for row in self.index.market.trades.between(name, first, close):
            if (value := row.value) is None:
                unknown.add(row.day)
                continue
            currency = security.facts(row.day).currency
            totals[currency] = totals.get(currency, ZERO) + value
            is_estimated |= row.given is None and value > 0
        total = sum((it * self.index.rate(unit, close) for unit, it in totals.items()), ZERO)
        known = None if unknown and not totals else total
        found = Turnover(known, len(days - unknown) or 1, is_estimated, len(unknown))
        self.turnovers[name, window] = found
        return found

    @exact
    def whole_turnover(self, name: str, window: Window) -> Decimal:
        """Its traded value in a window, scaled up for the days that are left out."""
        it = self.turnover(name, window)
        days = self.index.market[name].calendar.count(self.start(window), self.close)
        return divide((it.total or ZERO) * days, it.days)

    def _price_sum(self, security: Security, window: Window) -> tuple[Decimal, int]:
        """The sum and the count of its closes, each adjusted for the actions since."""
        if (security.id, window) not in self._prices:
            days = security.calendar.between(self._first_day(security, window) - DAY, self.close)
            closes = (security.price_as_on(day, self.close) for day in days)
            known = [price for price in closes if price is not None]
            self._prices[security.id, window] = sum(known, ZERO), len(known)
        return self._prices[security.id, window]

    @exact
    def figure(self, it: Valued, term: Term) -> Decimal | None:
        """An average value is the average price times the shares and free float of the close."""
        if term.figure == "traded_value":
            assert term.window
            return self.turnover(it.security, term.window).daily
        value, security = it.full_value, self.index.market[it.security]
        if value is None:
            return None
        if term.figure == "investable_value":
            if it.free_float_pct is None:
                return None
            value = value * it.free_float_pct / HUNDRED
        if term.window and (price := security.price(self.close)):
            total, days = self._price_sum(security, term.window)
            calls = security.unpaid_calls(self.close) if self._fully_paid else ZERO
            if days:
                value = divide(value * (total + calls * days), (price + calls) * days)
        return value

    def lacks(self, it: Valued, terms: Iterable[Term]) -> Words:
        """Why a security with a full value cannot be measured, or blank."""
        for term in terms:
            if self.figure(it, term) is None:
                if term.figure == "traded_value" and term.window:
                    return Reason("lacks.volume", window=term.window.words)
                return Reason("lacks.free_float")
        return ""

    @exact
    def totals(self, measure: Measure, among: Sequence[Valued]) -> list[Decimal]:
        return [sum((self.figure(it, t) or ZERO for it in among), ZERO) for t in measure.terms]

    def _shares(self, it: Valued, measure: Measure, totals: Sequence[Decimal]) -> list[Decimal]:
        return [
            divide(self.figure(it, term) or ZERO, total) if total else ZERO
            for term, total in zip(measure.terms, totals, strict=True)
        ]

    @exact
    def measured(self, it: Valued, measure: Measure, totals: Sequence[Decimal]) -> Decimal:
        """`totals` are needed only for a score."""
        if not measure.is_score:
            return self.figure(it, measure.terms[0]) or ZERO
        shares = zip(measure.terms, self._shares(it, measure, totals), strict=True)
        return sum((term.weight * share for term, share in shares), ZERO)

    def money(self, amount: Decimal) -> Reason:
        amount = rounded(amount, 0 if amount >= 1000 else 2)
        return Reason("money", currency=self.index.definition.currency, amount=amount)

    def words(self, it: Valued, term: Term) -> Reason:
        """A figure's name, which says so if it rests on close × volume."""
        is_traded = term.figure == "traded_value"
        if is_traded and term.window and self.turnover(it.security, term.window).is_estimated:
            return Reason("figure.estimated", figure=term.words)
        return term.words

    def said(self, it: Valued, measure: Measure, totals: Sequence[Decimal]) -> Reason:
        value = self.measured(it, measure, totals)
        if not measure.is_score:
            figure = self.words(it, measure.terms[0])
            return Reason("measure.amount", figure=figure, amount=self.money(value))
        parts = (
            Reason(
                "measure.score_part",
                weight=as_percent(term.weight),
                share=as_percent(share),
                figure=self.words(it, term),
            )
            for term, share in zip(measure.terms, self._shares(it, measure, totals), strict=True)
        )
        return Reason("measure.score", pct=as_percent(value), parts=chained("and", parts))

    def warnings(self) -> list[Reason]:
        """About the traded values that have been worked out so far."""
        found, market = self.turnovers.items(), self.index.market
        gaps = {name for (name, _), it in found if it.unknown_days and it.daily is not None}
        warnings = []
        if any(it.is_estimated for _, it in found):
            warnings.append(Reason("warning.estimated"))
        if gaps:
            codes = tuple(sorted(market[name].code(self.close) for name in gaps))
            warnings.append(Reason("warning.no_volume", codes=codes))
        return warnings
