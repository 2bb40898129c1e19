"""What each security traded, day by day. It is read only if a rule asks for it."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from indexadmin.engine.arithmetic import multiply
from indexadmin.engine.calendars import month_start


class Traded(NamedTuple):
    security: str
    day: date
    close: Decimal
    volume: Decimal | int | None
    given: Decimal | None = None  # the traded value, in the quote currency

    @property
    def value(self) -> Decimal | None:
        """As given, or else close × volume. None if neither is recorded."""
        if self.given is not None or self.volume is None:
            return self.given
        return multiply(self.close, self.volume)


class Trades:
    """`read` is asked for the month that starts on a day. It may give other whole months too."""

    def __init__(self, read: Callable[[date], Iterable[Traded]] = lambda month: ()) -> None:
        self._read = read
        self._months: dict[date, Mapping[str, list[Traded]]] = {}

    def between(self, security: str, first: date, last: date) -> Iterator[Traded]:
        month = month_start(first)
        while month <= last:
            if month not in self._months:
                self._load(month)
            yield from (
                row for row in self._months[month].get(security, ()) if first <= row.day <= last
            )
            month = month_start(month, 1)

    def _load(self, month: date) -> None:
        found: dict[date, dict[str, list[Traded]]] = defaultdict(lambda: defaultdict(list))
        for row in self._read(month):
            found[row.day.replace(day=1)][row.security].append(row)
        self._months |= {month: {}, **found}
