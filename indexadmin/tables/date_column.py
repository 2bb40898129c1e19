"""Deciding from whole columns whether the day or the month is first, and whose day is meant."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import filterfalse
from zoneinfo import ZoneInfo

from indexadmin.tables.dates import ORDERS, clean_date, date_readings, moment_of, parse_date
from indexadmin.tables.grids import DATE_TAG, untagged
from indexadmin.tables.numbers import BadValue
from indexadmin.tables.options import AS_WRITTEN
from indexadmin.tables.text import quoted, read_figure

# Where no security names its exchange: the earliest and the latest of the shipped exchanges.
_USUAL_ZONES = ("Europe/Athens", "Europe/Prague")


class DateSurvey:
    """What a column's distinct cells show about their order."""

    def __init__(self, cells: Iterable[str]) -> None:
        self.readings: dict[str, dict[str, date]] = {}
        native = []
        for cell in filterfalse(clean_date, cells):
            with suppress(BadValue):
                found = date_readings(read_figure(untagged(cell)) or "")
                if "" not in found:
                    self.readings[cell] = found
                elif cell.startswith(DATE_TAG):
                    native.append(found[""])
        fits = Counter(order for found in self.readings.values() for order in found)
        self.orders = [o for o in ORDERS if fits[o] == max(fits.values(), default=0) > 0]
        if "ymd" in self.orders and len(self.orders) > 1:
            # Nearly any 31/01/24 also reads year first. It is in the running only if it
            # brings the dates closer together.
            spans = {order: self._span(order) for order in self.orders}
            if spans.pop("ymd") >= min(spans.values()):
                self.orders.remove("ymd")
        # Excel, opening the other country's dates, swaps those that it can and leaves the rest.
        self.half_swapped = (
            any(day.day != day.month for day in native)
            and all(day.day <= 12 for day in native)
            and bool(self.readings)
            and all(not {"dmy", "mdy"} <= found.keys() for found in self.readings.values())
        )

    def _span(self, order: str) -> int:
        days = [found[order] for found in self.readings.values() if order in found]
        return (max(days) - min(days)).days

    @property
    def doubtful(self) -> str | None:
        """A cell that means different days under the orders that remain."""
        for cell, found in self.readings.items():
            if len({found[order] for order in self.orders if order in found}) > 1:
                return cell
        return None

    @property
    def contradicts_itself(self) -> bool:
        """Some cells fit only day first, and others only month first."""
        return {("dmy",), ("mdy",)} <= {
            tuple(order for order in found if order != "ymd") for found in self.readings.values()
        }

    def question(self, cell: str) -> tuple[str, tuple[tuple[str, str], ...], str]:
        found = self.readings[cell]
        days = {o: f"{found[o].day} {found[o]:%B %Y}" for o in self.orders if o in found}
        return (
            f"Is {quoted(cell)} {' or '.join(days.values())}? Nothing in the file tells.",
            tuple((order, f"{day} ({ORDERS[order]})") for order, day in days.items()),
            " or ".join(f"--dates {order}" for order in days),
        )


@dataclass(frozen=True)
class DateReader:
    order: str
    zone: str = ""  # in which a time with an offset is dated
    in_utc: bool = False  # the heading says that the times are

    def __call__(self, cell: str) -> date | None:
        if day := clean_date(cell):
            return day
        text = read_figure(untagged(cell))
        if text is None:
            return None
        day = parse_date(text, order=self.order)
        if self.zone not in ("", AS_WRITTEN) and (at := moment_of(text, day, in_utc=self.in_utc)):
            return _day_in(self.zone, at)
        return day

    def zone_question(
        self, cells: Iterable[str], exchanges: Callable[[], Sequence[str]]
    ) -> tuple[str, tuple[str, tuple[tuple[str, str], ...], str]] | None:
        """The first cell whose time falls on another day at an exchange, and what to ask."""
        for cell in (cell for cell in cells if ":" in cell):
            try:
                day = self(cell)
                at = moment_of(cell, day, in_utc=self.in_utc) if day else None
            except BadValue:
                continue
            if not at:
                continue
            zones = exchanges() or _USUAL_ZONES
            others = {zone: there for zone in zones if (there := _day_in(zone, at)) != day}
            # Midnight is how programs write a bare date, in UTC or in its own market's zone.
            is_bare = at.time() == time() and not (
                at.utcoffset() and exchanges() and len(others) == len(zones)
            )
            if others and not is_bare:
                zone, there = next(iter(others.items()))
                text = f"{quoted(untagged(cell))} is {there} in {zone}. Which day is meant?"
                choices = [(name, f"{when}, the day in {name}") for name, when in others.items()]
                choices.append((AS_WRITTEN, f"{day}, as it is written"))
                return cell, (
                    text,
                    tuple(choices),
                    f"--time-zone {zone} or --time-zone {AS_WRITTEN}",
                )
        return None


def _day_in(zone: str, moment: datetime) -> date:
    return moment.astimezone(ZoneInfo(zone)).date()
