"""Seeded random walks, in basis points of the logarithm. A day's value never depends on when it
is asked for, so the market is the same however the clock is moved."""

from datetime import date
from decimal import Decimal
from functools import cache, lru_cache
from itertools import accumulate
from random import Random

from indexadmin.demo.story import story

_BLOCK = 512  # days that are drawn at a time
_SATURDAY = 5
_MINUTES = 24 * 60


def _dice(chance: Random) -> int:
    """Three dice of 128 sides: bell-shaped about 0, with a deviation of 128."""
    draw = chance.getrandbits(21)
    return 2 * ((draw & 127) + (draw >> 7 & 127) + (draw >> 14)) - 381


def walk(name: str, days: int, *, step: int, pull: int, drift: int = 0) -> list[int]:
    """`step` is a usual day's move, `drift` a year's, and 1/`pull` is undone each day."""
    chance, weekday = Random(name), story().first_day.weekday()
    values, away = [], 0
    for day in range(days):
        values.append(away // 128 + drift * day // 365)
        if (weekday + day) % 7 != _SATURDAY:
            away += step * _dice(chance)
            away -= away // pull
    return values


def offset(day: date) -> int:
    return max((day - story().first_day).days, 0)


def _length(until: date) -> int:
    return (offset(until) // _BLOCK + 1) * _BLOCK


def share_path(code: str, mic: str, until: date) -> list[int]:
    """By `offset`: the region's move, the exchange's, the company's own, and the story's."""
    return _share_path(code, mic, _length(until))


@cache
def _exchange_path(mic: str, days: int) -> list[int]:
    region = walk("region", days, step=38, pull=120, drift=600)
    local = walk(f"exchange {mic}", days, step=42, pull=90, drift=300)
    return [a + b for a, b in zip(region, local, strict=True)]


@cache
def _share_path(code: str, mic: str, days: int) -> list[int]:
    drift = Random(f"drift {code}").randrange(-700, 700)
    own = walk(f"share {code}", days, step=95, pull=30, drift=drift)
    path = [a + b for a, b in zip(_exchange_path(mic, days), own, strict=True)]
    for trend in story().trends:
        if trend.code == code:
            whole = int(trend.times.ln() * 10_000)
            start, span = offset(trend.start), (trend.end - trend.start).days
            for day in range(start, days):
                path[day] += whole * min(day - start, span) // span
    return path


def rate_path(currency: str, until: date) -> list[int]:
    return _rate_path(currency, _length(until))


@cache
def _rate_path(currency: str, days: int) -> list[int]:
    return walk(f"rate {currency}", days, step=28, pull=150)


@lru_cache(maxsize=512)
def minute_path(name: str, day: date, *, step: int) -> list[int]:
    """A day's wandering, by the minutes since a market opened."""
    chance = Random(f"{name} {day}")
    moves = (step * _dice(chance) for _minute in range(_MINUTES))
    return [away // 128 for away in accumulate(moves, lambda away, move: away * 39 // 40 + move)]


@cache
def growth(points: int) -> Decimal:
    """The factor by which a move of a path multiplies a price."""
    return (Decimal(points) / 10_000).exp()
