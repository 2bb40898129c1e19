"""A published index of two shares to correct and to audit, and a way behind the application.

ALPHA and BETA each count 100 shares at 100, so TWO stands at 1,000 on a divisor of 20 from 2 to
9 March 2026, and €1 on either is 5 points.
"""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection, transaction

from tests.support.cast import acting
from tests.support.securities import TODAY, two_share_index


def march(day):
    return date(2026, 3, day)


def behind_the_back(statement, *values):
    """Run SQL as a database superuser who has turned the triggers off."""
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("SET LOCAL session_replication_role = replica")
        cursor.execute(statement, values)
        rows = cursor.fetchall() if cursor.description else None
        cursor.execute("SET LOCAL session_replication_role = origin")
    return rows


def enter(user, *rows):
    """Record rows of market data in a person's name."""
    from indexadmin.securities.operations import record_rows, recording

    with recording(acting(user, TODAY), "price.loaded", reason="The vendor's erratum") as batch:
        record_rows(batch, rows)


def reprice(user, security, day, close):
    from indexadmin.securities.rows import PriceRow

    enter(user, PriceRow(security, march(day), Decimal(close), 10))


def assessed(index):
    from indexadmin.corrections.operations.rulings import assess

    return assess(acting(None, TODAY), index=index)


def rule_on(index, user, choice="restated", **terms):
    from indexadmin.corrections.operations.rulings import rule

    terms = {"choice": choice, "reason": "Funds settled on it", **terms}
    return rule(acting(user, TODAY), assessment=assessed(index), **terms)


def differences(**options):
    """What `verify` finds, as lines."""
    from indexadmin.oversight.operations import verify

    return [str(it) for it in verify(acting(None, TODAY), **options).differences]


def levels_of(index):
    """The current price levels, by day of the month."""
    from indexadmin.indices.queries import levels

    return {it.day.day: it.level for it in levels(index)}


@pytest.fixture
def two(alpha, beta):
    return two_share_index(alpha, beta)
