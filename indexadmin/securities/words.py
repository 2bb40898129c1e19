"""Reading words as people write them: codes, currencies, countries and the fixed vocabularies."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache

from stdnum import isin as isins
from stdnum.exceptions import InvalidChecksum, ValidationError

from indexadmin.errors import Refused
from indexadmin.reference.exchanges import canonical_mic
from indexadmin.tables.numbers import BadValue, parse_number
from indexadmin.tables.text import fold, quoted

_CURRENCIES = {
    **dict.fromkeys(("€", "euro", "euros", "ευρώ", "ευρω"), "EUR"),
    **dict.fromkeys(("₪", "nis", "shekel"), "ILS"),
    **dict.fromkeys(("agorot", "ilagorot"), "ILA"),
    "pence": "GBX",
}
_MINOR_UNITS = {"GBp": "GBX", "ILs": "ILA", "ILa": "ILA"}
_COUNTRIES = {
    "CY": "Κύπρος",
    "GR": "Ελλάδα|Ελλάς|Hellas|EL",
    "IL": "Ισραήλ",
    "GB": "UK|Great Britain|Ηνωμένο Βασίλειο",
    "US": "United States of America|ΗΠΑ",
    "CZ": "Czech Republic|Τσεχία",
    "SK": "Slovak Republic|Σλοβακία",
    "IE": "Ιρλανδία",
    "MT": "Μάλτα",
    "NL": "The Netherlands|Ολλανδία",
    "TR": "Türkiye|Τουρκία",
    "VG": "BVI",
}


def line(text: str) -> str:
    """A cell's text on one line, since spreadsheets wrap it."""
    return " ".join(text.split())


def isin(text: str) -> str:
    try:
        return str(isins.validate(text))
    except InvalidChecksum:
        raise BadValue(f"The ISIN {quoted(text)} has a wrong check digit.") from None
    except ValidationError:
        raise BadValue(f"{quoted(text)} is not an ISIN.") from None


def currency(text: str) -> str:
    found = _MINOR_UNITS.get(text) or _CURRENCIES.get(text.lower(), text.upper())
    if not re.fullmatch("[A-Z]{3}", found):
        raise BadValue(f"{quoted(text)} is not a currency's code, such as EUR.")
    return found


@cache
def _countries() -> dict[str, str]:
    from holidays.registry import COUNTRIES

    known = {fold(name): entry[1] for key, entry in COUNTRIES.items() for name in (key, *entry)}
    return known | {fold(n): iso for iso, names in _COUNTRIES.items() for n in names.split("|")}


def country(text: str) -> str:
    if re.fullmatch("[A-Za-z]{2}", text):
        return {"UK": "GB", "EL": "GR"}.get(text.upper(), text.upper())
    if found := _countries().get(fold(text)):
        return found
    raise BadValue(f"{quoted(text)} is not a known country. Use its ISO code, such as CY.")


def mic(text: str) -> str:
    try:
        return canonical_mic(text)
    except Refused as error:
        raise BadValue(str(error)) from None


def icb(text: str) -> str:
    """A spreadsheet takes the code for a number, and may respell it without losing a digit."""
    digits = text
    if not text.isdigit() or not text.isascii():
        with suppress(BadValue):
            number = str(int(parse_number(text, whole=True)))
            digits = (
                number if sum(map(str.isdigit, text.upper().split("E")[0])) >= len(number) else text
            )
    if not re.fullmatch("[0-9]{2,8}", digits):
        raise BadValue(f"{quoted(text)} is not an ICB code, such as 40501025.")
    return digits


def one_of(values: Iterable[str], **synonyms: str) -> Callable[[str], str]:
    """A reader of one vocabulary. Each keyword gives a value's other names, between bars."""
    own = [str(value) for value in values]
    known = {fold(name): value for value, names in synonyms.items() for name in names.split("|")}
    known |= {fold(value): value for value in own}

    def read(text: str) -> str:
        if fold(text) not in known:
            raise BadValue(f"{quoted(text)} is not one of: {', '.join(own)}.")
        return known[fold(text)]

    return read


_yes_or_no = one_of(("true", "false"), true="yes|y|1|ναι", false="no|n|0|όχι")


def truth(text: str) -> bool:
    return _yes_or_no(text) == "true"
