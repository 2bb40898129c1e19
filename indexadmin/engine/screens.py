"""Whether a security is eligible on a day, and if not, which clause says so."""

from collections.abc import Callable, Collection
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from indexadmin.engine.arithmetic import ZERO, brief, divide, multiply, rounded
from indexadmin.engine.calendars import DAY, month_start
from indexadmin.engine.faults import Fault
from indexadmin.engine.history import Security
from indexadmin.engine.index import Index
from indexadmin.engine.judgements import JudgementKind
from indexadmin.engine.ranking import Candidate, Ranking
from indexadmin.engine.rulebook import Rulebook
from indexadmin.engine.rulebook import screens as rule_of
from indexadmin.engine.rulebook.measures import Term
from indexadmin.engine.rulebook.settings import Rule
from indexadmin.engine.securities import Facts, Segment, Status
from indexadmin.engine.words import Reason, Words, chained, joined, named

MEASURED = frozenset({"size", "turnover", "velocity", "rank"})
# A new line has no record yet, and a reserve's was tested at its review.
RECORD = frozenset({"liquidity", "trading_record", *MEASURED})
DATA = "data"  # stands for the screen where a figure is missing
NO_SECTOR = Reason("lacks.sector")
_TRADING = Status.TRADING  # naming a member of an enum takes as long as a call


class Failure(NamedTuple):
    screen: str
    clause: str
    reason: Words


def _not_among(what: str, value: str, allowed: Collection[str]) -> Reason | None:
    if value in allowed:
        return None
    wanted = chained("or", (named(what, option) for option in allowed)) if allowed else ""
    if not value:
        return Reason(f"screen.no_{what}", wanted=wanted)
    return Reason(f"screen.{what}", value=named(what, value), wanted=wanted)


class Screening:
    """An index's screens, applied to the facts of one day.

    `traded_to` ends the trading record and the liquidity period, where that is an earlier close.
    `measured_on` is the close for the screens in `MEASURED`, which are easier on those `held`.
    """

    def __init__(
        self,
        index: Index,
        day: date,
        *,
        skip: Collection[str] = (),
        traded_to: date | None = None,
        rules: Rulebook | None = None,
        measured_on: date | None = None,
        held: Collection[str] = (),
    ) -> None:
        self.index = index
        self.market = index.market
        self.day = day
        self.traded_to = traded_to or day
        self.rules = rules or index.rules(day)
        self.measured_on, self.held = measured_on or self.traded_to, held
        self._liquidities: dict[str, tuple[int, int]] = {}  # for the screen, then for the line
        self._measured: list[tuple[str, Rule, Callable[[Any, Candidate], Words | None]]] = [
            (name, rule, getattr(self, f"_{name}"))
            for name, rule in vars(self.rules.screens).items()
            if rule is not None and name not in skip and name in MEASURED
        ]
        self._tests: list[tuple[str, Rule, Callable[[Any, Security, Facts], Words | None]]] = [
            (name, rule, getattr(self, f"_{name}"))
            for name, rule in vars(self.rules.screens).items()
            if rule is not None and name not in skip and name != "one_line" and name not in MEASURED
        ]

    @cached_property
    def ranking(self) -> Ranking:
        return Ranking(self.index, self.measured_on, as_on=self.day, rules=self.rules)

    def failure(self, security: Security, *, joining: bool) -> Failure | None:
        """The first screen that it fails. A suspended or a new security can stay, but not join."""
        failure = self._on_facts(security, joining)
        if failure is None and self._measured and (it := self._valued(security)):
            return self.on_figures(it)
        return failure

    def _on_facts(self, security: Security, joining: bool) -> Failure | None:
        facts = security.facts(self.day)
        is_trading = facts.status == _TRADING
        if not is_trading and facts.status == Status.DELISTED:
            return Failure("status", self.rules.selection.clause, Reason("screen.delisted"))
        for name, rule, test in self._tests:
            if reason := test(rule, security, facts):
                is_excused = name == "trading_record" and not joining
                if is_excused and not self.index.has(Fault.TRADING_RECORD):
                    continue
                return Failure(name, rule.clause, reason)
        if joining and not is_trading:
            state = "suspended" if facts.status == Status.SUSPENDED else "special_conditions"
            return Failure("status", self.rules.selection.clause, Reason(f"screen.{state}"))
        return None

    def _valued(self, security: Security) -> Candidate | None:
        """None if it lacks a price or a share count, which is for the caller to report."""
        (it,) = self.ranking.candidates([security])
        self.ranking.value(it)
        return None if it.full_value is None else it

    def on_figures(self, it: Candidate, skip: str = "") -> Failure | None:
        for name, rule, test in self._measured:
            if lack := self.ranking.measuring.lacks(it, self.rules.screens.terms):
                return Failure(DATA, rule.clause, lack)
            if name != skip and (reason := test(rule, it)):
                return Failure(name, rule.clause, reason)
        return None

    def _passing(self, skip: str = "") -> list[Candidate]:
        listed = (it for it in self.market if (it.listed_on or self.day) <= self.day)
        able = (it for it in listed if not self._on_facts(it, it.id not in self.held))
        return [it for it in filter(None, map(self._valued, able)) if not self.on_figures(it, skip)]

    @cached_property
    def eligible(self) -> list[Candidate]:
        """Those that a review would rank, and whose totals a score is a share of."""
        lacks, terms = self.ranking.measuring.lacks, self.ranking.measure.terms
        found = [it for it in self._passing() if not lacks(it, terms)]
        if not self.rules.screens.one_line:
            return found
        found.sort(key=lambda it: it.full_value or ZERO)
        return list({it.facts.issuer: it for it in found}.values())

    def failures(self, securities: list[Security]) -> dict[str, Failure]:
        """Of those that fail, by id."""
        held = self.held
        if not (self._tests or self._measured):
            securities = [it for it in securities if it.facts(self.day).status != _TRADING]
        found = ((it.id, self.failure(it, joining=it.id not in held)) for it in securities)
        return {name: failure for name, failure in found if failure}

    def _exchange(self, rule: rule_of.ExchangeScreen, _: Security, facts: Facts) -> Words | None:
        if not self.market.names_exchanges:
            return None
        return _not_among("exchange", facts.exchange, rule.allowed)

    def _membership(self, rule: rule_of.MembershipScreen, it: Security, _: Facts) -> Words | None:
        if self.index.in_source(it.id, self.day):
            return None
        if any(self.market.on_list(name, it.id, self.day) for name in rule.lists):
            return None
        sources = [*rule.lists, *filter(None, [self.index.definition.source_index])]
        if not sources:
            return Reason("screen.no_source")
        return Reason("screen.membership", sources=chained("or", sources))

    def _country(self, rule: rule_of.CountryScreen, _: Security, facts: Facts) -> Words | None:
        if not (facts.country or self.market.names_exchanges):
            return None
        return _not_among("country", facts.country, rule.allowed)

    def _domestic(self, _rule: Rule, _: Security, facts: Facts) -> Words | None:
        home = self.market.countries.get(facts.exchange, facts.country)
        if facts.country == home:
            return None
        return Reason("screen.domestic", country=facts.country, home=home)

    def _primary_listing(self, _rule: Rule, _: Security, facts: Facts) -> Words | None:
        return None if facts.primary_listing else Reason("screen.primary_listing")

    def _type(self, rule: rule_of.TypeScreen, _: Security, facts: Facts) -> Words | None:
        return _not_among("type", facts.type, rule.allowed)

    def _segment(self, rule: rule_of.SegmentScreen, _: Security, facts: Facts) -> Words | None:
        if facts.segment == Segment.SECONDARY and facts.country in rule.secondary_in:
            return None
        return _not_among("segment", facts.segment, rule.allowed)

    def _trading_method(
        self, rule: rule_of.TradingMethodScreen, _: Security, facts: Facts
    ) -> Words | None:
        return _not_among("trading_method", facts.trading_method, rule.allowed)

    def _icb(self, rule: rule_of.IcbScreen, _: Security, facts: Facts) -> Words | None:
        if facts.icb.startswith(rule.starts_with):
            return None
        return _not_among("icb", facts.icb, rule.starts_with)

    def _reliable_price(self, _rule: Rule, it: Security, _: Facts) -> Words | None:
        judged = self.index.judged(JudgementKind.UNRELIABLE_PRICE, it.id, self.day)
        return Reason("screen.unreliable_price", day=judged.start) if judged else None

    def _deferral(self, _rule: Rule, it: Security, _: Facts) -> Words | None:
        judged = self.index.judged(JudgementKind.DEFERRED_NEW_ISSUE, it.id, self.day)
        return Reason("screen.deferred") if judged else None

    def _free_float(
        self, rule: rule_of.FreeFloatScreen, it: Security, facts: Facts
    ) -> Words | None:
        if facts.free_float_pct is None:
            return Reason("lacks.free_float")
        if facts.free_float_pct >= rule.minimum_pct or self.is_exempt(it):
            return None
        pct = brief(facts.free_float_pct)
        return Reason("screen.free_float", pct=pct, minimum=rule.minimum_pct)

    def is_exempt(self, security: Security) -> bool:
        rule = self.rules.screens.free_float
        exemption = self.index.judged(JudgementKind.RESTRUCTURING_EXEMPTION, security.id, self.day)
        return bool(rule and rule.exemption_clause is not None and exemption)

    def _trading_record(
        self, rule: rule_of.TradingRecordScreen, it: Security, _: Facts
    ) -> Words | None:
        if it.listed_on is None or not self.market.is_new_listing(it):
            return None
        days = it.calendar.count(it.listed_on, self.traded_to - DAY)
        if days >= rule.days:
            return None
        return Reason("screen.trading_record", count=days, needed=rule.days)

    def _liquidity(self, rule: rule_of.LiquidityScreen, it: Security, facts: Facts) -> Words | None:
        is_new = facts.listed_on is not None or self.market.is_new_listing(it)
        start = self._liquidity_from
        if rule.exempts_new_issues and is_new and (it.listed_on or start) >= start:
            return None
        traded, days = self.liquidity(it)
        minimum = self.liquidity_minimum
        if traded * 100 >= multiply(minimum, days):
            return None
        share = rounded(divide(traded * 100, days), 2)
        return Reason("screen.liquidity", traded=traded, count=days, pct=share, minimum=minimum)

    def _level(self, it: Candidate, usual: Decimal, easier: Decimal | None) -> tuple[Decimal, bool]:
        """The minimum for a security, and whether that is a constituent's own."""
        if easier is not None and it.security in self.held:
            return easier, True
        return usual, False

    def _figure(self, it: Candidate, term: Term) -> Decimal:
        return self.ranking.measuring.figure(it, term) or ZERO

    def _amount(
        self, rule: rule_of.SizeScreen | rule_of.TurnoverScreen, it: Candidate
    ) -> Words | None:
        minimum, is_easier = self._level(it, rule.minimum, rule.constituent_minimum)
        if (amount := self._figure(it, rule.term)) >= minimum:
            return None
        words, money = self.ranking.measuring.words(it, rule.term), self.ranking.measuring.money
        code = "screen.amount_held" if is_easier else "screen.amount"
        return Reason(code, figure=words, amount=money(amount), minimum=money(minimum))

    def _size(self, rule: rule_of.SizeScreen, it: Candidate) -> Words | None:
        small, other = self._amount(rule, it), self.rules.screens.turnover
        if small and rule.or_turnover and other:
            thin = self._amount(other, it)
            return thin and joined(small, thin)
        return small

    def _turnover(self, rule: rule_of.TurnoverScreen, it: Candidate) -> Words | None:
        size = self.rules.screens.size
        return None if size and size.or_turnover else self._amount(rule, it)

    def _velocity(self, rule: rule_of.VelocityScreen, it: Candidate) -> Words | None:
        minimum, is_easier = self._level(it, rule.minimum_pct, rule.constituent_minimum_pct)
        traded = self.ranking.measuring.whole_turnover(it.security, rule.traded_over)
        investable = self._figure(it, rule.terms[1])
        if multiply(traded, 100) >= multiply(minimum, investable):
            return None
        share = rounded(divide(multiply(traded, 100), investable), 2)
        code = "screen.velocity_held" if is_easier else "screen.velocity"
        return Reason(code, pct=share, window=rule.traded_over.words, minimum=minimum)

    @cached_property
    def _second_ranks(self) -> dict[str, int]:
        assert self.rules.screens.rank
        measure, measuring = self.rules.screens.rank.measure, self.ranking.measuring
        passing = sorted(self._passing(skip="rank"), key=lambda it: (it.code, it.security))
        totals = measuring.totals(measure, passing)
        passing.sort(
            key=lambda it: (measuring.measured(it, measure, totals), it.full_value), reverse=True
        )
        return {it.security: rank for rank, it in enumerate(passing, 1)}

    def _rank(self, rule: rule_of.RankScreen, it: Candidate) -> Words | None:
        top = (it.security in self.held and rule.constituent_top) or rule.top
        rank = self._second_ranks.get(it.security, len(self._second_ranks) + 1)
        if rank <= top:
            return None
        return Reason("screen.rank", rank=rank, figure=rule.measure.words, top=top)

    @cached_property
    def liquidity_minimum(self) -> Decimal:
        rule = self.rules.screens.liquidity
        if rule is None:
            return Decimal(0)
        lowered = self.index.judged(JudgementKind.LIQUIDITY_THRESHOLD, "", self.day)
        if rule.may_be_lowered and lowered and lowered.value is not None:
            return min(lowered.value, rule.minimum_pct)
        return rule.minimum_pct

    @cached_property
    def _liquidity_from(self) -> date:
        rule = self.rules.screens.liquidity
        return month_start(self.traded_to, 1 - (rule.months if rule else 6))

    def liquidity(self, security: Security) -> tuple[int, int]:
        """Days with a trade, and trading days, leaving out suspension and days before listing."""
        if security.id not in self._liquidities:
            data_start = self.market.data_starts.get(security.exchange, date.min)
            first = max(self._liquidity_from, security.listed_on or date.min, data_start)
            self._liquidities[security.id] = security.days_traded(first, self.traded_to)
        return self._liquidities[security.id]
