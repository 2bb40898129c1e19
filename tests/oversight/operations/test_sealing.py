import threading

import pytest
from django.apps import apps
from django.core.management import call_command
from django.db import connection, models

from indexadmin.errors import Refused
from indexadmin.oversight import hashing
from indexadmin.oversight.models import Block, Seal, Verification
from indexadmin.oversight.operations import seal, seal_day, sealing
from indexadmin.securities.models import Price
from indexadmin.trail import archives
from indexadmin.trail.models import Event
from indexadmin.trail.operations import operation
from indexadmin.trail.triggers import append_only_tables
from indexadmin.workers.oversight import seal_and_verify
from tests.support.cast import acting
from tests.support.folders import run, write_folder
from tests.support.jobs import run_jobs
from tests.support.securities import TODAY
from tests.support.two_shares import behind_the_back, differences, march, reprice

COPY_PRICE = """
    INSERT INTO securities_price (id, batch_id, security_id, day, close)
    SELECT coalesce(%s, nextval('securities_price_id_seq')), batch_id, security_id, '2030-01-01', 1
    FROM securities_price LIMIT 1 RETURNING id
"""


def test_every_append_only_table_is_sealed_and_numbers_its_own_rows():
    tables = hashing.sealed_tables()
    assert set(tables) == append_only_tables() - {"oversight_seal", "oversight_block"}
    sealed = [it for it in apps.get_models() if it._meta.db_table in tables]
    assert [it for it in sealed if not isinstance(it._meta.pk, models.AutoField)] == []


def test_rows_that_are_altered_removed_or_slipped_in_are_named(alpha, beta, monkeypatch):
    monkeypatch.setattr(sealing, "BLOCK_ROWS", 5)
    ids = list(Price.objects.order_by("pk").values_list("pk", flat=True))
    behind_the_back("DELETE FROM securities_price WHERE id = %s", ids[2])  # as a rollback leaves
    seal()
    assert Block.objects.filter(table="securities_price").count() == 3
    assert differences() == []

    behind_the_back(COPY_PRICE, ids[2])
    behind_the_back("UPDATE securities_price SET volume = 11 WHERE id = %s", ids[6])
    behind_the_back("DELETE FROM securities_price WHERE id = %s", ids[-1])
    assert differences() == [
        f"securities_price row {ids[2]}: Slipped in since seal 1.",
        f"securities_price row {ids[6]}: Altered since seal 1.",
        f"securities_price row {ids[-1]}: Removed since seal 1.",
    ]


@pytest.mark.parametrize("pk", [None, -1, 10**15])
def test_a_row_slipped_in_at_either_end_is_named_even_after_the_next_seal(alpha, pk):
    seal()
    ((pk,),) = behind_the_back(COPY_PRICE, pk)
    for _ in range(2):
        found = differences()
        assert found
        assert all(it.startswith(f"securities_price row {pk}: Slipped in") for it in found)
        seal()


def test_a_rewritten_chain_fails_against_a_seal_kept_outside(alpha):
    kept = seal().digest
    reprice(None, alpha, 4, 101)
    seal()
    assert differences(seals=[kept.upper()]) == []
    with pytest.raises(Refused, match="64 hexadecimal"):
        differences(seals=["abc"])

    behind_the_back("UPDATE securities_price SET volume = 11")
    behind_the_back("DELETE FROM oversight_block; DELETE FROM oversight_seal")
    assert "which an earlier verification saw" in differences()[0]
    behind_the_back("DELETE FROM oversight_verification")
    seal()
    assert differences() == []
    (found,) = differences(seals=[kept])
    assert "is not in this store's chain" in found


def test_a_seal_that_is_made_to_fit_breaks_the_chain(alpha):
    seal()
    behind_the_back("DELETE FROM oversight_block WHERE \"table\" = 'securities_price'")
    assert "The chain breaks at seal 1" in differences()[0]


def test_a_column_added_later_breaks_no_seal_and_is_sealed_next(alpha, monkeypatch):
    seal()
    connection.check_constraints()
    behind_the_back("ALTER TABLE securities_price ADD venue text DEFAULT 'main'")
    tables = hashing.sealed_tables()
    tables["securities_price"].columns.append("venue")
    monkeypatch.setattr(hashing, "sealed_tables", lambda: tables)
    assert differences() == []
    seal()
    assert differences() == []
    pk = Price.objects.earliest("pk").pk
    behind_the_back("UPDATE securities_price SET venue = 'other' WHERE id = %s", pk)
    assert differences() == [f"securities_price row {pk}: Altered since seal 2."]


def test_the_server_s_settings_do_not_matter(alpha):
    seal()
    behind_the_back("SET LOCAL DateStyle = 'German'; SET LOCAL TimeZone = 'Asia/Tokyo'")
    with hashing.canonical():
        for block in Block.objects.all():
            table = hashing.sealed_tables()[block.table]
            rows = hashing.read_rows(table, block.columns, block.after, block.through)
            assert rows.digest == block.digest


def test_a_seal_waits_for_an_id_that_commits_out_of_order(transactional_db):
    begun, finish = threading.Event(), threading.Event()

    def slow():
        with operation(acting(None), "slow.work"):
            begun.set()
            finish.wait(20)
        connection.close()

    thread = threading.Thread(target=slow)
    thread.start()
    assert begun.wait(20)
    with operation(acting(None), "quick.work"):
        pass
    assert seal(patience=0.1) is None
    threading.Timer(0.2, finish.set).start()
    seal(patience=20)
    thread.join()
    (block,) = Block.objects.filter(table="trail_event")
    assert block.runs == [list(Event.objects.order_by("pk").values_list("pk", flat=True))]
    assert differences() == []


def test_each_night_has_one_seal_and_one_verification(two):
    for _ in range(2):
        seal_and_verify(acting(None, TODAY))
    run_jobs()
    assert Verification.objects.get().passed
    seal()
    assert seal_day(acting(None, march(11))).day == TODAY  # though nothing is new
    assert [it.day for it in Seal.objects.all()] == [march(9), None, TODAY]


def test_a_restored_backup_passes_verify(transactional_db, tmp_path):
    run("load", write_folder(tmp_path / "data"))
    run("calculate")
    kept = Seal.objects.last().digest
    archives.back_up(tmp_path / "backup")
    call_command("flush", interactive=False)
    assert not Seal.objects.exists()
    archives.restore(tmp_path / "backup")
    assert "Closes: 2" in run("verify", "--seal", kept)[0]
