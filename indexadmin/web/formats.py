"""Figures and dates as pages show them. Each is a template filter, and a column's `show`."""

from datetime import date, datetime
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any
from zoneinfo import ZoneInfo

from django.utils import dateformat, timezone
from django.utils.html import format_html
from django.utils.translation import gettext as _

from indexadmin.tables.numbers import shift

NOTHING = "–"
_CONTEXT = Context(prec=200, rounding=ROUND_HALF_UP)
_SIGNS = {"EUR": "€", "GBP": "£", "USD": "US$"}

Figure = Decimal | int | str | None


def _rounded(value: Decimal | int | str, places: int) -> Decimal:
    rounded = Decimal(value).quantize(Decimal(1).scaleb(-int(places)), context=_CONTEXT)
    return rounded if rounded else rounded.copy_abs()


def number(value: Figure, places: int = 0) -> str:
    if value is None or value == "":
        return NOTHING
    return f"{_rounded(value, places):,f}".replace("-", "−")


def level(value: Figure) -> str:
    return number(value, 2)


def exact(value: Figure) -> str:
    """Every significant digit, for a divisor or a factor."""
    if value is None or value == "":
        return NOTHING
    return f"{Decimal(value).normalize(_CONTEXT):,f}".replace("-", "−")


def price(value: Figure) -> str:
    """At least two decimals, and as many more, up to six, as the price has."""
    whole, _point, decimals = number(value, 6).partition(".")
    return f"{whole}.{decimals.rstrip('0'):0<2}" if decimals else whole


def percent(value: Figure, places: int = 2) -> str:
    """A number that is already a percentage: 43.1 is 43.10%."""
    text = number(value, places)
    return text if text == NOTHING else f"{text}%"


def fraction(value: Figure, places: int = 2) -> str:
    """A share of one: 0.431 is 43.10%."""
    return NOTHING if value is None or value == "" else percent(shift(Decimal(value), 2), places)


def _in_currency(text: str, currency: str) -> str:
    if text == NOTHING or not currency:
        return text
    sign = _SIGNS.get(currency, f"{currency}\N{NO-BREAK SPACE}")
    return f"−{sign}{text[1:]}" if text.startswith("−") else sign + text


def money(value: Figure, currency: str = "EUR") -> str:
    return _in_currency(number(value, 2), currency)


def millions(value: Figure, currency: str = "") -> str:
    """A market value: 1234567890 is 1,234.6m."""
    if value is None or value == "":
        return NOTHING
    return _in_currency(number(shift(Decimal(value), -6), 1), currency) + "m"


def brief(value: Figure, currency: str = "") -> str:
    """A market value for a narrow box. It can wrap after the currency, and not among the digits."""
    if value is None or value == "":
        return NOTHING
    power, unit = next(
        (
            (power, unit)
            for power, unit in ((6, "m"), (9, "bn"))
            if Decimal(value) < 10 ** (power + 4)
        ),
        (12, "tn"),
    )
    text = _in_currency(number(shift(Decimal(value), -power), 1), currency) + unit
    return text.replace("\N{NO-BREAK SPACE}", " ")


def change(value: Figure, unit: str = "%") -> str:
    """A signed, coloured move to two decimals."""
    if value is None or value == "":
        return NOTHING
    rounded = _rounded(value, 2)
    way, sign = ("up", "+") if rounded > 0 else ("down", "") if rounded < 0 else ("flat", "")
    return format_html('<span class="change {}">{}{}{}</span>', way, sign, level(rounded), unit)


def day(value: date | str | None) -> str:
    if not value:
        return NOTHING
    if isinstance(value, str):
        value = datetime.fromisoformat(value)
    if isinstance(value, datetime) and timezone.is_aware(value):
        value = timezone.localtime(value)
    return dateformat.format(value, "j M Y").replace(" ", "\N{NO-BREAK SPACE}")


def _local(value: datetime | str, zone: str) -> datetime:
    when = datetime.fromisoformat(value) if isinstance(value, str) else value
    return timezone.localtime(when, ZoneInfo(str(zone)) if zone else None)


def moment(value: datetime | str | None, zone: str = "") -> str:
    """`19 Jun 2026, 17:20 EEST`, in the site's time zone or the one given."""
    if not value:
        return NOTHING
    local = _local(value, zone)
    return f"{day(local.date())}, {local:%H:%M}\N{NO-BREAK SPACE}{local.tzname()}"


def clock(value: datetime | str | None, zone: str = "") -> str:
    """`17:20:30 EEST`."""
    return f"{_local(value, zone):%H:%M:%S\N{NO-BREAK SPACE}%Z}" if value else NOTHING


def plain(value: Any) -> Any:
    """Any value, by its type."""
    if value is None or value == "":
        return NOTHING
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, Decimal):
        return exact(value)
    if isinstance(value, date):
        return moment(value) if isinstance(value, datetime) else day(value)
    return value


FIGURES = (number, level, exact, price, percent, fraction, money, millions, brief, change)
DATES = (day, moment, clock)
