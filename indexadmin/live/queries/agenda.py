"""The next day of each index, and its times. Asked every few seconds, so calendars are cached."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, NamedTuple

from django.core.cache import cache
from django.db.models import OuterRef, Q, Subquery

from indexadmin.engine import index as engine
from indexadmin.engine.calendars import DAY
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.market import Market
from indexadmin.engine.rulebook.running import Calculation
from indexadmin.indices import queries as indices
from indexadmin.indices.models import (
    BasketLine,
    Close,
    DecidedChange,
    ForwardCorrection,
    Index,
    RulebookVersion,
)
from indexadmin.indices.queries.markets import market_at
from indexadmin.live.hours import AHEAD, FX, GRACE, Hours, Window, rates_window
from indexadmin.live.models import StartOfDay
from indexadmin.live.queries.feed import feed_watermark, last_heard, window_of
from indexadmin.live.valuation import floating
from indexadmin.securities.models import Exchange
from indexadmin.securities.queries import watermark

# An index is run from files alone if no market of its own has been heard for this long before
# its last close. Counting from the close, a feed that dies can never make it so unnoticed.
_FED_WITHIN = 7 * DAY
_KEPT_SECONDS = 3600


class _Plan(NamedTuple):
    day: date
    following: date
    rules: Calculation
    exchanges: frozenset[str]
    currencies: frozenset[str]


@dataclass(frozen=True)
class DueClose:
    """An index, and the next day that it must close."""

    index: Index
    last: date | None
    day: date
    following: date
    rules: Calculation
    exchanges: frozenset[str]
    currencies: frozenset[str]  # whose rates it can need
    windows: Mapping[str, Window]  # of its exchanges and of the rates, whether they trade or not
    is_fed: bool
    position_ids: tuple[int | None, int | None]  # its last close, and any forward correction
    decided: int  # the last event that changed its basket or its source's
    start: int | None  # the id of the day's latest start, once it is open
    cancelled: date | None  # a day on which it opened, and which is no longer in its calendar

    @property
    def hours(self) -> Hours:
        return Hours.on(self.day, self.rules)

    @property
    def close_due(self) -> datetime:
        """When its hours, its markets and its fixing are all over."""
        return max([self.hours.closes + GRACE, *(it.ends for it in self.windows.values())])

    def has_missed_a_close(self, now: datetime) -> bool:
        """It should by now have opened on a later day, and cannot."""
        return self.is_fed and now >= Hours.on(self.following, self.rules).opens


def _last(rows: Any, field: str = "pk", *order: str) -> Subquery:
    return Subquery(rows.order_by(*order or [f"-{field}"]).values(field)[:1])


def agenda(now: datetime) -> list[DueClose]:
    """Each running index, after the one that feeds it."""
    own = Q(index=OuterRef("pk"))
    closes, starts = Close.objects.filter(own), StartOfDay.objects.filter(own)
    rows: list[Any] = list(
        Index.objects.running().annotate(
            last=_last(closes, "day"),
            close=_last(closes, "pk", "-day", "-version"),
            basket=_last(closes, "basket", "-day", "-version"),
            forward_correction=_last(ForwardCorrection.objects.filter(close=OuterRef("close"))),
            rulebook=_last(RulebookVersion.objects.filter(own)),
            decided=_last(DecidedChange.objects.filter(own | Q(index=OuterRef("source"))), "event"),
            start=_last(starts, "pk", "-day", "-revision"),
            started=_last(starts, "day"),
        )
    )
    if not rows:
        return []
    plans = _plans(rows, now.date())
    exchanges, until = Exchange.objects.in_bulk(), now + AHEAD
    heard = last_heard(((mic, until) for mic in exchanges), feed_watermark())
    fed = {mic: at.date() for (mic, _), at in heard.items() if at}
    upcoming = []
    for row in sorted(rows, key=lambda row: (row.source_id is not None, row.pk)):
        plan = plans[row.pk]
        windows = {mic: window_of(exchanges[mic], plan.day) for mic in plan.exchanges if mic}
        if plan.currencies:
            windows[FX] = rates_window(plan.day, plan.rules)
        lately = row.last - _FED_WITHIN if row.last else date.max
        upcoming.append(
            DueClose(
                row,
                row.last,
                *plan,
                windows=windows,
                is_fed=any(fed.get(mic, date.min) >= lately for mic in plan.exchanges),
                position_ids=(row.close, row.forward_correction),
                decided=row.decided or 0,
                start=row.start if row.started == plan.day else None,
                cancelled=row.started
                if row.started and row.last < row.started < plan.day
                else None,
            )
        )
    return upcoming


def _plans(rows: list[Any], today: date) -> dict[int, _Plan]:
    known = watermark()
    keys = {
        row.pk: f"live:plan:{row.pk}:{row.first_day}:{row.close}:{row.rulebook}:{row.decided}"
        for row in rows
    }
    kept = cache.get_many(keys.values(), version=known)
    if missing := [row for row in rows if keys[row.pk] not in kept]:
        market = market_at(known, today)
        made = {keys[row.pk]: _plan(row, market) for row in missing}
        cache.set_many(made, _KEPT_SECONDS, version=known)
        kept |= made
    return {pk: kept[key] for pk, key in keys.items()}


def _plan(row: Any, market: Market) -> _Plan:
    described = indices.definition(row)
    bound = engine.Index(described, market, indices.changes_of(row, after=date.max))
    held = BasketLine.objects.filter(basket=row.basket).values_list("security", flat=True)
    day = row.last + DAY if row.last else row.first_day
    try:
        day = bound.calendar.after(row.last) if row.last else day
        following = bound.calendar.after(day)
        exchanges = {*bound.exchanges(day), *(market[str(pk)].exchange for pk in held)}
    except CannotCalculate:  # the open and the close will each say why
        following, exchanges = day + DAY, set()
    rules = described.rules(day).calculation
    quoted = {it.facts(day).currency for it in market if it.exchange in exchanges}
    currencies = floating({*quoted, *rules.currencies}, row.currency, day)
    return _Plan(day, following, rules, frozenset(exchanges), frozenset(currencies))
