"""The fields of a security: the text that is stored for each."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from indexadmin.engine.securities import Facts
from indexadmin.securities.fields import FACTS
from indexadmin.tables.text import tidy

# The day of a base fact: one that holds until the first dated one.
BASE = date.min

LABELS = {name: field.verbose_name for name, field in FACTS.items()}
REQUIRED = ("code", "name", "currency")

_READERS: dict[str, Callable[[str], Any]] = {
    "listed_on": date.fromisoformat,
    "shares": int,
    "free_float_pct": Decimal,
    "unpaid_calls": Decimal,
    "primary_listing": {"true": True, "false": False}.__getitem__,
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
