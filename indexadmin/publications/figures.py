"""Figures and dates as PDFs print them."""

from datetime import date
from decimal import Decimal

from django.utils import dateformat

from indexadmin.engine.arithmetic import rounded

NOTHING = "–"


def number(value: Decimal | int | None, places: int = 2) -> str:
    if value is None:
        return NOTHING
    figure = rounded(Decimal(value), places)
    return f"{'−' if figure < 0 else ''}{figure.copy_abs():,f}"


def percent(value: Decimal | None, places: int = 2) -> str:
    """Of a number that is already a percentage."""
    return NOTHING if value is None else f"{number(value, places)}%"


def signed(value: Decimal | None, unit: str = "%") -> str:
    if value is None:
        return NOTHING
    return f"{'+' if rounded(value, 2) > 0 else ''}{number(value)}{unit}"


def millions(value: Decimal) -> str:
    return number(value.scaleb(-6), 1)


def day(value: date | None) -> str:
    return dateformat.format(value, "j M Y") if value else NOTHING
