"""Published values. Nothing here can show a proposal."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from indexadmin.engine.arithmetic import divide, multiply
from indexadmin.engine.calendars import DAY
from indexadmin.engine.variants import PRICE
from indexadmin.indices.models import BasketLine, Close, Index, Level, Opening, Priced
from indexadmin.securities.models import Security


class Constituent(NamedTuple):
    """value = price × rate × shares × free_float × capping_factor; `weight` is from 0 to 1."""

    security: Security
    shares: int
    free_float: Decimal
    capping_factor: Decimal
    joined: date
    currency: str
    price: Decimal
    rate: Decimal
    value: Decimal
    weight: Decimal


class Membership(NamedTuple):
    """`end` is the first day out."""

    index: Index  # type: ignore[assignment]
    start: date
    end: date | None


def is_running(index: Index) -> bool:
    """As it now is: it may have ceased or been discarded since it was read."""
    return Index.objects.running().filter(pk=index.pk).exists()


def close_on(index: Index, day: date | None = None) -> Close | None:
    """The current version of the last close on or before a day."""
    closes = Close.objects.filter(index=index, day__lte=day or date.max).select_related("basket")
    return closes.order_by("-day", "-version").first()


def latest_basket(index: Index, day: date | None = None) -> Close | Opening | None:
    """As `close_on`, but a change shows from the moment that it is implemented."""
    close = close_on(index, day)
    if close is None or close.day in (day, index.last_day):
        return close
    openings = index.openings.filter(day__gt=close.day, day__lte=day or date.max)
    return openings.select_related("basket").order_by("day", "pk").last() or close


def constituents(priced: Priced) -> list[Constituent]:
    """A close's or an opening's basket, heaviest first, in one query."""
    found = []
    for line in BasketLine.objects.filter(basket=priced.basket_id).select_related("security"):
        text, currency = priced.quotes[str(line.security_id)]
        price, rate = Decimal(text), Decimal(priced.rates[currency])
        value = multiply(multiply(price, rate), line.holding.index_shares)
        weight = divide(value, priced.market_value)
        found.append(
            Constituent(
                line.security, *line.holding, line.joined, currency, price, rate, value, weight
            )
        )
    return sorted(found, key=lambda it: (-it.value, it.security.code))


def levels(index: Index, *, currency: str = "", variant: str = PRICE) -> QuerySet[Level]:
    """One series in date order, by default the price index in its own currency."""
    series = Level.objects.filter(index=index, currency=currency or index.currency, variant=variant)
    return series.current().order_by("day")


def basket_history(index: Index) -> QuerySet[Close]:
    """The first close of each basket, in date order."""
    closes = Close.objects.filter(index=index, holdings_changed=True).current()
    return closes.select_related("basket").defer("quotes").order_by("day")


def memberships(security_id: int) -> list[Membership]:
    """Each spell that a security has had in a published basket."""
    holding = set(BasketLine.objects.filter(security=security_id).values_list("basket", flat=True))
    spells = []
    for index in Index.objects.filter(baskets__in=holding).distinct():
        baskets = list(basket_history(index).values_list("day", "basket"))
        if latest := latest_basket(index):
            baskets.append((latest.day, latest.basket_id))
        start = None
        for day, basket in baskets:
            if basket in holding:
                start = start or day
            elif start:
                spells.append(Membership(index, start, day))
                start = None
        if start:
            spells.append(Membership(index, start, index.last_day and index.last_day + DAY))
    return spells
