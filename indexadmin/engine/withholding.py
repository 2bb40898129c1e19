"""The tax that each country withholds from dividends."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple


class TaxRate(NamedTuple):
    """It applies to dividends that go ex from `day` on."""

    day: date
    country: str
    tax_pct: Decimal


class Withholding:
    def __init__(self, rates: Iterable[TaxRate] = ()) -> None:
        self._latest_first: dict[str, list[TaxRate]] = {}
        for rate in sorted(rates, reverse=True):
            self._latest_first.setdefault(rate.country, []).append(rate)

    def tax_pct(self, country: str, day: date) -> Decimal | None:
        """None where no rate is recorded, which is never the same as no tax."""
        rates = self._latest_first.get(country, ())
        return next((rate.tax_pct for rate in rates if rate.day <= day), None)
