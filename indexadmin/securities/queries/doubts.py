"""The checks of `securities.checks`, made on the record and on what is proposed for it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import Any, NamedTuple

from indexadmin.engine.currencies import Rate
from indexadmin.securities import checks, models
from indexadmin.securities.checks import Doubt, Hours, Input, Limits
from indexadmin.securities.checks.doubts import input_of
from indexadmin.securities.queries.market import Past, load_market
from indexadmin.securities.queries.prices import fetch, last_price_day
from indexadmin.securities.queries.revisions import rows_of
from indexadmin.securities.rows import ActionRow, FactRow, PriceRow, RateRow, Row

_RECENT_DAYS = 50
_FIRST_DAYS = """
    SELECT security_id, min(day) FROM securities_price
    WHERE batch_id > %(after)s AND NOT void GROUP BY security_id
"""
_PRICES = """
    SELECT d.id, d.day, p.batch_id, p.row, p.volume
    FROM unnest(%(ids)s::bigint[], %(days)s::date[]) d(id, day), LATERAL (
        SELECT * FROM securities_price WHERE security_id = d.id AND day = d.day
        ORDER BY id + 0 DESC LIMIT 1
    ) p
"""


class Origin(NamedTuple):
    """Where an input came from. `batch` is None for one that is only proposed."""

    input: Input
    batch: int | None
    row: int | None


def doubts_about(
    proposed: Sequence[Row],
    *,
    recorded_after: int,
    limits: Limits,
    now: datetime,
    usual_hours: Hours | None = None,
) -> list[tuple[Doubt, Origin]]:
    """Each doubt that rests on a proposed row, or on one recorded after a watermark."""
    proposed = [row for row in proposed if all(pk > 0 for pk in row.securities)]
    brought = {origin.input: origin for origin in _origins(proposed, recorded_after)}
    since = dict(fetch(_FIRST_DAYS, after=recorded_after))
    priced = {*since, *(int(it.subject) for it in brought if it.of == "price")}
    for of, subject, day in brought:
        if of != "rate":
            since[int(subject)] = min(day, since.get(int(subject), day))
    exchanges = models.Exchange.objects.values_list("mic", "time_zone", "closes")
    hours = {mic: Hours(zone, closes) for mic, zone, closes in exchanges}
    survey = checks.Survey(limits, now, hours | ({"": usual_hours} if usual_hours else {}))
    _look_over(survey, since, proposed, widely=len(priced) > 1)
    offered: dict[Any, Any] = {
        input_of(row): row.volume for row in proposed if isinstance(row, PriceRow)
    }
    doubts = [
        *survey.doubts(lambda asked: {it: p[2] for it, p in _prices(asked).items()} | offered),
        *checks.rate_jumps(_rates(brought, proposed), limits),
        *checks.rounded_twins(_actions(brought, proposed), code_of),
    ]
    for price, (batch, row, _) in _prices({it for d in doubts for it in d.inputs}).items():
        if batch > recorded_after:
            brought.setdefault(price, Origin(price, batch, row))
    return [
        (doubt, origin)
        for doubt in checks.worst_first(doubts)
        if (origin := next((brought[it] for it in doubt.inputs if it in brought), None))
    ]


def _origins(proposed: Sequence[Row], after: int) -> Iterator[Origin]:
    """Of everything but the recorded prices, of which there may be millions."""
    kinds: list[type[Row]] = [RateRow, ActionRow, FactRow]
    for kind in kinds:
        recorded = kind.model.objects.filter(batch_id__gt=after, void=False)
        batches = dict(recorded.values_list("pk", "batch"))
        for pk, row in rows_of(kind, recorded):
            if it := input_of(row):
                yield Origin(it, batches[pk], row.row)
    for row in proposed:
        if not row.void and (it := input_of(row)):
            yield Origin(it, None, row.row)


def _look_over(
    survey: checks.Survey, since: Mapping[int, date], proposed: Sequence[Row], *, widely: bool
) -> None:
    """Recent days are looked at `widely` in the whole market, and a history in its own shares."""
    if not since:
        return
    first = min(since.values())
    is_recent = ((last_price_day() or date.min) - first).days < _RECENT_DAYS
    is_all = len(since) == models.Security.objects.count()
    part = None if is_all or (widely and is_recent) else set(since)
    for security in load_market(securities=part, since=first, overlay=proposed, past=Past.ALL):
        if part is None or int(security.id) in part:
            survey.add(security)


def _prices(inputs: Collection[Input]) -> dict[Any, tuple[Any, ...]]:
    """The batch, the row and the volume of each recorded price among some inputs."""
    prices = [it for it in inputs if it.of == "price"]
    found = fetch(_PRICES, ids=[int(it.subject) for it in prices], days=[it.day for it in prices])
    return {Input("price", str(pk), day): tuple(rest) for pk, day, *rest in found}


def _rates(brought: Collection[Input], proposed: Sequence[Row]) -> list[Rate]:
    """The series that are touched, from the rate before the first that is."""
    since: dict[str, date] = {}
    for it in (it for it in brought if it.of == "rate"):
        since[it.subject] = min(it.day, since.get(it.subject, it.day))
    rates = {}
    for series, first in since.items():
        currency, _, fixing = series.partition(" ")
        own = models.Rate.objects.current().filter(currency=currency, fixing=fixing)
        eve = own.filter(day__lt=first).order_by("-day").values_list("day", flat=True).first()
        for day, per_eur in own.filter(day__gte=eve or first).values_list("day", "per_eur"):
            rates[currency, fixing, day] = Rate(day, currency, per_eur, fixing)
    for row in (row for row in proposed if isinstance(row, RateRow)):
        rates.pop(row.key, None)
        rates.update({} if row.void else {row.key: row.for_engine()})
    return list(rates.values())


def _actions(brought: Collection[Input], proposed: Sequence[Row]) -> list[ActionRow]:
    ids = {int(it.subject) for it in brought if it.of == "action"}
    offered = [row for row in proposed if isinstance(row, ActionRow)]
    replaced = {row.supersedes for row in offered}
    recorded = rows_of(ActionRow, models.Action.objects.current().filter(security__in=ids))
    return [*(r for pk, r in recorded if pk not in replaced), *(r for r in offered if not r.void)]


def code_of(security: Any) -> str:
    return models.Security.objects.get(pk=security).code
