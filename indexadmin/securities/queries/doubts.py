"""Prices that load, but that someone should look at."""

import gc
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from indexadmin.engine.arithmetic import divide, fraction_as_percent, plain, rounded
from indexadmin.engine.errors import CannotCalculate
from indexadmin.engine.history import Security
from indexadmin.memory import collector_paused
from indexadmin.securities.queries.market import load_market
from indexadmin.securities.queries.prices import fetch
from indexadmin.securities.rows import PriceRow, Row

BIG_MOVE = Decimal("0.3")
# Securities looked at together, which bounds the memory that a long history takes.
_AT_ONCE = 25
_SHORT_DAYS = 50
_SPANS = """
    SELECT security_id, min(day), max(day) FROM securities_price
    WHERE batch_id = %(batch)s AND NOT void GROUP BY security_id
"""
_ROWS = """
    SELECT p.security_id, p.day, p.row
    FROM unnest(%(ids)s::bigint[], %(days)s::date[]) d(id, day)
    JOIN securities_price p ON p.security_id = d.id AND p.day = d.day AND p.batch_id = %(batch)s
"""


class Doubt(NamedTuple):
    """`kind` is closed_day or big_move. `row` is the price's row in its file."""

    row: int | None
    security: int
    day: date
    kind: str
    message: str


def price_warnings(batch: int | None, *, held: Iterable[Row] = ()) -> list[Doubt]:
    """Of a batch's prices and those held back, each on a closed day or far from the last close.

    The last close is adjusted for corporate actions first, so a split is no big move.
    """
    proposed = [row for row in held if isinstance(row, PriceRow)]
    rows = {(row.security, row.day): row.row for row in proposed}
    spans = {pk: (first, last) for pk, first, last in fetch(_SPANS, batch=batch)}
    for pk, day in rows:
        first, last = spans.get(pk, (day, day))
        spans[pk] = min(first, day), max(last, day)
    ids = sorted(spans)
    # A day's file is looked at whole, and a history in parts.
    short = all((last - first).days < _SHORT_DAYS for first, last in spans.values())
    step = len(ids) + 1 if short and not proposed else _AT_ONCE
    doubts: list[Doubt] = []
    for at in range(0, len(ids), step):
        part = set(ids[at : at + step])
        with collector_paused():
            market = load_market(
                securities=part,
                since=min(spans[pk][0] for pk in part),
                overlay=[row for row in proposed if row.security in part],
            )
            for pk in part:
                doubts += _doubts(market[str(pk)], *spans[pk])
            # A market is a cycle. Kept young by the pause, it is freed without a full search.
            del market
            gc.collect(0)
    found = fetch(
        _ROWS, ids=[d.security for d in doubts], days=[d.day for d in doubts], batch=batch
    )
    rows.update(((pk, day), row) for pk, day, row in found)
    return sorted(
        (d._replace(row=rows[d.security, d.day]) for d in doubts if (d.security, d.day) in rows),
        key=lambda doubt: (doubt.row or 0, doubt.day, doubt.security),
    )


def _doubts(security: Security, first: date, last: date) -> Iterator[Doubt]:
    prices, pk = security.listing.prices, int(security.id)
    if security.exchange:
        for day in set(prices.days) - security.calendar.day_set:
            message = _("%(code)s has a price on %(day)s, when %(mic)s was closed.")
            names = {"code": security.code(day), "day": day, "mic": security.exchange}
            yield Doubt(None, pk, day, "closed_day", message % names)
    adjusted = bool(security.actions) or any(
        u.field == "currency" for u in security.listing.updates
    )
    low, high = 1 - BIG_MOVE, 1 + BIG_MOVE
    previous, since = None, first
    for day, close in zip(prices.days, prices.closes, strict=True):
        if previous is not None and day in prices.untraded:
            continue
        if previous and first <= day <= last:
            if adjusted:
                previous = _adjusted(security, previous, since, day)
            if not previous * low <= close <= previous * high:
                message = _("%(code)s closes at %(close)s on %(day)s, %(move)s from %(last)s.")
                message %= {
                    "code": security.code(day),
                    "close": plain(close),
                    "day": day,
                    "move": fraction_as_percent(rounded(divide(close, previous) - 1, 3)),
                    "last": plain(previous, 6),
                }
                yield Doubt(None, pk, day, "big_move", message)
        previous, since = close, day


def _adjusted(security: Security, price: Decimal, after: date, to: date) -> Decimal:
    try:
        for step in security.adjustments(after, to):
            price = step.price(price)
    except CannotCalculate:
        pass  # an action that these prices make impossible is refused where it is applied
    return price
