"""Deciding day or month first from whole columns."""

from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from indexadmin.tables.dates import ORDERS, date_readings, parse_date
from indexadmin.tables.grids import DATE_TAG, untagged
from indexadmin.tables.numbers import BadValue
from indexadmin.tables.text import quoted, read_text


class DateSurvey:
    """What a column's distinct cells show about their order."""

    def __init__(self, cells: Iterable[str]) -> None:
        self.readings: dict[str, dict[str, date]] = {}
        native = []
        for cell in cells:
            with suppress(BadValue):
                found = date_readings(read_text(untagged(cell)) or "")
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


def read_date(cell: str, *, order: str) -> date | None:
    text = read_text(untagged(cell))
    return None if text is None else parse_date(text, order=order)
