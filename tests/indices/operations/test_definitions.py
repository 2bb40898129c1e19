from dataclasses import replace
from decimal import Decimal as D

import pytest

from indexadmin.corrections.floats import decisions_to
from indexadmin.engine.changes import Change, ChangeKind, supplied_basket
from indexadmin.indices import operations
from indexadmin.indices.queries import rules_on
from indexadmin.live.operations.publishing import publish_closes
from tests.support.cast import acting
from tests.support.securities import TODAY
from tests.support.two_shares import march

SYSTEM = acting(None, TODAY)


def rules(name):
    return f'name = "{name}"\nselection.method = "manual"'


@pytest.fixture
def index(db):
    terms = {"code": "NEW", "name": "New", "currency": "EUR", "base_value": D(1000)}
    return operations.create_index(
        SYSTEM, **terms, base_date=march(3), rulebook=rules("First"), launched=True
    )


def test_replaced_rules_do_not_come_back_on_a_former_base_date(index):
    operations.add_rulebook(SYSTEM, index=index, text=rules("Later"), effective=march(9))
    index = operations.edit_index(SYSTEM, index=index, reason="Longer", base_date=march(2))
    operations.add_rulebook(SYSTEM, index=index, text=rules("Second"))
    names = [rules_on(index, march(day)).name for day in (2, 3, 9)]
    assert names == ["Second", "Second", "Later"]


@pytest.mark.parametrize(("first", "then"), [(6, 4), (4, 6)])
def test_a_decision_whose_date_was_revised_applies_once(index, alpha, beta, first, then):
    lines = [(str(pk), 100, D(1), D(1)) for pk in (alpha, beta)]
    halved = Change(march(first), ChangeKind.WEIGHTS, "halved", free_floats={str(alpha): D("0.5")})
    restored = Change(march(5), ChangeKind.WEIGHTS, "restored", free_floats={str(alpha): D(1)})
    changes = [supplied_basket(march(3), lines), halved, restored]
    operations.supply_baskets(SYSTEM, index=index, changes=changes)
    operations.supply_baskets(SYSTEM, index=index, changes=[replace(halved, effective=march(then))])

    closes = [publish_closes(SYSTEM, index=index, to=march(day)) for day in (3, 4, 5, 6)]
    held = {it.day.day: it.position.basket.holdings[str(alpha)].free_float for (it,) in closes}
    assert held == {3: 1, 4: 1, 5: 1, 6: 1, then: D("0.5")}
    assert ("halved" in [it.key for it in decisions_to(index, march(5))]) == (then == 4)
