"""Putting a history on the record, through the product's own operations."""

from decimal import Decimal

from benchmarks import stack
from benchmarks.history import BASE_DATE, BASE_VALUE, CODE, CURRENCY, History
from indexadmin.indices import operations
from indexadmin.indices.backtests import backtest_stored
from indexadmin.indices.models import Index
from indexadmin.live.operations.publishing import publish_closes
from indexadmin.securities.operations import add_securities, record_facts, record_prices, recording
from indexadmin.securities.rows import FactRow
from indexadmin.trail.actors import Actor
from indexadmin.trail.operations import operation


def system() -> Actor:
    return Actor(None, "command", stack.now())


def store_securities(history: History) -> list[int]:
    with recording(system(), "security.added") as batch:
        ids = add_securities(batch, [history.facts(n) for n in range(len(history.codes))])
        counts = zip(ids, history.shares.tolist(), strict=True)
        record_facts(batch, [FactRow(pk, BASE_DATE, "shares", count) for pk, count in counts])
    return ids


def store_prices(history: History, ids: list[int], rows: range) -> None:
    """Day by day, which is the order in which a real table fills."""
    cent = Decimal("0.01")
    prices = (
        (pk, history.days[row], cent * cents, 1000, None)
        for row in rows
        for pk, cents in zip(ids, history.cents[row].tolist(), strict=True)
    )
    with recording(system(), "price.loaded") as batch:
        record_prices(batch, prices)


def store_index(history: History) -> Index:
    return operations.create_index(
        system(),
        code=CODE,
        name="Fictional Benchmark Index",
        currency=CURRENCY,
        base_date=BASE_DATE,
        base_value=Decimal(BASE_VALUE),
        rulebook=history.rulebook,
        launched=True,
    )


def publish_history(history: History, *, days_left: int = 0) -> tuple[Index, list[int]]:
    """Every close but the last few, with each review taken as the rules propose it."""
    ids, days = store_securities(history), len(history.days) - days_left
    store_prices(history, ids, range(days))
    index = store_index(history)
    changes = backtest_stored(index).index.changes
    with operation(system(), "changes.imported", index=index.code) as event:
        operations.record_changes(event, index, changes)
    publish_closes(system(), index=index, to=history.days[days - 1])
    stack.settle()
    return index, ids
