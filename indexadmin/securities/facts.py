"""The fields of a security: their names, what each may hold, and the text that is stored."""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal, InvalidOperation
from enum import StrEnum
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from stdnum import isin

from indexadmin.engine.securities import Facts, SecurityType, Segment, Status, TradingMethod
from indexadmin.errors import Refused
from indexadmin.reference.exchanges import canonical_mic, check_year
from indexadmin.tables.text import quoted, tidy

# The day of a base fact: one that holds until the first dated one.
BASE = date.min

LABELS = {
    "code": _("Code"),
    "name": _("Name"),
    "currency": _("Currency"),
    "isin": _("ISIN"),
    "issuer": _("Issuer"),
    "exchange": _("Exchange"),
    "country": _("Country"),
    "type": _("Type"),
    "trading_method": _("Trading method"),
    "icb": _("ICB code"),
    "listed_on": _("Listed on"),
    "shares": _("Shares"),
    "free_float_pct": _("Free float (%)"),
    "segment": _("Segment"),
    "status": _("Status"),
    "primary_listing": _("Primary listing"),
    "unpaid_calls": _("Unpaid calls"),
}
REQUIRED = ("code", "name", "currency")
CHOICES: dict[str, type[StrEnum]] = {
    "type": SecurityType,
    "trading_method": TradingMethod,
    "segment": Segment,
    "status": Status,
}

_READERS: dict[str, Callable[[str], Any]] = {
    "listed_on": date.fromisoformat,
    "shares": int,
    "free_float_pct": Decimal,
    "unpaid_calls": Decimal,
    "primary_listing": {"true": True, "false": False}.__getitem__,
}
_RULES: dict[str, tuple[Callable[[Any], object], Any]] = {
    "currency": (re.compile("[A-Z]{3}").fullmatch, _("three capital letters, such as EUR")),
    "country": (re.compile("[A-Z]{2}").fullmatch, _("two capital letters, such as CY")),
    "isin": (isin.is_valid, _("twelve characters with the right check digit")),
    "icb": (re.compile("[0-9]{2,8}").fullmatch, _("two to eight digits")),
    "shares": (lambda count: count > 0, _("a whole number above 0")),
    "free_float_pct": (lambda pct: 0 <= pct <= 100, _("a number from 0 to 100")),
    "unpaid_calls": (lambda calls: calls.is_finite() and calls >= 0, _("a number from 0")),
    "listed_on": (lambda day: True, _("a date")),
    "primary_listing": (lambda flag: True, _("true or false")),
}


def read(field: str, text: str) -> Any:
    """The value that stored text stands for."""
    if field not in _READERS:
        return text
    return _READERS[field](text) if text else None


def as_text(value: Any) -> str:
    """One spelling for each value, so that equal values compare equal."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, Decimal):
        text = f"{value:f}"
        return text.rstrip("0").rstrip(".") if "." in text else text
    return "" if value is None else tidy(str(value))


DEFAULTS = {field: as_text(value) for field, value in Facts._field_defaults.items()}


def checked(field: str, value: Any) -> str:
    """The text to store for a value, which may be that text already."""
    text = as_text(value)
    names = {"label": LABELS[field], "value": quoted(text)}
    if not text:
        if DEFAULTS.get(field) != "":
            raise Refused(gettext("%(label)s cannot be blank.") % names)
        return text
    if field == "exchange":
        return canonical_mic(text)
    if field == "isin":
        text = isin.compact(text)
    test, names["rule"] = _RULES.get(field, (str.isprintable, gettext("one line of text")))
    if field in CHOICES:
        allowed = [choice.value for choice in CHOICES[field]]
        test, names["rule"] = allowed.__contains__, gettext("one of %s") % ", ".join(allowed)
    try:
        value = read(field, text)
        valid = test(value)
    except (ValueError, KeyError, InvalidOperation):
        valid = False
    if not valid:
        raise Refused(gettext("%(label)s must be %(rule)s, not %(value)s.") % names)
    if isinstance(value, date):
        check_year(value)
    return as_text(value)
