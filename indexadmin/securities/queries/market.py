"""The engine's `Market`, rebuilt from the record."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from enum import Enum
from typing import Any

from django.db.models import Q

from indexadmin.engine.actions import Action, ActionType
from indexadmin.engine.calendars import DAY
from indexadmin.engine.market import Market
from indexadmin.engine.prices import NO_PRICES, Prices
from indexadmin.engine.register import Registers
from indexadmin.engine.securities import Exchange, Facts, Listing, Update
from indexadmin.reference import exchanges as library
from indexadmin.securities import facts, models
from indexadmin.securities.queries import revisions
from indexadmin.securities.queries.prices import Days, PriceRecord, fetch
from indexadmin.securities.queries.rates import RecordedRates
from indexadmin.securities.queries.revisions import R, rows_of
from indexadmin.securities.queries.trades import recorded_trades
from indexadmin.securities.rows import (
    ActionRow,
    ClosureRow,
    FactRow,
    JudgementRow,
    ListRow,
    PriceRow,
    RateRow,
    Row,
    ShareholdingRow,
    ThresholdRow,
    WithholdingRow,
    from_json,
)

_CALENDARS = """
    SELECT e.mic, e.country, string_agg(
        (SELECT string_agg(date_send(day), '' ORDER BY day) FROM unnest(y.days) day), ''
        ORDER BY y.year
    )
    FROM securities_exchange e JOIN securities_tradingyear y ON y.exchange_id = e.mic
    WHERE y.batch_id <= %(watermark)s GROUP BY e.mic ORDER BY e.mic
"""
_WITH_A_PAST = """
    SELECT security_id FROM securities_fact WHERE field = 'currency' AND day > %(base)s
    UNION SELECT security_id FROM securities_shareholding
"""


class Past(Enum):
    """What a market brings from before `since`, besides the prices that it needs."""

    ALL = "all"
    FOR_RULES = "for rules"  # no ordinary dividend, which moves neither a price nor a share count
    NOTHING = "nothing"  # nor a share count or a free float that a later one has replaced


def load_market(
    *,
    watermark: int | None = None,
    since: date | None = None,
    until: date | None = None,
    securities: Iterable[int | str] | None = None,
    overlay: models.Submission | Iterable[Row] = (),
    past: Past = Past.FOR_RULES,
) -> Market:
    """Exactly what was recorded at a watermark, by default the latest. Ids are `str(pk)`.

    With `since`, prices and shares are right from the day before it, and trades can be counted
    from it. `past` says what else it brings from earlier days.
    `until` leaves out later prices and rates, and nothing else. `securities` keeps only those, and
    the other parties to their actions. `overlay` adds changes that are not yet recorded.
    """
    if isinstance(overlay, models.Submission):
        overlay = from_json(overlay.changes)
    loader = _Loader(
        revisions.watermark() if watermark is None else watermark,
        until or date.max,
        [row.checked() for row in overlay],
    )
    ids = None if securities is None else {int(pk) for pk in securities}
    return loader.market(since, ids, Past.ALL if loader.overlay else past)


def load_exchanges(watermark: int) -> list[Exchange]:
    """Each with its trading days."""
    return list(_Loader(watermark, date.max, ())._exchanges().values())


class _Loader:
    def __init__(self, watermark: int, until: date, overlay: Sequence[Row]) -> None:
        self.watermark = watermark
        self.until = until
        self.overlay = overlay
        self.record = PriceRecord(watermark, until)
        self.days = Days()

    def market(self, since: date | None, ids: set[int] | None, past: Past) -> Market:
        pairs = self._parties()
        if ids is not None:
            while more := {pk for pair in pairs if not ids.isdisjoint(pair) for pk in pair} - ids:
                ids = ids | more
        own = needed_facts = needed_actions = Q() if ids is None else Q(security__in=ids)
        if since and past is not Past.ALL:
            kept = Q(security__in={*self._with_a_past(), *(pk for pair in pairs for pk in pair)})
            needed_actions = own & (kept | Q(ex_date__gte=since) | ~Q(type=ActionType.DIVIDEND))
            if past is Past.NOTHING:
                needed_facts = own & (kept | self._not_outdated(since))
        listings, actions = self._listings(needed_facts, ids), self._actions(needed_actions, ids)
        exchanges = self._exchanges()
        if since and any(row.day < since for row in self._proposed(PriceRow)):
            since = None  # a withdrawn price may be the one that the window hangs on
        if since and not models.Price.objects.filter(day__lt=since).exists():
            since = None
        if since is None and ids is None:
            prices = self.record.every()
        elif since is None:
            prices = self.record.whole(listings)
        else:
            anchors = _anchors(listings, actions, exchanges, since)
            prices = self.record.window(anchors, since)
        self._overlay_prices(prices)
        partial = since is not None or ids is not None
        market = Market(
            [
                replace(listing, prices=prices.get(pk, NO_PRICES))
                for pk, listing in listings.items()
            ],
            exchanges=exchanges.values(),
            actions=actions,
            lists=[row.for_engine() for row in self._rows(ListRow, own)],
            judgements=[
                row.for_engine() for row in self._rows(JudgementRow, own and own | Q(security=None))
            ],
            withholding=[row.for_engine() for row in self._rows(WithholdingRow, Q())],
            registers=self._registers(own),
            price_days=self.record if partial else None,
        )
        market.rates = RecordedRates(self.watermark, self.until, self._proposed(RateRow))
        market.trades = recorded_trades(self.watermark, self.until, self._proposed(PriceRow))
        if partial:
            self._describe_whole(market)
        return market

    def _proposed(self, kind: type[R]) -> list[R]:
        return [row for row in self.overlay if isinstance(row, kind)]

    def _current(self, kind: type[Row]) -> Any:
        return kind.model.objects.current(self.watermark)

    def _rows(self, kind: type[R], condition: Q) -> list[R]:
        current = self._current(kind).filter(condition).order_by("pk")
        rows = {row.key: row for _, row in rows_of(kind, current)}
        rows.update((row.key, row) for row in self._proposed(kind))
        return [row for row in rows.values() if not row.void]

    def _registers(self, own: Q) -> Registers:
        holdings = [row.for_engine() for row in self._rows(ShareholdingRow, own)]
        policy = self._rows(ThresholdRow, Q()) if holdings else []
        return Registers(holdings, [row.for_engine() for row in policy])

    def _parties(self) -> list[tuple[int, int]]:
        """The two securities of each merger and spin-off."""
        return [
            *self._current(ActionRow).filter(other__isnull=False).values_list("security", "other"),
            *((row.security, row.other) for row in self._proposed(ActionRow) if row.other),
        ]

    def _with_a_past(self) -> list[int]:
        """Those that changed currency or have a register of holdings.

        Like the parties to a merger, they come with all their past. It can bear on today's figures,
        and one of their dividends can turn out to be above its price after it was recorded.
        """
        return [pk for (pk,) in fetch(_WITH_A_PAST, base=facts.BASE)]

    def _not_outdated(self, since: date) -> Q:
        counts = Q(field__in=("shares", "free_float_pct"), day__lt=since, day__gt=facts.BASE)
        last = self._current(FactRow).filter(counts).order_by("-security_id", "-field", "-day")
        return ~counts | Q(pk__in=last.distinct("security_id", "field").values("pk"))

    def _actions(self, condition: Q, ids: set[int] | None) -> list[Action]:
        proposed = self._proposed(ActionRow)
        replaced = [row.supersedes for row in proposed if row.supersedes]
        current = self._current(ActionRow).filter(condition).exclude(pk__in=replaced)
        rows = current.values_list(
            "security", "ex_date", "type", "new", "old", "amount", "other", "reverses"
        )
        return [
            *(
                Action(str(pk), day, ActionType(kind), new, old, amount, str(other or ""), reverses)
                for pk, day, kind, new, old, amount, other, reverses in rows
            ),
            *(
                row.for_engine()
                for row in proposed
                if not row.void and (ids is None or row.security in ids)
            ),
        ]

    def _listings(self, own: Q, ids: set[int] | None) -> dict[int, Listing]:
        current = self._current(FactRow).filter(own)
        texts = {r[:3]: r[3] for r in current.values_list("security", "day", "field", "value")}
        for row in self._proposed(FactRow):
            if row.void:
                texts.pop((row.security, row.day, row.field), None)
            elif ids is None or row.security in ids:
                texts[row.security, row.day, row.field] = row.value
        base: dict[int, dict[str, Any]] = defaultdict(dict)
        updates: dict[int, list[Update]] = defaultdict(list)
        for (pk, day, field), text in sorted(texts.items()):
            if day == facts.BASE:
                base[pk][field] = facts.read(field, text)
            else:
                updates[pk].append(Update(day, field, facts.read(field, text)))
        return {pk: Listing(str(pk), Facts(**first), updates[pk]) for pk, first in base.items()}

    def _exchanges(self) -> dict[str, Exchange]:
        closures: dict[str, dict[date, bool]] = defaultdict(dict)
        for row in self._rows(ClosureRow, Q()):
            closures[row.exchange][row.day] = row.trades
        found = {}
        for mic, country, run in fetch(_CALENDARS, watermark=self.watermark):
            days = self.days.split(run)
            if edits := closures[mic]:
                days = sorted(day for day in {*days, *edits} if edits.get(day, True))
            found[mic] = Exchange(mic, country, days)
        for fact in self._proposed(FactRow):
            if fact.field == "exchange" and fact.value and fact.value not in found:
                span = [row.effective for row in self.overlay if row.effective != facts.BASE]
                span += [day for ends in self.record.spans().values() for day in ends]
                if span:
                    found[fact.value] = library.exchange(fact.value, min(span), max(span))
        return found

    def _overlay_prices(self, prices: dict[int, Prices]) -> None:
        proposed: dict[int, dict[date, PriceRow]] = defaultdict(dict)
        for row in self._proposed(PriceRow):
            if row.day <= self.until:
                proposed[row.security][row.day] = row
        for pk, rows in proposed.items():
            kept = [it for it in prices.get(pk, NO_PRICES) if it[0] not in rows]
            new = [(day, row.close, row.volume != 0) for day, row in rows.items() if not row.void]
            prices[pk] = Prices.of(kept + new)

    def _describe_whole(self, market: Market) -> None:
        """Give a part of the market the figures that the engine would take from all of it."""
        exchanges = _named_exchanges(self.watermark)
        spans = self.record.spans()
        for security in market:
            exchanges[int(security.id)] = security.exchange
        starts: dict[str, date] = {}
        for pk, (first, _) in spans.items():
            mic = exchanges.get(pk, "")
            starts[mic] = min(first, starts.get(mic, first))
        market.data_starts = starts
        market.names_exchanges = any(exchanges.values())
        market.last_price_day = max((last for _, last in spans.values()), default=None)


def _named_exchanges(watermark: int) -> dict[int, str]:
    """The latest exchange of each security that names one."""
    named = models.Fact.objects.current(watermark).filter(field="exchange").order_by("day")
    return dict(named.values_list("security", "value"))


def one_on_each_exchange(watermark: int) -> set[str]:
    """Securities that give a part of the market the calendars of all of it."""
    named = _named_exchanges(watermark)
    known = models.Security.objects.filter(batch_id__lte=watermark).values_list("pk", flat=True)
    return set({named.get(pk, ""): str(pk) for pk in known}.values())


def _anchors(
    listings: dict[int, Listing],
    actions: Iterable[Action],
    exchanges: dict[str, Exchange],
    since: date,
) -> dict[int, set[date]]:
    """By security, the days before `since` whose last trade the engine still needs.

    A price dated on a closed day counts only on the next trading day, so the last trading day
    before an event is an anchor as well as the day before it.
    """
    events: dict[int, set[date]] = {pk: {since} for pk in listings}
    for action in actions:
        for name in filter(None, (action.security, action.other)):
            events[int(name)].add(action.ex_date)
    anchors: dict[int, set[date]] = {pk: set() for pk in listings}
    for pk, listing in listings.items():
        mic = listing.facts.exchange
        for update in listing.updates:
            if update.field == "currency":
                events[pk].add(update.day)
            elif update.field == "exchange":
                mic = update.value
        open_days = exchanges[mic].days if mic in exchanges else ()
        for day in events[pk]:
            if date.min < day <= since:
                anchors[pk].add(day - DAY)
                if at := bisect_left(open_days, day):
                    anchors[pk].add(open_days[at - 1])
    return anchors
