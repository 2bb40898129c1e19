"""One live value for each of many indices: in this process, then over Celery's workers."""

import random
import time
from dataclasses import replace
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import count
from statistics import median

import psutil

from benchmarks import stack, trading
from benchmarks.measuring import Report, require, timed
from benchmarks.seeding import system
from benchmarks.trading import EVE, MIC, OPENS
from indexadmin.engine.changes import supplied_basket
from indexadmin.indices import operations as indices
from indexadmin.indices.models import Index
from indexadmin.live import operations
from indexadmin.live.models import StartOfDay, Status, Value
from indexadmin.live.models.stored import StoredTerms
from indexadmin.live.operations.publishing import publish_closes
from indexadmin.live.queries import latest_value
from indexadmin.reference.rulebooks import shipped_text
from indexadmin.securities.operations import record_prices, recording
from indexadmin.trail import broker

_PRICE, _PATIENCE = Decimal(10), 300


def run(size: float) -> Report:
    wanted, securities = int(1000 * size), int(5000 * size)
    title = f"cycle: {wanted:,} indices of 100 constituents on {securities:,} securities"
    report = Report(title, size)
    index = _open_indices(wanted, trading.list_securities(securities))
    slots = (OPENS + timedelta(minutes=n) for n in count(1))

    def cycle(value) -> float:
        slot = next(slots)
        _trade_everything(securities, slot)
        seconds, _ = timed(value)
        firm = Value.objects.filter(at=slot, status=Status.FIRM).count()
        require(firm == wanted, f"{firm} of {wanted} indices have a firm value")
        require(latest_value(index, slot).level > 1000, "the value is not published")
        return seconds

    def here() -> None:
        operations.value_indices(system())

    def by_workers() -> None:
        stored, deadline = Value.objects.filter(at=stack.now()), time.monotonic() + _PATIENCE
        broker.send_after_commit("indexadmin.live.value_indices")
        while stored.count() < wanted and time.monotonic() < deadline:
            time.sleep(0.02 * max(1, size))

    rounds = 21 if size <= 1 else 5  # long enough to outlast a slow or a quick spell
    first = cycle(here)
    usual = median(cycle(here) for _ in range(rounds))
    report.target("one process, first of the day", f"{first:.2f} s", "under 2", first < 2)
    report.target("one process", f"{usual:.2f} s", "under 2", usual < 2)
    report.seconds["one process"] = usual
    with stack.running("worker"):
        for _ in range(3):  # the workers start, and read the day's terms
            cycle(by_workers)
        before = _cpu_of_children()
        spread = median(cycle(by_workers) for _ in range(rounds))
        busy = sum(cpu - before.get(pid, 0) > usual / 2 for pid, cpu in _cpu_of_children().items())
    report.target("over Celery", f"{spread:.2f} s", "under 2", spread < 2)
    report.target("workers that shared it", str(busy), "several", busy > 1)
    report.seconds["over Celery"] = spread
    return report


def _cpu_of_children() -> dict[int, float]:
    return {it.pid: it.cpu_times().user for it in psutil.Process().children(recursive=True)}


def _trade_everything(securities: int, slot: datetime) -> None:
    stack.set_clock(slot)
    for first in range(0, securities, 10_000):
        batch = trading.trades(range(first, min(first + 10_000, securities)), slot)
        operations.receive_trades(system(), exchange=MIC, trades=batch)


def _open_indices(wanted: int, ids: list[int]) -> Index:
    """One is opened in the usual way. The rest copy its start, each with a basket of its own."""
    with recording(system(), "price.loaded") as batch:
        record_prices(batch, [(pk, EVE, _PRICE, 1, None) for pk in ids])
    shared = {"currency": "EUR", "base_date": EVE, "base_value": Decimal(1000)}
    rules = shipped_text("manual") + f'[calculation]\nexchanges = ["{MIC}"]'
    index = indices.create_index(
        system(), code="I0", name="I0", rulebook=rules, launched=True, **shared
    )
    basket = supplied_basket(EVE, [(str(pk), 1000, Decimal(1), Decimal(1)) for pk in ids[:100]])
    indices.supply_baskets(system(), index=index, changes=[basket])
    publish_closes(system(), index=index, to=EVE)
    stack.set_clock(OPENS)
    operations.heartbeat(system(), market=MIC)
    (start,) = operations.keep_day(system()).starts

    draw, factors = random.Random(9), Decimal("0.45") * Decimal("0.912345")
    terms = start.terms
    copied = {field.attname: getattr(start, field.attname) for field in start._meta.fields}

    def copy_for(other: Index) -> StartOfDay:
        lines = tuple(
            terms.lines[0]._replace(
                security=str(pk), index_shares=draw.randrange(10**6, 10**9) * factors
            )
            for pk in draw.sample(ids, 100)
        )
        divisor = sum(line.index_shares for line in lines) * _PRICE / 1000
        body = StoredTerms.of(replace(terms, lines=lines, divisor=divisor)).to_json()
        return StartOfDay(**copied | {"id": None, "index_id": other.pk, "body": body})

    others = (
        Index(code=f"I{n}", name=f"I{n}", is_launched=True, **shared) for n in range(1, wanted)
    )
    StartOfDay.objects.bulk_create(map(copy_for, Index.objects.bulk_create(others)), batch_size=200)
    stack.settle()
    return index
