from datetime import date
from decimal import Decimal

import pytest

from indexadmin.engine.handover import Gap
from indexadmin.lifecycle.breaks import find_breaks


def breaks(**series):
    """Each series is its differences in basis points, from 1 March. None is a level we lack."""
    gaps = [
        Gap(
            date(2026, 3, day),
            "EUR",
            name,
            bp if bp is None else Decimal(10_000 + bp),
            Decimal(10_000),
        )
        for name, differences in series.items()
        for day, bp in enumerate(differences, 1)
    ]
    found = find_breaks(sorted(gaps, key=lambda it: it.day), Decimal(2), "EUR")
    return [(it.day.day, it.last.day, it.gap.variant) for it in found]


@pytest.mark.parametrize(
    ("differences", "spans"),
    [
        ([0, 2, -2], []),
        ([0, 5, 0, 5], [(2, 2), (4, 4)]),
        ([5, 6, 4, 7], [(1, 4)]),
        ([5, 5, 9, 9], [(1, 2), (3, 4)]),
        ([3, 4, 5, 6], [(1, 3), (4, 4)]),  # a drift cannot hide behind one explanation
        ([5, -5], [(1, 1), (2, 2)]),
        ([0, None, None, 5], [(2, 3), (4, 4)]),
    ],
)
def test_a_break_lasts_while_the_difference_stays_much_the_same(differences, spans):
    assert [it[:2] for it in breaks(price=differences)] == spans


def test_the_price_index_speaks_for_a_day_unless_only_another_series_parts():
    found = breaks(total_return=[5, 0, 7, 7], price=[5, 0, 0, 0])
    assert found == [(1, 1, "price"), (3, 4, "total_return")]
