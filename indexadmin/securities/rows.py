"""Values on their way to the record. Each kind mirrors the columns of its revision model."""

from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from datetime import date
from decimal import Decimal
from functools import lru_cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, Self, assert_never

from django.utils.translation import gettext as _

from indexadmin.engine import actions, judgements, shareholdings
from indexadmin.engine.currencies import MINOR_UNITS, Rate
from indexadmin.engine.judgements import JudgementKind
from indexadmin.engine.securities import ListEntry
from indexadmin.engine.withholding import TaxRate
from indexadmin.errors import Refused
from indexadmin.reference.exchanges import check_year
from indexadmin.securities import facts, fields
from indexadmin.tables.text import quoted
from indexadmin.trail.stored import Unreadable
from indexadmin.trail.validation import cleaned, labelled

if TYPE_CHECKING:
    from indexadmin.securities import models

_KEYS = ("security", "other", "exchange", "supersedes")
_LONGEST_KEY = 250  # keys and codes are indexed, and a row of an index has a limit
_COMMON = {"row": "row", "void": "void"}
# A long file has few different values of these types. Decimals that are equal can differ in digits.
_REPEATED = {str, bool, date, actions.ActionType}
_cleaned_again = lru_cache(maxsize=20_000, typed=True)(cleaned)


class _Model:
    """Imported when it is first used, so that a folder can be checked with no apps loaded."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, row: object, kind: type) -> "type[models.Revision]":
        return getattr(import_module("indexadmin.securities.models"), self.name)  # type: ignore[no-any-return]


@dataclass(frozen=True)
class Row:
    """`row` is its row in a file. `void` takes the value with the same key off the record."""

    name: ClassVar[str]
    model: ClassVar[_Model]
    key_fields: ClassVar[tuple[str, ...]]
    value_fields: ClassVar[tuple[str, ...]]
    subject_fields: ClassVar[tuple[str, ...]]
    definitions: ClassVar[fields.Fields]
    day_field: ClassVar[str] = "day"

    _: KW_ONLY
    row: int | None = None
    void: bool = False

    @property
    def key(self) -> tuple[Any, ...]:
        return self._get(self.key_fields)

    @property
    def values(self) -> tuple[Any, ...]:
        return () if self.void else self._get(self.value_fields)

    @property
    def subject(self) -> str:
        """What two people cannot both be changing."""
        return ":".join(map(str, (self.name, *self._get(self.subject_fields))))

    @property
    def effective(self) -> date:
        day: date = getattr(self, self.day_field)
        return day

    @property
    def securities(self) -> list[int]:
        return [pk for pk in map(vars(self).get, ("security", "other")) if pk]

    def _get(self, names: Iterable[str]) -> tuple[Any, ...]:
        return tuple(map(vars(self).__getitem__, names))

    def defined(self) -> fields.Fields:
        return self.definitions

    def checked(self) -> Self:
        """The row as it will be stored. What no record could hold is refused."""
        given, changed = vars(self), {}
        for name, field in self.defined().items():
            if (value := given[name]) is None and field.blank:
                continue
            clean = _cleaned_again if type(value) in _REPEATED else cleaned
            try:
                stored = clean(field, value)
            except Refused as error:
                raise Refused(labelled(field, error), field=name) from None
            if stored != value or type(stored) is not type(value):
                changed[name] = stored
        row = replace(self, **changed) if changed else self
        indexed = (*row.key, *(row.values if "code" in row.key else ()))
        if any(isinstance(part, str) and len(part) > _LONGEST_KEY for part in indexed):
            raise Refused(_("A name is longer than the limit of %s characters.") % _LONGEST_KEY)
        row.check_together()
        return row

    def check_together(self) -> None:
        """Refuse fields that do not fit each other."""

    def unrecorded(self) -> "Row | None":
        """What holds in this value's place while nothing is recorded."""
        return None

    @classmethod
    def of(cls, revision: "models.Revision") -> Self:
        return cls(**{name: getattr(revision, column) for name, column in columns_of(cls).items()})


def columns_of(kind: type[Row]) -> dict[str, str]:
    names: tuple[str, ...] = kind.__match_args__
    return {name: f"{name}_id" if name in _KEYS else name for name in names} | _COMMON


def _check_span(start: date, end: date | None) -> None:
    if end is not None and end <= start:
        raise Refused(
            _("The end, %(end)s, must be after the start, %(start)s.")
            % {"start": start, "end": end},
            field="end",
        )


@dataclass(frozen=True)
class PriceRow(Row):
    name, model, definitions = "price", _Model("Price"), fields.PRICE
    key_fields = subject_fields = ("security", "day")
    value_fields = ("close", "volume", "traded_value")

    security: int
    day: date
    close: Decimal
    volume: Decimal | int | None = None
    traded_value: Decimal | None = None

    def __iter__(self) -> Iterator[Any]:
        return iter((self.security, self.day, self.close, self.volume, self.row, self.traded_value))


@dataclass(frozen=True)
class RateRow(Row):
    name, model, definitions = "rate", _Model("Rate"), fields.RATE
    key_fields = subject_fields = ("currency", "fixing", "day")
    value_fields = ("per_eur",)

    day: date
    currency: str
    per_eur: Decimal
    fixing: str = ""

    def for_engine(self) -> Rate:
        return Rate(self.day, self.currency, self.per_eur, self.fixing)

    def check_together(self) -> None:
        if self.currency in MINOR_UNITS:
            major = MINOR_UNITS[self.currency][0]
            raise Refused(
                _("Give the rate of %s, not of its minor unit.") % major, field="currency"
            )
        if self.currency == "EUR" and self.per_eur != 1:
            message = _("Rates are for one euro, so the euro's own is always 1.")
            raise Refused(message, field="per_eur")


@dataclass(frozen=True)
class WithholdingRow(Row):
    name, model, definitions = "withholding", _Model("Withholding"), fields.WITHHOLDING
    key_fields = subject_fields = ("country", "day")
    value_fields = ("tax_pct",)

    day: date
    country: str
    tax_pct: Decimal

    def for_engine(self) -> TaxRate:
        return TaxRate(self.day, self.country, self.tax_pct)


@dataclass(frozen=True)
class FactRow(Row):
    """`day` is `facts.BASE` for a base fact. A negative `security` is one yet to be added."""

    name, model = "fact", _Model("Fact")
    key_fields = ("security", "field", "day")
    value_fields = ("value",)
    subject_fields = ("security", "field")

    security: int
    day: date
    field: str
    value: Any
    source: str = ""

    def defined(self) -> fields.Fields:
        return {} if self.void else {"value": fields.FACTS[self.field]}

    def checked(self) -> Self:
        if self.field not in facts.LABELS:
            raise Refused(_("A security has no field %s.") % quoted(self.field))
        if self.day != facts.BASE:
            check_year(self.day)
        elif self.field == "shares":
            raise Refused(_("A share count needs a date, since corporate actions move it."))
        elif self.void and self.field in facts.REQUIRED:
            raise Refused(_("A security cannot be left without a code, a name or a currency."))
        return replace(self, value=facts.as_text(super().checked().value))

    def unrecorded(self) -> Row | None:
        if self.day == facts.BASE and self.field in facts.DEFAULTS and not self.void:
            return replace(self, value=facts.DEFAULTS[self.field])
        return None


@dataclass(frozen=True)
class ShareholdingRow(Row):
    name, model, definitions = "holding", _Model("Shareholding"), fields.HOLDING
    key_fields = ("security", "holder", "day")
    value_fields = ("category", "held_pct", "held_shares", "group", "until")
    subject_fields = ("security", "holder")

    security: int
    day: date
    holder: str
    category: str
    held_pct: Decimal | None = None
    held_shares: Decimal | None = None
    group: str = ""
    until: date | None = None
    source: str = ""

    def for_engine(self) -> shareholdings.Shareholding:
        who = str(self.security), self.day, self.holder, shareholdings.Category(self.category)
        terms = self.held_pct, self.held_shares, self.group, self.until
        return shareholdings.Shareholding(*who, *terms)

    def check_together(self) -> None:
        if (self.held_pct is None) == (self.held_shares is None):
            message = _("Give the holding either as a percentage or in shares.")
            raise Refused(message, field="held_pct")
        if self.until and self.until <= self.day and (self.held_pct or self.held_shares):
            message = _("The lock-in must end after %s, the date of the holding.") % self.day
            raise Refused(message, field="until")


@dataclass(frozen=True)
class ThresholdRow(Row):
    name, model, definitions = "threshold", _Model("HoldingThreshold"), fields.THRESHOLD
    key_fields = subject_fields = ("mic", "category", "day")
    value_fields = ("restricted", "from_pct", "below_pct")

    day: date
    category: str
    restricted: bool
    from_pct: Decimal | None = None
    below_pct: Decimal | None = None
    mic: str = ""

    def for_engine(self) -> shareholdings.PolicyRule:
        start = self.from_pct or Decimal(0)
        sizes = shareholdings.Threshold(start, start if self.below_pct is None else self.below_pct)
        category, threshold = shareholdings.Category(self.category), self.restricted and sizes
        return shareholdings.PolicyRule(self.day, category, threshold or None, self.mic)

    def check_together(self) -> None:
        if not self.restricted and (self.from_pct, self.below_pct) != (None, None):
            message = _("A category that is never restricted takes no sizes.")
            raise Refused(message, field="restricted")
        if (self.below_pct or 0) > (self.from_pct or 0):
            message = _("A holding cannot be released above the size from which it is restricted.")
            raise Refused(message, field="below_pct")


@dataclass(frozen=True)
class ActionRow(Row):
    """`supersedes` is the id of the revision that it amends or, if void, cancels."""

    name, model, definitions = "action", _Model("Action"), fields.ACTION
    key_fields = ("security", "ex_date", "type")
    value_fields = ("ex_date", "type", "new", "old", "amount", "other", "reverses")
    subject_fields = ("security", "type")
    day_field = "ex_date"

    security: int
    ex_date: date
    type: str
    new: Decimal | None = None
    old: Decimal | None = None
    amount: Decimal | None = None
    other: int | None = None
    reverses: date | None = None
    distinct: bool = False
    source: str = ""
    supersedes: int | None = None

    def for_engine(self) -> actions.Action:
        return actions.Action(
            str(self.security),
            self.ex_date,
            actions.ActionType(self.type),
            self.new,
            self.old,
            self.amount,
            str(self.other or ""),
            self.reverses,
        )

    def check_together(self) -> None:
        try:
            self.for_engine()
        except Refused as error:
            raise Refused(str(error), field="type") from None


@dataclass(frozen=True)
class ListRow(Row):
    name, model, definitions = "list", _Model("ListEntry"), fields.LIST
    key_fields = ("list", "security", "start")
    value_fields = ("end",)
    subject_fields = ("list", "security")
    day_field = "start"

    list: str
    security: int
    start: date
    end: date | None = None

    def for_engine(self) -> ListEntry:
        return ListEntry(self.list, str(self.security), self.start, self.end)

    def check_together(self) -> None:
        _check_span(self.start, self.end)


@dataclass(frozen=True)
class JudgementRow(Row):
    name, model, definitions = "judgement", _Model("Judgement"), fields.JUDGEMENT
    key_fields = ("kind", "security", "index", "start")
    value_fields = ("end", "value", "statement")
    subject_fields = ("kind", "security")
    day_field = "start"

    kind: str
    start: date
    end: date | None = None
    security: int | None = None
    index: str = ""
    value: Decimal | None = None
    reason: str = ""
    statement: str = ""

    def for_engine(self) -> judgements.Judgement:
        kind, security = JudgementKind(self.kind), str(self.security or "")
        return judgements.Judgement(kind, self.start, self.end, security, self.index, self.value)

    def check_together(self) -> None:
        _check_span(self.start, self.end)
        match kind := JudgementKind(self.kind):
            case JudgementKind.LIQUIDITY_THRESHOLD:
                if self.security:
                    message = _("A liquidity threshold holds for all securities, so name none.")
                    raise Refused(message, field="security")
                if self.value is None or self.value > 100:
                    message = _("A liquidity threshold needs a percentage from 0 to 100.")
                    raise Refused(message, field="value")
            case _ if not self.security:
                raise Refused(_("This judgement needs a security."), field="security")
            case JudgementKind.REMOVAL_PRICE:
                pass
            case (
                JudgementKind.RESTRUCTURING_EXEMPTION
                | JudgementKind.UNRELIABLE_PRICE
                | JudgementKind.DEFERRED_NEW_ISSUE
                | JudgementKind.SUSPENSION_EXTENSION
            ):
                if self.value is not None:
                    raise Refused(_("This judgement takes no value."), field="value")
            case _:
                assert_never(kind)


@dataclass(frozen=True)
class ClosureRow(Row):
    name, model, definitions = "closure", _Model("Closure"), fields.CLOSURE
    key_fields = subject_fields = ("exchange", "day")
    value_fields = ("trades",)

    exchange: str
    day: date
    trades: bool = False
    note: str = ""


# In the order in which a batch records them.
KINDS: dict[str, type[Row]] = {
    kind.name: kind
    for kind in (
        *(FactRow, ClosureRow, RateRow, WithholdingRow),
        *(PriceRow, ActionRow, ListRow, JudgementRow, ThresholdRow, ShareholdingRow),
    )
}


def to_json(rows: Iterable[Row]) -> list[dict[str, Any]]:
    changes = [{"of": row.name, **vars(row)} for row in rows]
    for change in changes:
        if change.get("traded_value") is None:  # a later column is stored only where it is used
            change.pop("traded_value", None)
    return changes


def from_json(changes: Iterable[dict[str, Any]]) -> list[Row]:
    """The keys are the names of the revision's columns. One added since is at its default."""
    rows = []
    for change in changes:
        kind, given = KINDS[change["of"]], change.keys() - {"of"}
        if unknown := given - columns_of(kind).keys():
            raise Unreadable(f"{kind.name}: {', '.join(sorted(unknown))}")
        column: Any = kind.model._meta.get_field
        rows.append(kind(**{name: column(name).to_python(change[name]) for name in given}))
    return rows
