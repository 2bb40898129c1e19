"""How a proposal's draft, request and basis are stored. `trail.stored` has the rules."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Self

from indexadmin.engine.drafts import Decision, Draft, Line
from indexadmin.engine.overrides import Override
from indexadmin.indices.models.stored import StoredChange
from indexadmin.indices.models.stored_reasons import StoredWords, read_words, store_words
from indexadmin.trail.stored import Schema


class StoredLine(Schema):
    security: str
    code: str
    name: str
    decision: str = "none"
    clause: str = ""
    reason: StoredWords = ""
    rank: int | None = None
    reserve_rank: int | None = None
    group: str = ""
    currency: str = ""
    price: Decimal | None = None
    shares: int | None = None
    full_value: Decimal | None = None
    days_traded: int | None = None
    trading_days: int | None = None
    free_float_pct: Decimal | None = None
    free_float_before: Decimal | None = None
    free_float: Decimal | None = None
    free_float_reason: StoredWords = ""
    capping_factor: Decimal | None = None
    weight_before: Decimal | None = None
    weight_after: Decimal | None = None
    measure: Decimal | None = None
    traded_value: Decimal | None = None

    @classmethod
    def of(cls, it: Line) -> Self:
        return cls(
            security=it.security, code=it.code, name=it.name, decision=it.decision,
            clause=it.clause, rank=it.rank, reserve_rank=it.reserve_rank,
            group=it.group, currency=it.currency, price=it.price, shares=it.shares,
            full_value=it.full_value, days_traded=it.days_traded, trading_days=it.trading_days,
            free_float_pct=it.free_float_pct, free_float_before=it.free_float_before,
            free_float=it.free_float, reason=store_words(it.reason),
            free_float_reason=store_words(it.free_float_reason),
            capping_factor=it.capping_factor, weight_before=it.weight_before,
            weight_after=it.weight_after, measure=it.measure, traded_value=it.traded_value,
        )  # fmt: skip

    def for_engine(self) -> Line:
        return Line(
            security=self.security, code=self.code, name=self.name,
            decision=Decision(self.decision), clause=self.clause, reason=read_words(self.reason),
            rank=self.rank, reserve_rank=self.reserve_rank, group=self.group,
            currency=self.currency, price=self.price, shares=self.shares,
            full_value=self.full_value, days_traded=self.days_traded,
            trading_days=self.trading_days, free_float_pct=self.free_float_pct,
            free_float_before=self.free_float_before, free_float=self.free_float,
            free_float_reason=read_words(self.free_float_reason),
            capping_factor=self.capping_factor,
            weight_before=self.weight_before, weight_after=self.weight_after,
            measure=self.measure, traded_value=self.traded_value,
        )  # fmt: skip


class StoredDraft(Schema):
    change: StoredChange
    title: StoredWords
    clause: str
    lines: list[StoredLine]
    priced_on: date | None = None
    warnings: list[StoredWords] = []
    needs_exception: StoredWords = ""

    @classmethod
    def of(cls, it: Draft) -> Self:
        return cls(
            change=StoredChange.of(it.change), title=store_words(it.title), clause=it.clause,
            lines=[StoredLine.of(line) for line in it.lines], priced_on=it.priced_on,
            warnings=list(map(store_words, it.warnings)),
            needs_exception=store_words(it.needs_exception),
        )  # fmt: skip

    def for_engine(self) -> Draft:
        return Draft(
            change=self.change.for_engine(), title=read_words(self.title), clause=self.clause,
            lines=[line.for_engine() for line in self.lines], priced_on=self.priced_on,
            warnings=list(map(read_words, self.warnings)),
            needs_exception=read_words(self.needs_exception),
        )  # fmt: skip


class StoredOverride(Schema):
    add: tuple[str, ...] = ()
    remove: tuple[str, ...] = ()
    prices: Mapping[str, Decimal] = {}
    free_floats: Mapping[str, Decimal] = {}
    shares: Mapping[str, int] = {}
    capping: Mapping[str, Decimal] = {}
    replace: bool = False
    recap: bool = False

    @classmethod
    def of(cls, it: Override) -> Self:
        return cls(
            add=it.add, remove=it.remove, prices=it.prices, free_floats=it.free_floats,
            shares=it.shares, capping=it.capping, replace=it.replace, recap=it.recap,
        )  # fmt: skip

    def for_engine(self) -> Override:
        return Override(
            add=self.add, remove=self.remove, prices=self.prices, free_floats=self.free_floats,
            shares=self.shares, capping=self.capping, replace=self.replace, recap=self.recap,
        )  # fmt: skip


class StoredBasis(Schema):
    """`drafter.Basis` converts itself to this and back."""

    known: tuple[int, ...]
    close: int
    asked_for: date
    rebasing: int | None = None
    planned: tuple[StoredChange, ...] = ()
    source_planned: tuple[StoredChange, ...] = ()
    dismissed: tuple[str, ...] = ()
    new_reserves_apply: bool = True
