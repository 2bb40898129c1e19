"""What each kind of file is for, and a template of it to fill in."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from indexadmin.tables.writing import csv_bytes, workbook_bytes
from indexadmin.transfer.kinds import KINDS

_DAY = date(2026, 1, 30)


class Guide(NamedTuple):
    title: StrOrPromise
    purpose: StrOrPromise
    example: dict[str, object]  # a fictional row, under the columns that the template has


GUIDES = {
    "prices": Guide(
        _("Prices"),
        _("Closes as traded, never adjusted. A column for each security also works."),
        {"date": _DAY, "code": "EXAMPLE", "close": Decimal("1.25"), "volume": 12000},
    ),
    "updates": Guide(
        _("Free floats, shares and status"),
        _("Facts that hold from the opening of their date. A blank cell changes nothing."),
        {"date": _DAY, "code": "EXAMPLE", "shares": 25_000_000, "free_float_pct": Decimal("43.1")}
        | {"segment": "main", "status": "trading"},
    ),
    "holdings": Guide(
        _("Holdings"),
        _("Who holds each security, as a percentage or in shares. Zero ends a holding."),
        {"date": _DAY, "code": "EXAMPLE", "holder": "A. Founder", "category": "individual"}
        | {"held_pct": Decimal("31.5"), "held_shares": None, "group": None, "until": None}
        | {"source": "Annual report"},
    ),
    "actions": Guide(
        _("Corporate actions"),
        _("Dividends, splits, rights and bonus issues, repayments, spin-offs and mergers."),
        {"ex_date": _DAY, "code": "EXAMPLE", "type": "rights", "new": 1, "old": 4}
        | {"amount": Decimal("0.8"), "other_code": None},
    ),
    "securities": Guide(
        _("Securities"),
        _("One row for each listing. Only the code, the name and the currency are needed."),
        {"code": "EXAMPLE", "name": "Example Public Ltd", "currency": "EUR", "isin": None}
        | {"issuer": None, "exchange": "XCYS", "country": "CY", "type": "ordinary"}
        | {"trading_method": "continuous", "icb": "40501025", "listed_on": _DAY},
    ),
    "fx": Guide(
        _("Exchange rates"),
        _("Units of each currency for one euro. The ECB's own files load as they are."),
        {"date": _DAY, "currency": "USD", "per_eur": Decimal("1.1684"), "fixing": None},
    ),
    "baskets": Guide(
        _("Baskets"),
        _("The whole basket at each date, with free floats as factors from 0 to 1."),
        {"effective_date": _DAY, "code": "EXAMPLE", "shares": 25_000_000}
        | {"free_float": Decimal("0.44"), "capping_factor": 1, "index": "INDEX"},
    ),
    "lists": Guide(
        _("Outside lists"),
        _("Membership of lists such as all-world. The end is the first day out."),
        {"list": "all-world", "code": "EXAMPLE", "from": _DAY, "to": None},
    ),
    "withholding": Guide(
        _("Withholding tax"),
        _("The tax on each country's dividends from a date, for net total return."),
        {"date": _DAY, "country": "GR", "tax_pct": 5},
    ),
    "holding_thresholds": Guide(
        _("Thresholds for holdings"),
        _("The sizes at which each category of holding is restricted, in place of the defaults."),
        {"date": _DAY, "category": "individual", "restricted": "yes", "from_pct": 5}
        | {"below_pct": 4, "exchange": None},
    ),
    "closures": Guide(
        _("Closures"),
        _("Days on which an exchange was closed although its calendar has it open."),
        {"exchange": "XCYS", "date": _DAY, "note": None},
    ),
    "indices": Guide(
        _("Indices"),
        _("New indices on shipped rulebooks. Send your own rulebooks in a data folder."),
        {"code": "INDEX", "name": "Example Index", "rulebook": "manual", "currency": "EUR"}
        | {"base_date": _DAY, "base_value": 1000, "start_date": None, "source_index": None},
    ),
    "legacy_levels": Guide(
        _("Legacy levels"),
        _("The former calculator's levels: an index's history, and later its daily answers."),
        {"date": _DAY, "index": "INDEX", "level": Decimal("1234.56")}
        | {"variant": "price", "currency": "EUR"},
    ),
    "rulebooks": Guide(
        _("Rulebook versions"),
        _("Later versions of an index's rules."),
        {"index": "INDEX", "effective_date": _DAY, "rulebook": "cyse20-2024"},
    ),
    "decisions": Guide(
        _("Decisions"),
        _("Judgements such as removal prices, and the approved changes of a past history."),
        {"index": "INDEX", "date": _DAY, "kind": "removal_price", "key": None, "item": None}
        | {"code": "EXAMPLE", "value": Decimal("0.5"), "until": None, "reason": "Cash offer"},
    ),
    "calendars": Guide(
        _("Calendars"),
        _("Every trading day of whole years, in place of an exchange's usual calendar."),
        {"exchange": "XCYS", "date": _DAY},
    ),
}


def template(kind: str, form: str) -> bytes:
    """Headings and no rows, so that no example is ever loaded. A workbook explains them too."""
    example = GUIDES[kind].example
    if form == "csv":
        return csv_bytes(list(example), [])
    notes = [
        (name, "yes" if KINDS[kind][name].required else "no", value)
        for name, value in example.items()
    ]
    return workbook_bytes(
        {kind: (list(example), []), "How to fill it in": (("Column", "Needed", "Example"), notes)}
    )
