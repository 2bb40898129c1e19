"""A simulated vendor, whose trades and rates lead to each day's made-up closes."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

from indexadmin.demo import clock, market, paths
from indexadmin.demo.colleagues import VIA, at
from indexadmin.demo.companies import FIRST_RATES, to_tick
from indexadmin.engine.calendars import DAY
from indexadmin.indices.queries import current_market
from indexadmin.live import operations as live
from indexadmin.live.hours import Window
from indexadmin.live.models import FeedBatch
from indexadmin.live.queries.agenda import agenda
from indexadmin.live.queries.feed import window_of
from indexadmin.securities.models import Exchange
from indexadmin.securities.queries import watermark
from indexadmin.trail.actors import Actor

SECONDS = 10
_MINUTE = timedelta(minutes=1)
_LONGEST_GAP = 2 * _MINUTE


class _Share(NamedTuple):
    """One that trades today, on average once in `wait` seconds."""

    code: str
    previous: Decimal
    close: Decimal
    wait: int


class _Session(NamedTuple):
    mic: str
    window: Window
    shares: list[_Share]


@lru_cache(maxsize=1)
def _sessions(day: date, _watermark: int) -> list[_Session]:
    recorded = current_market(since=day)
    sessions = {
        it.mic: _Session(it.mic, window_of(it, day), [])
        for it in Exchange.objects.order_by("mic")
        if day in recorded.calendar(it.mic)
    }
    for security in recorded:
        if session := sessions.get(security.exchange):
            for _pk, _day, close, _volume, _row in market.closes(security, day - DAY, day):
                previous = security.price_as_on(day - DAY, day) or close
                wait = 15 << (100 - market.traded_pct(security)) // 6
                session.shares.append(_Share(security.code(day), previous, close, wait))
    return list(sessions.values())


def _between(first: Decimal, last: Decimal, window: Window, now: datetime, points: int) -> Decimal:
    """On the way from one close to the next, and `points` off the straight line at the most."""
    gone, whole = (now - window.opens).seconds, (window.closes - window.opens).seconds
    fading = min(whole - gone, 3600)
    return (first + (last - first) * gone / whole) * paths.growth(points * fading // 3600)


def _trades(session: _Session, now: datetime, seconds: int) -> Iterator[dict[str, Any]]:
    window, second = session.window, int(now.timestamp())
    minute, day = (now - window.opens) // _MINUTE, now.date()
    mood = paths.minute_path(session.mic, day, step=4)[minute]
    for share in session.shares:
        draw = market.luck(share.code, second)
        if draw % share.wait < seconds:
            points = mood + paths.minute_path(share.code, day, step=5)[minute] + draw % 7 - 3
            price = to_tick(_between(share.previous, share.close, window, now, points))
            volume = 100 * (1 + draw // 1000 % 40)
            yield {"security": share.code, "at": now, "price": price, "volume": volume}


def _rates(now: datetime, day: date) -> Iterator[dict[str, Any]]:
    window = Window(at(day, datetime.min.time()), at(day, clock.DAWN), at(day, clock.EVENING))
    for currency, first in FIRST_RATES.items() if window.opens <= now < window.closes else ():
        points = paths.minute_path(currency, day, step=1)[(now - window.opens) // _MINUTE]
        ends = market.rate(currency, day - DAY), market.rate(currency, day)
        per_eur = _between(*ends, window, now, points).quantize(first)
        yield {"currency": currency, "at": now, "per_eur": per_eur}


def _send(actor: Actor, seconds: int, *, to_all: bool = False) -> None:
    """What has happened in the last few seconds. `to_all` greets the markets not yet open too."""
    now = actor.now.replace(microsecond=0)
    for session in _sessions(actor.today, watermark()):
        if session.window.opens <= now <= session.window.closes:
            trades = list(_trades(session, now, seconds))
            live.receive_trades(actor, exchange=session.mic, trades=trades)
        elif to_all:
            live.heartbeat(actor, market=session.mic)
    live.receive_rates(actor, rates=list(_rates(now, actor.today)))


def play(actor: Actor) -> None:
    """One round of the feed, unless the clock has stood still since the last."""
    last = FeedBatch.objects.filter(user=None).order_by("pk").last()
    if actor.now < at(actor.today, clock.EVENING) and (
        last is None or last.received_at < actor.now
    ):
        _send(actor, SECONDS)
    clock.wind()


def play_morning(day: date) -> None:
    """Open each index, and value it as seldom as it allows until the demo's morning."""
    end = at(day, clock.MORNING)
    hours = [it.hours for it in agenda(end) if it.day == day]
    openings = {it.opens for it in hours if it.opens <= end}
    now, gap = min(openings, default=end), _LONGEST_GAP
    while True:
        actor = Actor(None, VIA, now)
        _send(actor, gap.seconds, to_all=now in openings)
        if now in openings:
            live.open_indices(actor)
        live.value_indices(actor)
        if now == end:
            return
        gap = min([_LONGEST_GAP, *(3 * it.interval for it in hours if it.opens <= now)])
        now = min([now + gap, end, *(it for it in openings if it > now)])
