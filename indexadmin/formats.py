"""Figures and dates as pages, PDFs and mail show them, in the reader's language.

None of these is for a form's value, an address, a coordinate or a file.
"""

from datetime import date, datetime
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any
from zoneinfo import ZoneInfo

from django.utils import dateformat, timezone
from django.utils.translation import gettext as _
from django.utils.translation import pgettext

from indexadmin.language import greek_date, is_greek, marked
from indexadmin.tables.numbers import shift

NOTHING = "–"
_CONTEXT = Context(prec=200, rounding=ROUND_HALF_UP)
_SIGNS = {"EUR": "€", "GBP": "£", "USD": "US$"}

Figure = Decimal | int | str | None


def _rounded(value: Decimal | int | str, places: int) -> Decimal:
    rounded = Decimal(value).quantize(Decimal(1).scaleb(-int(places)), context=_CONTEXT)
    return rounded if rounded else rounded.copy_abs()


def _written(value: Decimal) -> str:
    return marked(f"{value:,f}".replace("-", "−"))


def number(value: Figure, places: int = 0) -> str:
    return NOTHING if value is None or value == "" else _written(_rounded(value, places))


def level(value: Figure) -> str:
    return number(value, 2)


def exact(value: Figure) -> str:
    """Every significant digit, for a divisor or a factor."""
    if value is None or value == "":
        return NOTHING
    return _written(Decimal(value).normalize(_CONTEXT))


def trimmed(value: Figure, places: int) -> str:
    """Rounded, and with no zeros at the end."""
    return NOTHING if value is None or value == "" else exact(_rounded(value, places))


def price(value: Figure) -> str:
    """At least two decimals, and as many more, up to six, as the price has."""
    whole, point, decimals = number(value, 6).partition(marked("."))
    return f"{whole}{point}{decimals.rstrip('0'):0<2}" if decimals else whole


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


def in_millions(value: Decimal | int | str) -> str:
    """For a column whose heading has the unit."""
    return number(shift(Decimal(value), -6), 1)


def millions(value: Figure, currency: str = "") -> str:
    """A market value: 1234567890 is 1,234.6m."""
    if value is None or value == "":
        return NOTHING
    return pgettext("millions", "%sm") % _in_currency(in_millions(value), currency)


def brief(value: Figure, currency: str = "") -> str:
    """A market value for a narrow box. It can wrap after the currency, and not among the digits."""
    if value is None or value == "":
        return NOTHING
    power = next((it for it in (6, 9) if Decimal(value) < 10 ** (it + 4)), 12)
    units = {
        6: pgettext("millions", "%sm"),
        9: pgettext("billions", "%sbn"),
        12: pgettext("trillions", "%stn"),
    }
    text = units[power] % _in_currency(number(shift(Decimal(value), -power), 1), currency)
    return text.replace("\N{NO-BREAK SPACE}", " ")


def signed(value: Figure, unit: str = "%") -> str:
    """A move, to two decimals."""
    if value is None or value == "":
        return NOTHING
    return f"{'+' if _rounded(value, 2) > 0 else ''}{level(value)}{unit}"


def day(value: date | str | None) -> str:
    if not value:
        return NOTHING
    if isinstance(value, str):
        value = datetime.fromisoformat(value)
    if isinstance(value, datetime) and timezone.is_aware(value):
        value = timezone.localtime(value)
    text = greek_date(value, "d MMM y") if is_greek() else dateformat.format(value, "j M Y")
    return text.replace(" ", "\N{NO-BREAK SPACE}")


def full_day(value: date) -> str:
    """`19 June 2026`."""
    return greek_date(value, "d MMMM y") if is_greek() else dateformat.format(value, "j F Y")


def long_day(value: date) -> str:
    """`Friday 19 June 2026`."""
    return greek_date(value, "EEEE d MMMM y") if is_greek() else dateformat.format(value, "l j F Y")


def day_in_sentence(value: date) -> str:
    """As `long_day`, but with no weekday in Greek, where its case would depend on the sentence."""
    return full_day(value) if is_greek() else long_day(value)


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


AMOUNTS = (number, level, exact, price, percent, fraction, money, millions, brief)
DATES = (day, full_day, long_day, moment, clock)
