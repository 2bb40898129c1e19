"""Market values, and the order that a rulebook's measure gives."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from operator import attrgetter, eq
from typing import TypeVar

from indexadmin.engine.arithmetic import ZERO, exact
from indexadmin.engine.drafts import Line
from indexadmin.engine.faults import Fault
from indexadmin.engine.history import Security
from indexadmin.engine.index import Index
from indexadmin.engine.measures import Measuring
from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.rulebook.measures import FULL_VALUE
from indexadmin.engine.securities import Facts, Segment


@dataclass(slots=True)
class Candidate:
    """The figures that rank a security. In another currency, its full value awaits `value`."""

    security: str
    facts: Facts
    price: Decimal | None
    shares: int | None
    full_value: Decimal | None

    @property
    def currency(self) -> str:
        return self.facts.currency

    @property
    def code(self) -> str:
        return self.facts.code

    @property
    def free_float_pct(self) -> Decimal | None:
        return self.facts.free_float_pct


Ranked = TypeVar("Ranked", Candidate, Line)


class Ranking:
    """Values securities at one close. With `as_on`, as they stand after actions up to that day."""

    def __init__(
        self, index: Index, close: date, *, as_on: date | None = None, rules: Rulebook | None = None
    ) -> None:
        self.index = index
        self.close = close
        self.as_on = as_on or close
        self.rules = rules or index.rules(self.as_on)
        self.by_country = self.rules.selection.by_country
        self.measure = self.rules.selection.measure
        self.is_by_full_value = self.measure == FULL_VALUE
        self.measuring = Measuring(index, close, fully_paid=bool(self.rules.selection.fully_paid))
        self._totals: Sequence[Decimal] = ()
        self._rates: dict[str, Decimal] = {}

    @exact
    def candidates(self, securities: Iterable[Security]) -> list[Candidate]:
        """Those quoted in the index's currency come valued, since that needs no rate."""
        index, close, day, found = self.index, self.close, self.as_on, []
        fully_paid, own = self.rules.selection.fully_paid, index.definition.currency
        for security in securities:
            facts, price = security.facts(day), security.price_as_on(close, day)
            if fully_paid and price is not None and facts.unpaid_calls:
                as_recorded = index.has(Fault.CALL_PAID)
                price += facts.unpaid_calls if as_recorded else security.unpaid_calls(day)
            shares = index.shares(security.id, day) if index.source else security.shares(day)
            if price is None or shares is None or facts.currency != own:
                found.append(Candidate(security.id, facts, price, shares, None))
            else:
                found.append(Candidate(security.id, facts, price, shares, price * shares))
        return found

    @exact
    def value(self, it: Candidate | Line) -> None:
        if it.price is not None and it.shares is not None:
            if it.currency not in self._rates:
                self._rates[it.currency] = self.index.rate(it.currency, self.close)
            it.full_value = it.price * it.shares * self._rates[it.currency]

    def group(self, facts: Facts) -> str:
        """The country, where ranks are by country."""
        countries = self.index.market.countries
        return countries.get(facts.exchange, facts.country) if self.by_country else ""

    def written(self, it: Candidate) -> Line:
        line = Line(it.security, it.facts.code, it.facts.name)
        line.currency, line.free_float_pct = it.facts.currency, it.facts.free_float_pct
        line.price, line.shares, line.full_value = it.price, it.shares, it.full_value
        line.group = self.group(it.facts)
        return line

    def line(self, security: Security, *, valued: bool = True) -> Line:
        """Its full value is None if it has no price or no share count."""
        line = self.written(*self.candidates([security]))
        line.full_value = None
        if valued:
            self.value(line)
        return line

    def share_among(self, eligible: Sequence[Candidate]) -> None:
        """Set the totals of which a score is a share. It must precede a ranking by a score."""
        if self.measure.is_score:
            self._totals = self.measuring.totals(self.measure, eligible)

    def measured(self, it: Candidate | Line) -> Decimal:
        return self.measuring.measured(it, self.measure, self._totals)

    def explain(self, line: Line) -> None:
        """Put on a line the measure that ranked it, where that is not its full value."""
        if not self.is_by_full_value:
            line.measure = self.measured(line)
            line.reason = self.measuring.said(line, self.measure, self._totals)

    def in_order(self, valued: Iterable[Ranked]) -> list[Ranked]:
        """Highest first. Ties go to the larger full value, then investable value, then the code.

        A secondary section only fills a shortfall, so it comes after all of the main one.
        """
        screen = self.rules.screens.segment
        has_sections = bool(screen and screen.secondary_in)
        applied = self.rules.free_float.method != "none"

        def value(it: Ranked) -> Decimal:
            return it.full_value or ZERO

        def is_secondary(it: Ranked) -> bool:
            return self.index.market[it.security].facts(self.as_on).segment == Segment.SECONDARY

        ranked = sorted(valued, key=value, reverse=True)
        values = [it.full_value or ZERO for it in ranked]
        if any(map(eq, values, values[1:])):
            # A sort leaves ties in the order that the sort before it gave them.
            ranked.sort(key=attrgetter("code", "security"))
            if applied:
                ranked.sort(key=lambda it: it.free_float_pct or ZERO, reverse=True)
            ranked.sort(key=value, reverse=True)
        if not self.is_by_full_value:
            ranked.sort(key=self.measured, reverse=True)
        return sorted(ranked, key=is_secondary) if has_sections else ranked
