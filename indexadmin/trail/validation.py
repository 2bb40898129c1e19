"""What a field may hold. Forms, serializers and file columns are all derived from its definition.

A definition is a model field, which need not belong to a model. Every `CharField` is one line.
"""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indexadmin.errors import Refused
from indexadmin.reference.exchanges import check_year
from indexadmin.tables.numbers import MAX_DIGITS, Unit, is_whole
from indexadmin.tables.text import quoted, tidy
from indexadmin.trail.fields import ExactField

LONGEST_TEXT = 10_000  # where a `TextField` names no limit of its own

REASON: Any = models.TextField(
    gettext_lazy("Reason"),
    max_length=2000,
    help_text=gettext_lazy("This is kept on the audit trail, with your name."),
)


class Word(models.Field):
    """A value that people spell in several ways. `read` gives the one to store, or refuses."""

    def __init__(self, label: Any, read: Callable[[str], object], **options: Any) -> None:
        super().__init__(label, **options)
        self.read = lru_cache(maxsize=1024)(read)  # a long file has few different words

    def to_python(self, value: Any) -> Any:
        return self.read(tidy(str(value)))


class Figure(ExactField[Any, Any]):
    """A number above 0 or, with `zero`, from 0."""

    def __init__(
        self,
        label: Any,
        *,
        zero: bool = False,
        maximum: int | None = None,
        whole: bool = False,
        unit: Unit = "plain",
        **options: Any,
    ) -> None:
        super().__init__(label, **options)
        self.zero, self.maximum, self.whole, self.unit = zero, maximum, whole, unit

    def validate(self, value: Any, model_instance: Any) -> None:
        if value < 0 or not (value or self.zero):
            raise Refused(_("Enter 0 or more.") if self.zero else _("Enter a number above 0."))
        if self.maximum is not None and value > self.maximum:
            raise Refused(_("Enter %s or less.") % self.maximum)
        if self.whole and not is_whole(value):
            raise Refused(_("Enter a whole number."))


class PastDay(models.DateField):
    """The day of something observed, such as a close, so never after today."""


def longest(field: Any) -> int | None:
    return field.max_length or (LONGEST_TEXT if isinstance(field, models.TextField) else None)


def entry_objection(field: Any, value: Any, today: date = date.max) -> str:
    """Why a value cannot be entered now, though the record may hold its like. Blank if it can."""
    if not value:
        return ""
    if isinstance(field, PastDay) and value > today:
        return _("%s is still to come.") % str(value)
    if isinstance(field, Figure) and abs(Decimal(value).adjusted()) >= MAX_DIGITS:
        return _("Enter at most %s digits.") % MAX_DIGITS
    if (limit := longest(field)) and len(value) > limit:
        message = _("%(text)s is longer than the limit of %(limit)s characters.")
        return message % {"text": quoted(value), "limit": limit}
    # The dots keep a line break at either end from being tidied away.
    if isinstance(field, models.CharField) and not tidy(f".{value}.").isprintable():
        return _("%s holds a line break or a control character.") % quoted(value)
    return ""


def cleaned(field: Any, value: Any) -> Any:
    """The value as it is stored. What no record could hold is refused."""
    if value is None or (isinstance(value, str) and not value.strip()):
        if not field.blank:
            raise Refused(_("This cannot be blank."))
        return value
    try:
        value = field.to_python(value)
        if field.choices and value not in dict(field.choices):
            allowed = ", ".join(dict(field.choices))
            raise Refused(
                _("%(value)s is not one of: %(all)s.") % {"value": quoted(value), "all": allowed}
            )
        field.validate(value, None)
        # Validators include the limit on length, which is only for what is entered now.
        if field.validators and not entry_objection(field, value):
            field.run_validators(value)
    except ValidationError as error:
        raise Refused(" ".join(error.messages)) from None
    if isinstance(value, date):
        check_year(value)
    return value


def labelled(field: Any, why: object) -> str:
    return f"{capfirst(field.verbose_name)}: {why}"


def require_entry(field: Any, value: Any, today: date = date.max) -> None:
    if why := entry_objection(field, value, today):
        raise Refused(labelled(field, why))
