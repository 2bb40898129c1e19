"""What a set of files says, checked. Securities are named by id: a text, as in the engine."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any, Generic, NamedTuple, TypeVar

from indexadmin.engine.changes import Change
from indexadmin.engine.index import Definition
from indexadmin.engine.rulebook import parse_rulebook
from indexadmin.engine.securities import Facts, Update
from indexadmin.errors import Refused
from indexadmin.securities.names import Names
from indexadmin.securities.rows import (
    ActionRow,
    ClosureRow,
    JudgementRow,
    ListRow,
    RateRow,
    Row,
    ShareholdingRow,
    ThresholdRow,
    WithholdingRow,
)
from indexadmin.tables.findings import Findings
from indexadmin.tables.table import Table
from indexadmin.transfer.prices import PriceFile

T = TypeVar("T")
R = TypeVar("R", bound=Row)

# The columns of the fields that files name otherwise.
_COLUMNS = {"security": ("code",), "other": ("other_code",), "end": ("to", "until")}


class Placed(NamedTuple, Generic[T]):
    """A value, with the file and the row that gave it."""

    table: Table
    row: int
    value: T

    def refuse(self, findings: Findings, message: str, column: str = "") -> None:
        findings.problem(self.table.name, message, self.row, self.table.label(column))

    def as_row(self, findings: Findings, kind: type[R], *terms: Any) -> "list[Placed[R]]":
        """The row of these terms, checked as at every door. None if it is refused."""
        try:
            return [Placed(self.table, self.row, kind(*terms).checked())]
        except Refused as error:
            columns = filter(self.table.label, _COLUMNS.get(error.field, ()))
            self.refuse(findings, str(error), next(columns, error.field))
            return []


class SecurityRow(NamedTuple):
    id: str
    facts: Facts
    given: tuple[str, ...]  # the fields that the row fills in
    is_new: bool


class RulebookText(NamedTuple):
    effective: date
    name: str
    text: str


class LegacyRow(NamedTuple):
    day: date
    currency: str  # blank for the index's own
    variant: str
    level: Decimal


@dataclass
class IndexRow:
    code: str
    name: str
    currency: str
    base_date: date
    base_value: Decimal
    rulebook: RulebookText
    source_index: str
    committee: str
    launched: bool
    start_date: date | None = None
    divisor: Decimal | None = None
    last_date: date | None = None
    name_el: str | None = None  # none leaves the one on record

    def definition(self, later: Iterable[RulebookText]) -> Definition:
        versions = {version.effective: version for version in (self.rulebook, *later)}
        rulebooks = [(day, parse_rulebook(v.text, v.name)) for day, v in sorted(versions.items())]
        return Definition(
            self.code,
            self.name,
            self.currency,
            self.base_date,
            self.base_value,
            rulebooks,
            self.source_index,
            self.last_date,
        )


@dataclass
class Contents:
    names: Names
    findings: Findings
    tables: list[Table] = field(default_factory=list)
    closures: list[Placed[ClosureRow]] = field(default_factory=list)
    calendars: dict[str, set[date]] = field(default_factory=dict)
    securities: list[Placed[SecurityRow]] = field(default_factory=list)
    updates: list[Placed[tuple[str, Update]]] = field(default_factory=list)
    prices: list[PriceFile] = field(default_factory=list)
    rates: list[Placed[RateRow]] = field(default_factory=list)
    actions: list[Placed[ActionRow]] = field(default_factory=list)
    lists: list[Placed[ListRow]] = field(default_factory=list)
    withholding: list[Placed[WithholdingRow]] = field(default_factory=list)
    holdings: list[Placed[ShareholdingRow]] = field(default_factory=list)
    thresholds: list[Placed[ThresholdRow]] = field(default_factory=list)
    indices: list[Placed[IndexRow]] = field(default_factory=list)
    # The rest name their index by its code.
    rulebooks: list[Placed[tuple[str, RulebookText]]] = field(default_factory=list)
    baskets: list[Placed[tuple[str, Change]]] = field(default_factory=list)
    changes: list[Placed[tuple[str, Change]]] = field(default_factory=list)
    judgements: list[Placed[JudgementRow]] = field(default_factory=list)
    legacy: dict[str, list[Placed[LegacyRow]]] = field(default_factory=dict)
    spans: dict[str, tuple[date, date]] = field(default_factory=dict)  # first and last day decided
    back_tested: dict[str, Placed[tuple[date, date]]] = field(default_factory=dict)


def values(placed: Iterable[Placed[T]]) -> list[T]:
    return [item.value for item in placed]


def of_index(code: str, placed: Iterable[Placed[tuple[str, T]]]) -> list[T]:
    return [value for index, value in values(placed) if index == code]


def without_repeats(
    placed: Iterable[Placed[T]],
    key: Callable[[T], Hashable],
    describe: Callable[[T], str],
    findings: Findings,
) -> list[Placed[T]]:
    """A row repeated exactly is harmless. Two that differ under one key are a problem."""
    first: dict[Hashable, Placed[T]] = {}
    for item in placed:
        other = first.setdefault(key(item.value), item)
        if other is not item and other.value != item.value:
            where = "" if other.table is item.table else f" of {other.table.name}"
            item.refuse(findings, f"{describe(item.value)} differs from row {other.row}{where}.")
    return list(first.values())
