"""Numbers as people spell them."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

from indexadmin.errors import Refused
from indexadmin.tables.text import quoted, tidy
from indexadmin.tables.units import SIGNS, currency_of

Mark = Literal[".", ","]
Unit = Literal["plain", "percent", "factor"]

MAX_DIGITS = 60
_MAX_MAGNITUDE = 30

_NUMBER = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{SIGNS})? ?(?P<late_sign>[-+]?)"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?:[eE](?P<exponent>[-+]?[0-9]{1,3}))?"
    rf" ?(?P<after>%|[KMB]|{SIGNS})?"
)
_SUFFIXES = {"K": 3, "M": 6, "B": 9}
_DIGITS = {
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<group>[{other}' ])[0-9]{{3}}"
        r"(?:(?P=group)[0-9]{3})*"
        # India groups in lakhs and crores: 1,23,45,678.
        + (r"|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == "." else "")
        + rf")(?:[{mark}](?P<decimals>[0-9]*))?"
    )
    for mark, other in ((".", ","), (",", "."))
}


class BadValue(Refused):
    """One value cannot be read. The message quotes it and says why."""


@dataclass(frozen=True, slots=True)
class Spelling:
    """What a number means with each decimal mark; None where that mark does not fit."""

    with_point: Decimal | None
    with_comma: Decimal | None
    percent: bool = False
    abbreviated: bool = False
    currency: str = ""  # its code, or a sign such as $ that several share

    def value(self, mark: Mark) -> Decimal | None:
        return self.with_point if mark == "." else self.with_comma


def shift(value: Decimal, places: int) -> Decimal:
    """Times a power of ten, exactly, whatever the decimal context."""
    sign, digits, exponent = value.as_tuple()
    return Decimal(format(Decimal((sign, digits, int(exponent) + places)), "f"))


def spell(text: str) -> Spelling:
    """Both readings of a number. Raises BadValue if it has neither."""
    plain = unicodedata.normalize("NFKC", tidy(text)).replace("−", "-").replace("’", "'")
    bracketed = plain.startswith("(") and plain.endswith(")")
    match = _NUMBER.fullmatch(plain.strip("()") if bracketed else plain) if plain else None
    if len(plain) > MAX_DIGITS + 20 or not match or (match["sign"] and match["late_sign"]):
        endless = plain.lower().lstrip("+-") in ("inf", "infinity", "∞")
        raise BadValue(f"{quoted(text)} is not a {'finite ' if endless else ''}number.")
    after = match["after"] or ""
    places = int(match["exponent"] or 0) + _SUFFIXES.get(after, 0)
    sign = "-" if bracketed or "-" in (match["sign"], match["late_sign"]) else ""
    point, comma = (_read(sign, match["digits"], mark, places) for mark in ".,")
    either = point if point is not None else comma
    if either is None:
        raise BadValue(f"{quoted(text)} is not a number.")
    if either and abs(either.adjusted()) > _MAX_MAGNITUDE:
        raise BadValue(f"{quoted(text)} is too {'large' if either.adjusted() > 0 else 'small'}.")
    money = match["before"] or ("" if after == "%" or after in _SUFFIXES else after)
    return Spelling(point, comma, after == "%", after in _SUFFIXES, currency_of(money))


def looks_like_number(text: str) -> bool:
    try:
        spell(text)
    except BadValue:
        return False
    return True


def _read(sign: str, digits: str, mark: str, places: int) -> Decimal | None:
    match = _DIGITS[mark].fullmatch(digits)
    if not match or not (match["whole"] or match["decimals"]):
        return None
    whole = re.sub("[^0-9]", "", match["whole"]) or "0"
    value = shift(Decimal(f"{sign}{whole}.{match['decimals'] or ''}"), places)
    return value if value else value.copy_abs()


def in_unit(value: Decimal, *, percent: bool, unit: Unit, text: str) -> Decimal:
    """Apply a percent sign: 45% is 45 as a percentage and 0.45 as a factor."""
    if not percent or unit == "percent":
        return value
    if unit == "factor":
        return shift(value, -2)
    raise BadValue(f"{quoted(text)} is a percentage, and a plain number is needed here.")


def is_whole(value: Decimal) -> bool:
    return value == value.to_integral_value()


def parse_number(
    text: str, *, unit: Unit = "plain", whole: bool = False, decimal_mark: Mark | None = None
) -> Decimal:
    """Read one number typed in a form: `1.234,56`, `1,234.56`, `€ 12`, `45%`.

    `1.234` could be two numbers, and is refused unless something settles it: `whole` (1234), a
    `unit` that cannot reach the thousands (1.234), or the `decimal_mark` to prefer.
    """
    spelling = spell(text)
    if spelling.abbreviated:
        raise BadValue(f"{quoted(text)} is abbreviated. Write the number in full.")
    readings = sorted({v for v in (spelling.with_point, spelling.with_comma) if v is not None})
    value = max(readings, key=abs) if whole else min(readings, key=abs)
    if len(readings) == 2 and not whole and unit == "plain":
        preferred = spelling.value(decimal_mark) if decimal_mark else None
        if preferred is None:
            large = max(readings, key=abs)
            raise BadValue(
                f"{quoted(text)} could mean {large:f} or {value:f}. Write {large:f} or {value:f}0."
            )
        value = preferred
    if whole and not is_whole(value):
        raise BadValue(f"{quoted(text)} is not a whole number.")
    return in_unit(value, percent=spelling.percent, unit=unit, text=text)


def format_number(value: Decimal | int) -> str:
    """A number for a form's field, spelled so that `parse_number` reads it back."""
    text = format(Decimal(value), "f")
    return text + "0" if re.fullmatch(r"-?[1-9][0-9]{0,2}\.[0-9]{3}", text) else text
