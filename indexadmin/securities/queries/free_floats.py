"""What work on free floats needs of the record, which is a small part of the market."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date, datetime, timedelta
from typing import Any

from django.db.models import Max, Q
from django.utils import timezone

from indexadmin.engine.actions import ActionType
from indexadmin.engine.market import Market
from indexadmin.engine.prices import NO_PRICES
from indexadmin.engine.register import Registers
from indexadmin.engine.securities import Facts, Listing, Update
from indexadmin.engine.shareholdings import Category, Shareholding, name_key
from indexadmin.securities import facts, models
from indexadmin.securities.queries import revisions
from indexadmin.securities.queries.market import load_exchanges, load_market
from indexadmin.securities.queries.prices import PriceRecord, fetch
from indexadmin.securities.queries.rates import RecordedRates
from indexadmin.securities.rows import ActionRow, JudgementRow, ListRow, Row, ThresholdRow

# Each base fact, and each later one that still holds on `since` or comes after it. Share counts go
# back to the first holding in shares, and what a count or a threshold rests on is read whole.
_FACTS = """
    SELECT security_id, day, field, value FROM (
        SELECT security_id, day, field, value,
            lead(day) OVER (PARTITION BY security_id, field ORDER BY day) AS ends
        FROM securities_fact
        WHERE batch_id <= %(watermark)s AND NOT void AND id NOT IN (
                SELECT supersedes_id FROM securities_fact
                WHERE supersedes_id IS NOT NULL AND batch_id <= %(watermark)s
            )
            AND (%(ids)s::bigint[] IS NULL OR security_id = ANY(%(ids)s::bigint[]))
            AND (field <> 'shares' OR security_id = ANY(%(counted)s::bigint[]))
    ) f
    WHERE ends IS NULL OR ends > %(since)s OR day = %(base)s
        OR field IN ('currency', 'unpaid_calls', 'exchange')
        OR (field = 'shares' AND ends > %(counted_from)s)
        OR security_id = ANY(%(parties)s::bigint[])
    ORDER BY security_id, day, field
"""
_INCOME = (ActionType.DIVIDEND, ActionType.DIVIDEND_REVERSAL)
_HOLDING = ("day", "holder", "category", "held_pct", "held_shares", "group", "until")


def float_market(
    since: date, *, securities: Collection[int] | None = None, watermark: int | None = None
) -> Market:
    """A market whose facts, free floats included, are right from a day on. It values nothing.

    It has no dividends. It has share counts only where holdings are in shares, and prices only
    where such a count depends on whether rights were worth taking up.
    """
    watermark = revisions.watermark() if watermark is None else watermark

    def current(kind: type[Row], condition: Q) -> list[Any]:
        found = kind.model.objects.current(watermark).filter(condition)
        return [row for _, row in revisions.rows_of(kind, found)]

    actions = current(ActionRow, ~Q(type__in=_INCOME))
    parties = {pk for it in actions if it.other for pk in it.securities}
    ids = None if securities is None else {*securities, *parties}
    own = Q() if ids is None else Q(security__in=ids)
    stored = models.Shareholding.objects.current(watermark).filter(own)
    holdings = [
        Shareholding(str(pk), day, holder, Category(category), *terms)
        for pk, day, holder, category, *terms in stored.values_list("security", *_HOLDING)
    ]
    counted = {int(it.security) for it in holdings if it.held_shares}
    counted |= parties if counted else set()
    prices = {}
    if with_rights := counted & {it.security for it in actions if it.type == ActionType.RIGHTS}:
        priced = load_market(watermark=watermark, securities=with_rights, since=date.max)
        prices = {int(it.id): it.listing.prices for it in priced}

    base: dict[int, dict[str, Any]] = defaultdict(dict)
    updates: dict[int, list[Update]] = defaultdict(list)
    chosen = {
        "ids": None if ids is None else list(ids),
        "counted": list(counted),
        "counted_from": min((it.day for it in holdings if it.held_shares), default=date.max),
        "parties": list(parties),
    }
    for pk, day, field, text in fetch(
        _FACTS, watermark=watermark, since=since, base=facts.BASE, **chosen
    ):
        if day == facts.BASE:
            base[pk][field] = facts.read(field, text)
        else:
            updates[pk].append(Update(day, field, facts.read(field, text)))
    policy = current(ThresholdRow, Q()) if holdings else []
    market = Market(
        [
            Listing(str(pk), Facts(**first), updates[pk], prices.get(pk, NO_PRICES))
            for pk, first in base.items()
        ],
        exchanges=load_exchanges(watermark),
        actions=[row.for_engine() for row in actions if row.security in base],
        lists=[row.for_engine() for row in current(ListRow, own)],
        judgements=[row.for_engine() for row in current(JudgementRow, own)],
        registers=Registers(holdings, [row.for_engine() for row in policy]),
        price_days=PriceRecord(watermark, date.max),
    )
    market.rates = RecordedRates(watermark, date.max, [])
    if ids is not None:
        market.names_exchanges = models.Security.objects.exclude(exchange="").exists()
    return market


def last_checks(
    securities: Collection[int] | None = None, *, by: datetime | None = None
) -> dict[int, date]:
    """The day on which each free float was last looked into, if it ever was.

    That is a check which found no change, or a figure or a holding that two people put on the
    record. A value that was loaded with nobody to confirm it has not been checked.
    """
    own = Q() if securities is None else Q(security__in=securities)
    confirmed = own & Q(void=False, batch__submission__isnull=False)
    records: list[tuple[Any, str]] = [
        (models.FloatCheck.objects.filter(own), "event"),
        (models.Fact.objects.filter(confirmed, field="free_float_pct"), "batch__event"),
        (models.Shareholding.objects.filter(confirmed), "batch__event"),
    ]
    found: dict[int, date] = {}
    zone = timezone.get_default_timezone()
    for rows, event in records:
        if by:
            rows = rows.filter(**{f"{event}__business_time__lte": by})
        for pk, moment in rows.values_list("security").annotate(Max(f"{event}__business_time")):
            found[pk] = max(moment.astimezone(zone).date(), found.get(pk, date.min))
    return found


def ending_lock_ins(today: date, *, notice_days: int) -> list[models.Shareholding]:
    """Those about to end, unless a later row or a check during the notice has seen to it."""
    notice = timedelta(notice_days)
    holdings = models.Shareholding.objects.current()
    ending = holdings.filter(until__range=(today, today + notice)).order_by("until", "pk")
    if not (found := list(ending.select_related("security", "batch"))):
        return []
    own = Q(security__in={it.security_id for it in found})
    entries = list(holdings.filter(own).values_list("security", "holder", "day"))
    checks = list(models.FloatCheck.objects.filter(own).values_list("security", "day", "event"))

    def is_settled(it: models.Shareholding) -> bool:
        holder, until = name_key(it.holder), it.until or date.max
        later = (row for row in entries if row[0] == it.security_id and it.day < row[2] <= until)
        return any(name_key(row[1]) == holder for row in later) or any(
            pk == it.security_id and day >= until - notice and event > it.batch.event_id
            for pk, day, event in checks
        )

    return [it for it in found if (it.held_pct or it.held_shares) and not is_settled(it)]
