"""Builders for a small recorded market."""

from datetime import date
from decimal import Decimal

import pytest

from tests.support.cast import acting

TODAY = date(2026, 3, 10)  # a Tuesday


def record(*rows, on=TODAY):
    """Record rows of any kinds directly, as the system."""
    from indexadmin.securities.operations import record_rows, recording

    with recording(acting(None, on), "market.loaded") as batch:
        record_rows(batch, rows)
    return batch


def add_security(code, *, on=TODAY, **facts):
    """A new security's id. It has no exchange unless one is given."""
    from indexadmin.engine.securities import Facts
    from indexadmin.securities.operations import add_securities, recording

    facts = {"name": f"{code} Holdings", "currency": "EUR", **facts}
    with recording(acting(None, on), "market.loaded") as batch:
        return add_securities(batch, [Facts(code=code, **facts)])[0]


def two_share_index(alpha, beta):
    """A published index of the two, each wholly free: its level is 1000 and its divisor 20."""
    from indexadmin.engine.changes import supplied_basket
    from indexadmin.indices import operations
    from indexadmin.live.operations.publishing import publish_closes
    from indexadmin.reference.rulebooks import shipped_text

    actor, base = acting(None, TODAY), date(2026, 3, 2)
    index = operations.create_index(
        actor,
        code="TWO",
        name="Two Shares",
        currency="EUR",
        base_date=base,
        base_value=Decimal(1000),
        rulebook=shipped_text("manual"),
        launched=True,
    )
    basket = [(str(pk), 100, Decimal(1), Decimal(1)) for pk in (alpha, beta)]
    operations.supply_baskets(actor, index=index, changes=[supplied_basket(base, basket)])
    publish_closes(actor, index=index, to=date(2026, 3, 9))
    return index


@pytest.fixture
def on_today(monkeypatch):
    """Pages and the API take TODAY as the business date."""
    monkeypatch.setattr("indexadmin.trail.clock.now", lambda: acting(None, TODAY).now)


def _priced(code):
    from indexadmin.securities.rows import FactRow, PriceRow

    pk = add_security(code, segment="main")
    record(
        FactRow(pk, date(2026, 3, 2), "shares", 100),
        FactRow(pk, date(2026, 3, 2), "free_float_pct", Decimal(40)),
        *(PriceRow(pk, date(2026, 3, day), Decimal(100), 10) for day in (2, 3, 4, 5, 6, 9)),
    )
    return pk


@pytest.fixture
def alpha(db):
    """The id of ALPHA: 100 shares, 40% free, at 100 from 2 to 9 March 2026."""
    return _priced("ALPHA")


@pytest.fixture
def beta(db):
    """The id of BETA, which is like ALPHA."""
    return _priced("BETA")
