"""Values on their way to the record. Each kind mirrors the columns of its revision model."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any, ClassVar, Self

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.engine import actions, judgements
from indexadmin.engine.currencies import MINOR_UNITS
from indexadmin.engine.judgements import JudgementKind
from indexadmin.errors import Refused
from indexadmin.reference.exchanges import canonical_mic, check_year
from indexadmin.securities import facts, models
from indexadmin.tables.text import quoted, tidy
from indexadmin.trail.stored import Unreadable

_KEYS = ("security", "other", "exchange", "supersedes")
_CURRENCY = re.compile("[A-Z]{3}").fullmatch
_LONGEST_NAME = 200  # these are indexed, and an index's row has a limit
_COMMON = {"row": "row", "void": "void"}
_PRICE, _VOLUME, _RATE = gettext_lazy("A price"), gettext_lazy("A volume"), gettext_lazy("A rate")


@dataclass(frozen=True)
class Row:
    """`row` is its row in a file. `void` takes the value with the same key off the record."""

    name: ClassVar[str]
    model: ClassVar[type[models.Revision]]
    key_fields: ClassVar[tuple[str, ...]]
    value_fields: ClassVar[tuple[str, ...]]
    subject_fields: ClassVar[tuple[str, ...]]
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

    def checked(self) -> Self:
        """The row as it will be stored. What no record could hold is refused."""
        check_year(self.effective)
        return self

    def unrecorded(self) -> "Row | None":
        """What holds in this value's place while nothing is recorded."""
        return None

    @classmethod
    def of(cls, revision: models.Revision) -> Self:
        return cls(**{name: getattr(revision, column) for name, column in columns_of(cls).items()})


def columns_of(kind: type[Row]) -> dict[str, str]:
    names: tuple[str, ...] = kind.__match_args__
    return {name: f"{name}_id" if name in _KEYS else name for name in names} | _COMMON


def _check_number(value: Decimal | int | None, what: object, *, zero: bool = False) -> None:
    if isinstance(value, float):
        raise TypeError(f"{what} is a Decimal, never a float: {value!r}")
    if value is not None and not (
        Decimal(value).is_finite() and (value > 0 or (zero and not value))
    ):
        rule = _("%(what)s cannot be %(value)s.") if zero else _("%(what)s must be above 0.")
        raise Refused(rule % {"what": what, "value": value})


def _check_length(name: str) -> None:
    if len(name) > _LONGEST_NAME:
        message = _("%(name)s is longer than the limit of %(limit)s characters.")
        raise Refused(message % {"name": quoted(name), "limit": _LONGEST_NAME})


def _check_span(start: date, end: date | None) -> None:
    check_year(start)
    if end is not None and end <= start:
        raise Refused(
            _("The end, %(end)s, must be after the start, %(start)s.")
            % {"start": start, "end": end}
        )


@dataclass(frozen=True)
class PriceRow(Row):
    name, model = "price", models.Price
    key_fields = subject_fields = ("security", "day")
    value_fields = ("close", "volume")

    security: int
    day: date
    close: Decimal
    volume: Decimal | int | None = None

    def __iter__(self) -> Iterator[Any]:
        return iter((self.security, self.day, self.close, self.volume, self.row))

    def checked(self) -> Self:
        _check_number(self.close, _PRICE)
        _check_number(self.volume, _VOLUME, zero=True)
        if self.volume is not None and self.volume != int(self.volume):
            raise Refused(_("A volume is a whole number of shares, not %s.") % self.volume)
        return super().checked()


@dataclass(frozen=True)
class RateRow(Row):
    name, model = "rate", models.Rate
    key_fields = subject_fields = ("currency", "fixing", "day")
    value_fields = ("per_eur",)

    day: date
    currency: str
    per_eur: Decimal
    fixing: str = ""

    def checked(self) -> Self:
        if not _CURRENCY(self.currency):
            raise Refused(_("%s is not a currency's code, such as USD.") % quoted(self.currency))
        if self.currency in MINOR_UNITS:
            major = MINOR_UNITS[self.currency][0]
            raise Refused(_("Give the rate of %s, not of its minor unit.") % major)
        if self.currency == "EUR" and self.per_eur != 1:
            raise Refused(_("Rates are for one euro, so the euro's own is always 1."))
        _check_number(self.per_eur, _RATE)
        _check_length(self.fixing)
        return super().checked()


@dataclass(frozen=True)
class FactRow(Row):
    """`day` is `facts.BASE` for a base fact. A negative `security` is one yet to be added."""

    name, model = "fact", models.Fact
    key_fields = ("security", "field", "day")
    value_fields = ("value",)
    subject_fields = ("security", "field")

    security: int
    day: date
    field: str
    value: Any
    source: str = ""

    def checked(self) -> Self:
        if self.field not in facts.LABELS:
            raise Refused(_("A security has no field %s.") % quoted(self.field))
        if self.day != facts.BASE:
            check_year(self.day)
        elif self.field == "shares":
            raise Refused(_("A share count needs a date, since corporate actions move it."))
        elif self.void and self.field in facts.REQUIRED:
            raise Refused(_("A security cannot be left without a code, a name or a currency."))
        value = facts.as_text(self.value) if self.void else facts.checked(self.field, self.value)
        if self.field == "code":
            _check_length(value)
        return replace(self, value=value)

    def unrecorded(self) -> Row | None:
        if self.day == facts.BASE and self.field in facts.DEFAULTS and not self.void:
            return replace(self, value=facts.DEFAULTS[self.field])
        return None


@dataclass(frozen=True)
class ActionRow(Row):
    """`supersedes` is the id of the revision that it amends or, if void, cancels."""

    name, model = "action", models.Action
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

    def checked(self) -> Self:
        if self.type not in list(actions.ActionType):
            raise Refused(_("%s is not a type of corporate action.") % quoted(self.type))
        self.for_engine()
        check_year(self.ex_date)
        return replace(self, type=str(self.type))


@dataclass(frozen=True)
class ListRow(Row):
    name, model = "list", models.ListEntry
    key_fields = ("list", "security", "start")
    value_fields = ("end",)
    subject_fields = ("list", "security")
    day_field = "start"

    list: str
    security: int
    start: date
    end: date | None = None

    def checked(self) -> Self:
        if not tidy(self.list):
            raise Refused(_("A list needs a name, such as all-world."))
        _check_length(self.list)
        _check_span(self.start, self.end)
        return self


@dataclass(frozen=True)
class JudgementRow(Row):
    name, model = "judgement", models.Judgement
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

    def checked(self) -> Self:
        if self.kind not in list(JudgementKind):
            raise Refused(_("%s is not a kind of judgement.") % quoted(self.kind))
        if not re.fullmatch(r"\S*", self.index):
            raise Refused(_("%s is not the code of an index.") % quoted(self.index))
        _check_length(self.index)
        _check_span(self.start, self.end)
        _check_number(self.value, _("The value"), zero=True)
        if self.kind == JudgementKind.LIQUIDITY_THRESHOLD:
            if self.security:
                raise Refused(_("A liquidity threshold holds for all securities, so name none."))
            if self.value is None or self.value > 100:
                raise Refused(_("A liquidity threshold needs a percentage from 0 to 100."))
        elif not self.security:
            raise Refused(_("This judgement needs a security."))
        elif self.value is not None and self.kind != JudgementKind.REMOVAL_PRICE:
            raise Refused(_("This judgement takes no value."))
        return replace(self, kind=str(self.kind))


@dataclass(frozen=True)
class ClosureRow(Row):
    name, model = "closure", models.Closure
    key_fields = subject_fields = ("exchange", "day")
    value_fields = ("trades",)

    exchange: str
    day: date
    trades: bool = False
    note: str = ""

    def checked(self) -> Self:
        check_year(self.day)
        return replace(self, exchange=canonical_mic(self.exchange))


# In the order in which a batch records them.
KINDS: dict[str, type[Row]] = {
    kind.name: kind
    for kind in (FactRow, ClosureRow, RateRow, PriceRow, ActionRow, ListRow, JudgementRow)
}


def to_json(rows: Iterable[Row]) -> list[dict[str, Any]]:
    return [{"of": row.name, **vars(row)} for row in rows]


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
