"""What every kind of row has: a key, values, and the checks of its fields."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from datetime import date
from functools import lru_cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, ClassVar, Self

from django.utils.translation import gettext as _

from indexadmin.engine import actions
from indexadmin.errors import Refused
from indexadmin.securities import fields
from indexadmin.trail.validation import cleaned, labelled

if TYPE_CHECKING:
    from indexadmin.securities import models

_KEYS = ("security", "other", "exchange", "supersedes")
_LONGEST_KEY = 250  # keys and codes are indexed, and a row of an index has a limit
_COMMON = {"row": "row", "void": "void"}
# A long file has few different values of these types. Decimals that are equal can differ in digits.
_REPEATED = {str, bool, date, actions.ActionType}
_cleaned_again = lru_cache(maxsize=20_000, typed=True)(cleaned)


class Model:
    """Imported when it is first used, so that a folder can be checked with no apps loaded."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, row: object, kind: type) -> "type[models.Revision]":
        return getattr(import_module("indexadmin.securities.models"), self.name)  # type: ignore[no-any-return]


@dataclass(frozen=True)
class Row:
    """`row` is its row in a file. `void` takes the value with the same key off the record."""

    name: ClassVar[str]
    model: ClassVar[Model]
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
