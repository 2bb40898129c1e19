from datetime import date, timedelta
from decimal import Decimal as D

import pytest
from django.db import DatabaseError, connection, transaction

from indexadmin.errors import Conflict, NotAllowed, Refused
from indexadmin.securities.models import Batch, Price, Submission
from indexadmin.securities.operations import Hold, Tally, prices, record_prices, recording
from indexadmin.securities.operations.batches import LOCK
from indexadmin.securities.queries import last_price_day, load_market, watermark
from indexadmin.securities.rows import PriceRow
from indexadmin.trail.locks import lock
from tests.support.cast import acting
from tests.support.securities import TODAY, add_security, record
from tests.support.threads import at_once

MONDAY = date(2026, 3, 9)


def load(rows, user=None, **options):
    with recording(acting(user, TODAY), "price.loaded") as batch:
        return record_prices(batch, iter(rows), **options)


def price(security, day, **options):
    return load_market(**options)[str(security)].price(day)


def test_new_changed_and_unchanged_prices_are_told_apart(alpha):
    before = watermark()
    tally = load(
        [
            (alpha, date(2026, 3, 6), D("100.00"), 10, 2),
            (alpha, date(2026, 3, 7), D(99), None, 3),
            (alpha, MONDAY, D(101), 10, 4),
            (alpha, TODAY, D("1.02E+2"), None, 5),
        ]
    )
    assert tally == Tally(new=2, changed=1, unchanged=1)
    assert (price(alpha, MONDAY), price(alpha, TODAY)) == (101, 102)
    assert price(alpha, TODAY, watermark=before) == 100
    assert Price.objects.current().get(day=MONDAY).row == 4


def test_loading_again_makes_no_batch(alpha):
    rows = [(alpha, TODAY, D(102), None, 2)]
    load(rows)
    batches = Batch.objects.count()
    assert load(rows) == Tally(unchanged=1)
    assert Batch.objects.count() == batches


def test_a_changed_price_can_be_held_while_new_ones_are_recorded(alpha):
    rows = [(alpha, MONDAY, D(101), 10, 2), (alpha, TODAY, D(102), 10, 3)]
    assert load(rows, hold=Hold.CHANGES) == Tally(new=1, changed=1, held=1)
    assert (price(alpha, MONDAY), price(alpha, TODAY)) == (100, 102)
    load(rows, hold=Hold.CHANGES)
    assert price(alpha, MONDAY, overlay=Submission.objects.get()) == 101


def test_a_long_overlap_is_compared_in_parts(db, monkeypatch):
    monkeypatch.setattr(prices, "CHUNK", 3)
    pk = add_security("LONG")
    rows = [(pk, MONDAY + timedelta(n), D(n + 1), None, n) for n in range(20)]
    load(rows[3:15:2])
    assert load(rows) == Tally(new=14, unchanged=6)
    assert load_market()[str(pk)].listing.prices.closes() == list(range(1, 21))


def indexes():
    with connection.cursor() as cursor:
        return connection.introspection.get_constraints(cursor, Price._meta.db_table)


def load_alone(rows):
    with recording(acting(None, TODAY), "price.loaded") as batch:
        parts = [prices.PriceColumns.of(rows)]
        return prices.record_price_columns(batch, parts, hold=Hold.NOTHING, is_alone=True)


def test_first_prices_that_are_indexed_afterwards_keep_every_index_and_constraint(db):
    # Building an index notes that the table has one row, which would outlive the rollback and
    # ruin later tests' query plans. On a copy of the catalogue's row, it goes with the copy.
    with connection.cursor() as cursor:
        cursor.execute("UPDATE pg_class SET relpages = relpages WHERE relname = 'securities_price'")
    pk, before = add_security("FIRST"), indexes()
    with pytest.raises(Refused, match="two prices"):
        load_alone([(pk, MONDAY, D(1), None, 2), (pk, MONDAY, D(2), None, 3)])
    assert (indexes(), Price.objects.count()) == (before, 0)
    assert load_alone([(pk, MONDAY, D("1.50"), 7, 2, D("10.5"))]) == Tally(new=1)
    stored = Price.objects.values_list("close", "volume", "traded_value", "row").get()
    assert (indexes(), tuple(map(str, stored))) == (before, ("1.50", "7", "10.5", "2"))


def test_a_void_price_is_as_if_there_was_no_trade(alpha):
    load([(alpha, TODAY, D(500), None, None)])
    record(PriceRow(alpha, TODAY, D(500), void=True))
    assert (price(alpha, TODAY), last_price_day()) == (100, MONDAY)
    assert load([(alpha, TODAY, D(500), None, None)], hold=Hold.CHANGES).held == 1


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ((TODAY, D(2)), "two prices"),
        ((date(2026, 3, 11), D(-1)), "negative"),
        ((date(2026, 3, 11), D(0)), "a price is 0"),
        ((date(2026, 3, 11), D("NaN")), "not a number"),
        ((date(2026, 3, 11), D("Infinity")), "not a number"),
        ((date(2206, 3, 11), D(1)), "not in the years"),
    ],
)
def test_a_bad_price_refuses_them_all(alpha, second, message):
    with pytest.raises(Refused, match=message):
        load([(alpha, TODAY, D(1), None, 2), (alpha, *second, None, 3)])
    assert last_price_day() == MONDAY


def test_an_unknown_security_is_refused(alpha):
    with pytest.raises(Refused, match="no security"):
        load([(alpha + 1, TODAY, D(1), None, 2)])


def test_no_batch_can_start_while_an_earlier_one_is_uncommitted(alpha):
    def try_for_the_lock():
        with transaction.atomic():
            lock(LOCK, timeout=0.01)

    load([(alpha, TODAY, D(1), None, 2)])  # the test's own transaction stays open
    assert isinstance(at_once(try_for_the_lock)[0], Conflict)


def test_the_auditor_records_nothing(alpha, auditor):
    with pytest.raises(NotAllowed):
        load([(alpha, TODAY, D(1), None, 2)], auditor)


@pytest.mark.parametrize(
    "sql",
    [
        "UPDATE securities_price SET close = 1",
        "DELETE FROM securities_fact",
        "INSERT INTO securities_price (security_id, day, close, batch_id)"
        " SELECT security_id, day, 1, batch_id FROM securities_price",
    ],
)
def test_the_database_itself_keeps_one_unalterable_chain(alpha, sql):
    with pytest.raises(DatabaseError), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(sql)
