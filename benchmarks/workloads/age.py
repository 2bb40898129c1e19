"""The daily work on a store that is five years old, beside the same on one of a month."""

import random
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from datetime import time as clock
from decimal import Decimal
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import psutil

from benchmarks import ageing, stack, trading
from benchmarks.measuring import Report, in_own_process, require, timed
from benchmarks.seeding import system
from benchmarks.trading import MIC
from indexadmin.engine import VERSION
from indexadmin.engine.calendars import DAY
from indexadmin.engine.changes import supplied_basket
from indexadmin.indices import operations as indices
from indexadmin.live import operations as live
from indexadmin.live.models import Status, Tick, Value
from indexadmin.live.operations.publishing import publish_closes
from indexadmin.oversight import operations as oversight
from indexadmin.oversight.hashing import fetch
from indexadmin.oversight.models import Seal, Verification
from indexadmin.reference.rulebooks import shipped_text
from indexadmin.securities.models import TradingYear
from indexadmin.securities.operations import edit_exchange, record_prices, recording
from indexadmin.trail import archives
from indexadmin.trail.operations import operation

INDICES, CONSTITUENTS, SECURITIES, TRADES_A_VALUE = 10, 20, 50, 12
MOST_GROWTH = 1.5
_BASE = date(2021, 1, 11)
_MONTH, _FIVE_YEARS, _ROUNDS = 31, 1826, 3
# In UTC, so that a day can be copied across a change of the clocks.
_OPENS, _CLOSES = clock(8, 30), clock(15, 20)


class Cost(NamedTuple):
    seconds: float
    processor: float  # of this process and its database session, which other work hardly affects


def run(size: float) -> Report:
    """At a smaller size, the old store is younger and both have fewer values a day."""
    interval, costs = int(60 / min(size, 1)), []
    for days in (_MONTH, int(_FIVE_YEARS * size)):
        stack.empty_the_store()
        costs.append(in_own_process(f"{__name__}.measure", days, interval))
    report, (young, old) = Report("age: the old store against that of a month", size), costs
    for label in ("live cycle", "close", "nightly seal", "nightly verification"):
        ratio, processor = (b / a for a, b in zip(young[label], old[label], strict=True))
        figure = f"{ratio:.2f} times; processor {processor:.2f}"
        report.target(label, figure, f"at most {MOST_GROWTH}", ratio <= MOST_GROWTH)
    # It replays each day alike, and would take longer than all the other workloads together.
    seconds, processor = (it * _FIVE_YEARS * size / _MONTH for it in young["full verify"])
    estimate = f"{seconds / 60:.0f} min; processor {processor / 60:.0f}"
    report.figure("full verify, scaled up from the month's", estimate)
    return report


def measure(age: int, interval: int) -> dict[str, Cost]:
    days = _list_indices(interval)
    old = [day for day in days if day <= _BASE + age * DAY]
    later, empty = days[len(old) :], _megabytes()
    pattern = _grow(old, interval)
    report = Report(
        f"age: {INDICES} indices after {age:,} days, with {Tick.objects.count():,} ticks "
        f"and {Value.objects.count():,} live values"
    )
    report.figure("disk used in a year", f"{(_megabytes() - empty) * 365 / age:,.0f} MB")
    costs: dict[str, list[Cost]] = defaultdict(list)

    def spend(label: str, work: Callable[[], Any]) -> Any:
        session = psutil.Process(fetch("SELECT pg_backend_pid()")[0][0])
        used = sum(session.cpu_times()[:2])

        def counted() -> tuple[Any, float]:
            before = time.process_time()
            return work(), time.process_time() - before

        seconds, (result, own) = timed(counted)
        costs[label].append(Cost(seconds, own + sum(session.cpu_times()[:2]) - used))
        return result

    if age == _MONTH:
        checked = spend("full verify", partial(oversight.verify, system()))
        require(checked.passed, f"the store fails verification: {checked.found[:3]}")
    else:
        _take_as_verified()
    for day in later[:_ROUNDS]:
        _night(pattern, day, spend)
    for day in later[_ROUNDS : 2 * _ROUNDS]:
        _trade(day, _slots(day, interval)[-10:], spend)
    medians = {label: Cost(*map(median, zip(*each, strict=True))) for label, each in costs.items()}
    for label, (seconds, processor) in medians.items():
        report.figure(label, f"{seconds:.3f} s; processor {processor:.3f}")
    _back_up_and_restore(report)
    return medians


def _megabytes() -> float:
    return fetch("SELECT pg_database_size(current_database())")[0][0] / 1e6


def _list_indices(interval: int) -> list[date]:
    """Gives the trading days after the base date."""
    ids, draw = trading.list_securities(SECURITIES), random.Random(16)
    hours = {"time_zone": "UTC", "opens": _OPENS, "closes": _CLOSES}
    edit_exchange(system(), mic=MIC, name=MIC, reason="Benchmark", **hours)
    stack.set_clock(datetime(2026, 6, 1, tzinfo=UTC))  # so that every year's calendar is stored
    with recording(system(), "price.loaded") as batch:
        record_prices(batch, [(pk, _BASE, Decimal(10), 1, None) for pk in ids])
    stack.set_clock(datetime.combine(_BASE, clock(18), UTC))
    rules = shipped_text("manual") + (
        f'[calculation]\nexchanges = ["{MIC}"]\ntime_zone = "UTC"\n'
        f"opens = {_OPENS}\ncloses = {_CLOSES}\ninterval_seconds = {interval}"
    )
    shared = {"currency": "EUR", "base_date": _BASE, "base_value": Decimal(1000), "launched": True}
    for code in (f"I{n}" for n in range(INDICES)):
        index = indices.create_index(system(), code=code, name=code, rulebook=rules, **shared)
        held = draw.sample(ids, CONSTITUENTS)
        lines = [(str(pk), draw.randrange(10**6, 10**9), Decimal(1), Decimal(1)) for pk in held]
        indices.supply_baskets(system(), index=index, changes=[supplied_basket(_BASE, lines)])
        publish_closes(system(), index=index, to=_BASE)
    return sorted(day for year in TradingYear.objects.all() for day in year.days if day > _BASE)


def _slots(day: date, interval: int) -> list[datetime]:
    opens, closes = (datetime.combine(day, at, UTC) for at in (_OPENS, _CLOSES))
    seconds = range(0, (closes - opens).seconds, interval)
    return [*(opens + timedelta(seconds=it) for it in seconds), closes]


def _trade(day: date, slots: list[datetime], spend: Any = lambda _label, work: work()) -> None:
    """A real day, which ends with a trade in every share at 10 euros."""
    for n, slot in enumerate(slots):
        stack.set_clock(slot)
        first = n * TRADES_A_VALUE % (SECURITIES - TRADES_A_VALUE + 1)
        trades = trading.trades(range(first, first + TRADES_A_VALUE), slot)
        if slot == slots[-1]:
            trades = [it | {"price": "10"} for it in trading.trades(range(SECURITIES), slot)]
        live.receive_trades(system(), exchange=MIC, trades=trades)
        if n == 0:
            live.keep_day(system())
        values = spend("live cycle", partial(live.value_indices, system()))
        require([it.status for it in values] == [Status.FIRM] * INDICES, f"{slot} is not firm")
    stack.set_clock(slots[-1] + timedelta(minutes=5))
    closes = spend("close", partial(live.keep_day, system())).closes
    require(len(closes) == INDICES, f"{day} did not close")


def _grow(days: list[date], interval: int) -> ageing.Pattern:
    before_eve = ageing.last_ids()
    _trade(days[0], _slots(days[0], interval)[-2:])
    before = ageing.last_ids()
    _trade(days[1], _slots(days[1], interval))
    pattern = ageing.Pattern(days[1], before_eve, before, ageing.last_ids())
    oversight.seal(day=days[1])
    stack.settle()
    pattern.copy_and_seal(days[2:])
    pattern.advance_sequences()
    stack.settle()
    return pattern


def _take_as_verified() -> None:
    with operation(system(), "record.verified") as event:
        run = {"checked": [], "found": [], "engine_version": VERSION, "event": event}
        Verification.objects.create(passed=True, seal=Seal.objects.last().digest, **run)


def _night(pattern: ageing.Pattern, day: date, spend: Any) -> None:
    pattern.copy_to(day)
    pattern.advance_sequences()
    stack.set_clock(datetime.combine(day + DAY, clock(0, 1), UTC))
    require(spend("nightly seal", partial(oversight.seal_day, system())), f"{day} has no seal")
    checked = spend("nightly verification", partial(oversight.verify, system(), nightly=True))
    require(checked.passed, f"the night fails: {checked.found[:3]}")
    replayed = dict(checked.checked)["Live values"]
    require(replayed == pattern.rows[Value], f"{replayed} live values were replayed")


def _back_up_and_restore(report: Report) -> None:
    values = Value.objects.count()
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "backup")
        report.time("backup", timed(partial(archives.back_up, archive))[0])
        report.figure("its size", f"{archive.stat().st_size / 1e6:,.0f} MB")
        stack.empty_the_store()
        report.time("restore", timed(partial(archives.restore, archive))[0])
    require(Value.objects.count() == values, "the restored store lacks values")
