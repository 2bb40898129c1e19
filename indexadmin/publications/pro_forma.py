"""What lies after a close: the next opening, five days of changes and the pro-forma baskets.

It rests on confirmed market data and announced changes, and never on an open proposal.
"""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from functools import cached_property

from indexadmin.engine.arithmetic import divide
from indexadmin.engine.baskets import Basket, Position
from indexadmin.engine.market import Market
from indexadmin.engine.opening import open_day
from indexadmin.engine.rebuild import BasketMove, Rebuilt, rebuild
from indexadmin.engine.valuation import total, value_lines
from indexadmin.indices import queries as indices
from indexadmin.indices.models import Close, ForwardCorrection
from indexadmin.publications.layouts import Row, constituent_rows, tidy, valued
from indexadmin.publications.queries.particulars import particulars
from indexadmin.reviews.models import Announcement
from indexadmin.reviews.queries import announced_index, coming_changes

DAYS_AHEAD = 5


def _start(close: Close, forward_correction: ForwardCorrection | None) -> Position:
    return (forward_correction or close).position


def opening_rows(close: Close, market: Market | None = None) -> Iterator[Row]:
    """The next day's basket: as that day had it if it has begun, and else as it now stands."""
    index = close.index
    later = index.closes.filter(day__gt=close.day).select_related("forward_correction")
    following = later.order_by("day", "-version").first()
    # An opening older than its close was made before a restatement.
    opened = index.openings.filter(day__gt=close.day, is_open=True, event__gt=close.event_id)
    # A day starts afresh when one of its inputs is recorded after the open.
    restarts = index.starts.filter(close=close, revision__gt=1).defer("body")
    if began := following or restarts.order_by("pk").last():
        watermarks, start, market = began.watermarks, _start(close, began.forward_correction), None
    elif stored := opened.first():
        lines = valued(stored)
        return constituent_rows(close, stored.day, lines, stored.divisor, stored.watermarks.market)
    else:
        watermarks = indices.watermarks_now(index)
        start = _start(close, close.forward_corrections.order_by("pk").last())
    held = start.basket.holdings
    bound = indices.bind_to_close(index, close.day, held, watermarks=watermarks, market=market)
    day = following.day if following else bound.calendar.after(close.day)
    opening = open_day(bound, start, day)
    return constituent_rows(close, day, opening.lines, opening.divisor, watermarks.market)


class ProForma:
    """The days after an index's last close, if all that has been announced comes to pass."""

    def __init__(self, close: Close, market: Market | None = None) -> None:
        self.close, self.code = close, close.index.code
        self.start = _start(close, close.forward_corrections.order_by("pk").last())
        self.bound = announced_index(close.index, market)
        self.horizon = self.bound.calendar.after(close.day, DAYS_AHEAD)
        coming = coming_changes(close.index, close.day).select_related("version__proposal")
        self.announcements = [it for it in coming if it.version]

    def _day_of(self, announcement: Announcement) -> date:
        return self.bound.calendar.on_or_after(announcement.effective_date or self.close.day)

    @cached_property
    def _pro_forma_days(self) -> set[date]:
        kinds = Announcement.Kind
        return {self._day_of(it) for it in self.announcements if it.kind != kinds.RULES}

    @cached_property
    def _steps(self) -> list[tuple[date, Basket, Rebuilt]]:
        """Each day, with the basket before it and what the day makes of that."""
        basket, previous, steps = self.start.basket, self.close.day, []
        last = max({self.horizon, *self._pro_forma_days})
        for day in self.bound.calendar.between(previous, last):
            rebuilt = rebuild(self.bound, basket, previous, day)
            steps.append((day, basket, rebuilt))
            basket, previous = rebuilt.basket, day
        return steps

    def pro_forma_rows(self) -> Iterator[Row]:
        """The basket on each announced date. Its divisor is the one that would keep the level."""
        joining = {}
        for day, _before, rebuilt in self._steps:
            joining.update(rebuilt.joining_prices)
            if day in self._pro_forma_days:
                holdings = rebuilt.basket.holdings
                lines = value_lines(self.bound, holdings, self.close.day, as_on=day, prices=joining)
                divisor = divide(total(lines), self.start.level) or self.start.divisor
                yield from constituent_rows(self.close, day, lines, divisor, None)

    def change_rows(self) -> Iterator[Row]:
        for day, before, rebuilt in self._steps[:DAYS_AHEAD]:
            yield from self._changes_on(day, before, rebuilt)
            for it in self.announcements:
                is_general = it.kind in (Announcement.Kind.RULES, Announcement.Kind.CESSATION)
                if is_general and self._day_of(it) == day:
                    head = (self.close.day, self.code, day, *[None] * 4, it.kind, it.title)
                    yield (*head, *[None] * 6, it.number, it.revision)

    def _changes_on(self, day: date, before: Basket, rebuilt: Rebuilt) -> Iterator[Row]:
        causes: dict[str, list[BasketMove]] = defaultdict(list)
        for cause in rebuilt.causes:
            causes[cause.security].append(cause)
        told = {it.version.proposal.key: it for it in self.announcements if it.version}
        about = particulars([int(name) for name in causes], day)
        for name in sorted(causes, key=lambda name: about[int(name)]):
            old, new = before.holdings.get(name), rebuilt.basket.holdings.get(name)
            if not (old or new):
                continue
            change = "add" if not old else "delete" if not new else "update"
            detail = "; ".join(cause.text.partition(": ")[2] for cause in causes[name])
            pairs = zip(old or [None] * 3, new or [None] * 3, strict=True)
            source = next((told[c.change] for c in causes[name] if c.change in told), None)
            yield (
                *(self.close.day, self.code, day, int(name), *about[int(name)][:3]),
                *("action" if old == new else change, detail),
                *tidy(figure for pair in pairs for figure in pair),
                *((source.number, source.revision) if source else (None, None)),
            )
