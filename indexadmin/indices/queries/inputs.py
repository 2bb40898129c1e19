"""The engine's view of a stored index: now, or exactly as an earlier calculation saw it."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cache

from django.db.models import Q

from indexadmin.engine import VERSION
from indexadmin.engine import index as engine
from indexadmin.engine.baskets import Basket
from indexadmin.engine.calendars import DAY, month_start
from indexadmin.engine.changes import Change, ChangeKind
from indexadmin.engine.faults import faults_of
from indexadmin.engine.handover import taken_over
from indexadmin.engine.market import Market
from indexadmin.engine.rebuild import rebuild
from indexadmin.engine.rulebook import Rulebook
from indexadmin.indices.models import Close, ForwardCorrection, Index, RulebookVersion, Watermarks
from indexadmin.indices.queries.legacy import legacy_start
from indexadmin.indices.queries.markets import market_at
from indexadmin.securities.queries import watermark
from indexadmin.securities.queries.market import one_on_each_exchange
from indexadmin.securities.queries.prices import fetch

NOW = 2**63 - 1  # above the id of any event
_SOURCE_AHEAD = 21 * DAY
# Every step of the workflow asks these, and the ORM takes longer to build one than to run it.
# One statement sees one moment, so the market has every security that the other inputs name.
_KNOWN = """
    SELECT (SELECT max(id) FROM securities_batch),
        (SELECT max(id) FROM indices_change WHERE index_id = %(index)s),
        (SELECT max(id) FROM indices_rulebookversion WHERE index_id = %(index)s),
        (SELECT max(id) FROM indices_close WHERE index_id = %(source)s),
        (SELECT max(id) FROM indices_change WHERE index_id = %(source)s),
        (SELECT max(id) FROM indices_rulebookversion WHERE index_id = %(source)s)
"""
_IS_CORRECTED_FORWARD = "SELECT 1 FROM indices_rebasing WHERE close_id = %(close)s"
_LAST_DAYS = """
    SELECT (SELECT max(day) FROM indices_close WHERE index_id = %(index)s),
        (SELECT max(day) FROM indices_opening WHERE index_id = %(index)s AND is_open)
"""


def calculated() -> list[Index]:
    """Those in parallel, launched or ceased, each after the one that feeds it."""
    rows = Index.objects.calculated().select_related("source")
    return sorted(rows, key=lambda row: row.source_id is not None)  # a source has none of its own


def running() -> list[Index]:
    """As `calculated`, without those that have ceased."""
    return [index for index in calculated() if index.is_running]


def watermarks_now(index: Index) -> Watermarks:
    (ids,) = fetch(_KNOWN, index=index.pk, source=index.source_id)
    return Watermarks._make([*(last or 0 for last in ids), VERSION])


def rulebook_versions(index: Index, watermarks: Watermarks | None = None) -> list[RulebookVersion]:
    """In date order. The first is dated on the base date, and serves all earlier days."""
    rows = sorted(index.rulebooks.all(), key=lambda row: row.pk)
    by_date = {
        max(row.effective_date, index.base_date): row
        for row in rows
        if watermarks is None or row.pk <= watermarks.rulebooks
    }
    return [by_date[day] for day in sorted(by_date)]


def definition(index: Index, watermarks: Watermarks | None = None) -> engine.Definition:
    described = engine.Definition(
        index.code,
        index.name,
        index.currency,
        index.base_date,
        index.base_value,
        [(row.effective_date, row.rulebook) for row in rulebook_versions(index, watermarks)],
        index.source.code if index.source else "",
        index.last_day,
    )
    # None of these can change once there is a close, so they need no watermark.
    return taken_over(described, index.start_date, index.divisor, legacy_start(index))


def rules_on(index: Index, day: date) -> Rulebook:
    return definition(index).rules(day)


def changes_of(
    index: Index, watermarks: Watermarks | None = None, *, after: date = date.min
) -> list[Change]:
    """The supplied baskets, and the implemented changes that are effective after a day."""
    # A revision can move a change's date, so all are read before the date is tested.
    rows = index.changes.filter(
        Q(effective_date__gt=after) | Q(kind=ChangeKind.BASKET) | Q(revision__gt=1)
    )
    if watermarks is not None:
        rows = rows.filter(pk__lte=watermarks.changes)
    latest = {row.key: row for row in rows.order_by("pk")}.values()
    return [
        row.for_engine
        for row in latest
        if row.effective_date > after or row.kind == ChangeKind.BASKET
    ]


def last_close(index: Index) -> Close | None:
    return index.closes.select_related("basket").order_by("-day", "-version").first()


def last_position(index: Index) -> Close | ForwardCorrection | None:
    """What the next day starts from: the last close, or a correction of it going forward."""
    close = last_close(index)
    if close and fetch(_IS_CORRECTED_FORWARD, close=close.pk):
        return close.forward_corrections.select_related("basket").latest("pk")
    return close


def start_before(index: Index, day: date, event: int = NOW) -> Close | ForwardCorrection | None:
    """The close before a day, or its correction going forward, as things stood at an event.

    An index's events are made under its lock, so their ids give their order.
    """
    closes = Close.objects.filter(index=index, day__lt=day, event__lte=event)
    close = closes.select_related("basket").order_by("-day", "-version").first()
    return close and (
        close.forward_corrections.filter(event__lt=event).order_by("pk").last() or close
    )


def first_open_day(index: Index, bound: engine.Index) -> date:
    """The first day on which a change can still take effect."""
    ((closed, opened),) = fetch(_LAST_DAYS, index=index.pk)
    return bound.calendar.after(max(closed or index.first_day, opened or date.min))


def window_start(index: Index, day: date) -> date:
    """How far back the rules can look from a day, allowing for a review that is still pending."""
    months = (rules.months_of_prices for _, rules in definition(index).rulebooks)
    return month_start(day, -4 - max(months, default=0))


def bind(
    index: Index,
    *,
    since: date | None = None,
    watermarks: Watermarks | None = None,
    market: Market | None = None,
    source_changes: Sequence[Change] = (),
) -> engine.Index:
    """The index with every implemented change, on the whole market from `since`.

    It calculates as the engine version in `watermarks` did. Its source is carried three weeks past
    its last close, with `source_changes` as decided.
    """
    watermarks = watermarks or watermarks_now(index)
    market = market or market_at(watermarks.market, since)
    market = market.with_faults(faults_of(watermarks.engine))
    source = _source(index, watermarks, market, date.min, source_changes)
    described, changes = definition(index, watermarks), changes_of(index, watermarks)
    return engine.Index(described, market, changes, source, cache(lambda: _first_basket(index)))


def _first_basket(index: Index) -> Basket | None:
    close = index.closes.order_by("day", "version").first()
    return close.basket.for_engine if close else None


def bind_to_close(
    index: Index,
    after: date,
    held: Iterable[str],
    *,
    until: date | None = None,
    watermarks: Watermarks | None = None,
    market: Market | None = None,
) -> engine.Index:
    """Only what is needed to open and close the days after one, so history does not slow it.

    `held` is the basket at that close. `market` saves loading one for each of many indices.
    """
    watermarks = watermarks or watermarks_now(index)
    described, changes = definition(index, watermarks), changes_of(index, watermarks, after=after)
    if market is None:
        securities = _needed(index, described, changes, held, watermarks.market)
        market = market_at(watermarks.market, after, until=until, securities=securities)
    market = market.with_faults(faults_of(watermarks.engine))
    source = _source(index, watermarks, market, after)
    return engine.Index(described, market, changes, source)


def _needed(
    index: Index,
    described: engine.Definition,
    changes: Iterable[Change],
    held: Iterable[str],
    mark: int,
) -> set[str] | None:
    """The securities that it takes to open and close some days, or None for them all."""
    if index.source_id:
        return None
    needed = {*held, *(name for c in changes for name in (*(c.members or ()), *c.add, *c.remove))}
    # Rules that name no exchange take their calendar from the whole market.
    if not all(it.is_manual or engine.named_exchanges(it) for _, it in described.rulebooks):
        needed |= one_on_each_exchange(mark)
    return needed


def market_to_close(held: Mapping[Index, Iterable[str]], after: date) -> Market:
    """One market on which `bind_to_close` can bind each of these indices, given what it holds."""
    mark = watermark()
    needs = [
        _needed(it, definition(it), changes_of(it, after=after), held[it], mark) for it in held
    ]
    securities = None if None in needs else {name for own in needs for name in own or ()}
    return market_at(mark, after, securities=securities)


def _source(
    index: Index,
    watermarks: Watermarks,
    market: Market,
    since: date,
    planned: Sequence[Change] = (),
) -> engine.Source | None:
    """The source's published baskets, and those that it will have over the next few days."""
    if index.source is None:
        return None
    closes = Close.objects.filter(index=index.source).current(watermarks.source).order_by("day")
    closes = closes.select_related("basket").defer("quotes").prefetch_related("basket__lines")
    last = closes.last()
    if last is None:
        return engine.Source(index.source.code, [])
    changed = closes.filter(holdings_changed=True)
    first = changed.filter(day__lte=since).values_list("day", flat=True).last() or date.min
    baskets = [(c.day, c.basket.for_engine.holdings) for c in changed.filter(day__gte=first)]

    its = Watermarks(
        watermarks.market, watermarks.source_changes, watermarks.source_rulebooks, source=0
    )
    changes = [*changes_of(index.source, its, after=since), *planned]
    source = engine.Index(definition(index.source, its), market, changes)
    basket, previous = last.basket.for_engine, last.day
    for day in source.calendar.between(last.day, last.day + _SOURCE_AHEAD):
        basket, previous = rebuild(source, basket, previous, day).basket, day
        if basket.holdings != baskets[-1][1]:
            baskets.append((day, basket.holdings))
    return engine.Source(index.source.code, baskets, changes)
