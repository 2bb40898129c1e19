"""Exchange rates, minor units and the currencies that joined the euro."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from indexadmin.engine.arithmetic import ONE, divide, multiply
from indexadmin.engine.errors import CannotCalculate

MINOR_UNITS = {"ILA": ("ILS", Decimal(100)), "GBX": ("GBP", Decimal(100))}

EURO_ENTRY = {
    "GRD": (date(2001, 1, 1), Decimal("340.750")),
    "SIT": (date(2007, 1, 1), Decimal("239.640")),
    "CYP": (date(2008, 1, 1), Decimal("0.585274")),
    "MTL": (date(2008, 1, 1), Decimal("0.429300")),
    "SKK": (date(2009, 1, 1), Decimal("30.1260")),
    "EEK": (date(2011, 1, 1), Decimal("15.6466")),
    "LVL": (date(2014, 1, 1), Decimal("0.702804")),
    "LTL": (date(2015, 1, 1), Decimal("3.45280")),
    "HRK": (date(2023, 1, 1), Decimal("7.53450")),
    "BGN": (date(2026, 1, 1), Decimal("1.95583")),
}


class Rate(NamedTuple):
    """Units of a currency for one euro. With no fixing it serves every index."""

    day: date
    currency: str
    per_eur: Decimal
    fixing: str = ""


def major_unit(currency: str) -> tuple[str, Decimal]:
    """The ISO currency of a quote, and how many quoted units make one of it."""
    return MINOR_UNITS.get(currency, (currency, ONE))


class Rates:
    def __init__(self, rates: Iterable[Rate] = ()) -> None:
        self._series: dict[tuple[str, str], list[Rate]] = defaultdict(list)
        for rate in sorted(rates):
            self._series[rate.currency, rate.fixing].append(rate)
        self._days = {key: [rate.day for rate in rows] for key, rows in self._series.items()}

    def latest(self, currency: str, day: date, fixing: str = "") -> Rate | None:
        """The rate carried to `day`. On one date, the named fixing beats the general rate."""
        if currency == "EUR":
            return Rate(day, currency, ONE)
        if currency in EURO_ENTRY and day >= EURO_ENTRY[currency][0]:
            return Rate(day, currency, EURO_ENTRY[currency][1])
        general = self._carried(currency, "", day)
        named = self._carried(currency, fixing, day) if fixing else None
        return named if named and (general is None or named.day >= general.day) else general

    def _carried(self, currency: str, fixing: str, day: date) -> Rate | None:
        count = bisect_right(self._days.get((currency, fixing), ()), day)
        return self._series[currency, fixing][count - 1] if count else None

    def used(self, source: str, target: str, day: date, fixing: str = "") -> tuple[Rate, ...]:
        """The two rates behind a conversion, or none when it needs no rate."""
        majors = major_unit(source)[0], major_unit(target)[0]
        if majors[0] == majors[1]:
            return ()
        rates = []
        for currency in majors:
            rate = self.latest(currency, day, fixing)
            if rate is None:
                raise CannotCalculate(f"There is no exchange rate for {currency} by {day}.")
            rates.append(rate)
        return tuple(rates)

    def rate(self, source: str, target: str, day: date, fixing: str = "") -> Decimal:
        """Units of `target` for one of `source`."""
        if source == target:
            return ONE
        above, below = major_unit(target)[1], major_unit(source)[1]
        if used := self.used(source, target, day, fixing):
            above, below = multiply(above, used[1].per_eur), multiply(below, used[0].per_eur)
        return divide(above, below)
