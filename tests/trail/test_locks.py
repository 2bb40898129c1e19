import pytest
from django.db import transaction

from indexadmin.errors import Conflict
from indexadmin.trail.locks import lock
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
