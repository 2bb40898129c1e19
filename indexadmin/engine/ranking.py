"""Full market values, and the order that they give."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from operator import attrgetter, eq

from indexadmin.engine.arithmetic import ONE, ZERO, add, exact, multiply
from indexadmin.engine.drafts import Line
from indexadmin.engine.history import Security
from indexadmin.engine.index import Index
from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.securities import Segment


class Ranking:
    """Values securities at one close. With `as_on`, as they stand after actions up to that day."""

    def __init__(
        self, index: Index, close: date, *, as_on: date | None = None, rules: Rulebook | None = None
    ) -> None:
        self.index = index
        self.close = close
        self.as_on = as_on or close
        self.rules = rules or index.rules(self.as_on)
        self.by_country = self.rules.selection.per == "country"
        self._rates: dict[str, Decimal] = {}

    def line(self, security: Security, *, valued: bool = True) -> Line:
        """Its full value is None if it has no price or no share count."""
        facts = security.facts(self.as_on)
        line = Line(security.id, facts.code, facts.name)
        line.currency, line.free_float_pct = facts.currency, facts.free_float_pct
        if self.by_country:
            line.group = self.index.market.countries.get(facts.exchange, facts.country)
        price = security.price_as_on(self.close, self.as_on)
        if price is not None and facts.unpaid_calls and self.rules.selection.fully_paid:
            price = add(price, facts.unpaid_calls)
        line.price = price
        if self.index.source:
            line.shares = self.index.shares(security.id, self.as_on)
        else:
            line.shares = security.shares(self.as_on)
        if valued:
            self.value(line)
        return line

    def value(self, line: Line) -> None:
        if line.price is not None and line.shares is not None:
            if line.currency not in self._rates:
                self._rates[line.currency] = self.index.rate(line.currency, self.close)
            value, rate = multiply(line.price, line.shares), self._rates[line.currency]
            line.full_value = value if rate is ONE else multiply(value, rate)

    def lines(self, securities: Iterable[str]) -> list[Line]:
        return self.in_order(self.line(self.index.market[security]) for security in securities)

    @exact
    def in_order(self, lines: Iterable[Line]) -> list[Line]:
        """Largest first. Ties go to the larger investable value, then to the code.

        A secondary section only fills a shortfall, so it comes after all of the main one.
        """
        screen = self.rules.screens.segment
        has_sections = bool(screen and screen.secondary_in)
        applied = self.rules.free_float.method != "none"

        def value(line: Line) -> Decimal:
            return line.full_value or ZERO

        def is_secondary(line: Line) -> bool:
            return self.index.market[line.security].facts(self.as_on).segment == Segment.SECONDARY

        ranked = sorted(lines, key=value, reverse=True)
        values = list(map(value, ranked))
        if any(map(eq, values, values[1:])):
            # A sort leaves ties in the order that the sort before it gave them.
            ranked.sort(key=attrgetter("code", "security"))
            if applied:
                ranked.sort(key=lambda line: line.free_float_pct or ZERO, reverse=True)
            ranked.sort(key=value, reverse=True)
        return sorted(ranked, key=is_secondary) if has_sections else ranked
