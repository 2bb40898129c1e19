import pytest
from django.db import connection, transaction

from indexadmin.errors import Conflict
from indexadmin.trail.locks import lease, lock, sole_runner
from tests.support.stack import eventually
from tests.support.threads import at_once


def take(name):
    with transaction.atomic():
        lock(name, timeout=0.05)


def test_a_held_lock_times_out_others_and_leaves_other_names_free(db):
    lock("index:A")
    same, other = at_once(lambda: take("index:A"), lambda: take("index:B"))
    assert isinstance(same, Conflict)
    assert other is None


def test_a_lock_outside_a_transaction_would_protect_nothing(transactional_db):
    with pytest.raises(RuntimeError):
        lock("index:A")


@pytest.mark.django_db(transaction=True)
def test_a_silent_holder_of_a_lease_loses_its_locks():
    def is_free():
        with sole_runner("duty") as alone:
            return alone

    with lease(1), sole_runner("duty") as alone:
        assert alone
        eventually(lambda: at_once(is_free) == [True])
    connection.close()
