"""The database itself refuses to change the record, whatever goes round the models."""

import pytest
from django.apps import apps
from django.db import IntegrityError, connection, transaction

from indexadmin.trail.models import AppendOnly, Event, Historied, HistoriedQuerySet
from indexadmin.trail.operations import keep_source_file, operation
from indexadmin.trail.triggers import append_only_tables
from tests.support.cast import acting

OUR_MODELS = [
    model
    for model in apps.get_models(include_auto_created=True)
    if model._meta.app_config.name.startswith("indexadmin.")
]


def test_every_model_is_historied_or_append_only():
    assert Event in OUR_MODELS
    assert [m._meta.label for m in OUR_MODELS if not issubclass(m, Historied | AppendOnly)] == []


def test_every_manager_of_a_historied_model_leaves_history():
    silent = [
        f"{model._meta.label}.{manager.name}"
        for model in OUR_MODELS
        if issubclass(model, Historied)
        for manager in (*model._meta.managers, model._base_manager)
        if not isinstance(manager.all(), HistoriedQuerySet)
    ]
    assert silent == []


def test_every_append_only_and_history_table_has_both_triggers(db):
    histories = {m.history.model._meta.db_table for m in OUR_MODELS if issubclass(m, Historied)}
    with connection.cursor() as cursor:
        cursor.execute(
            "SELECT tgrelid::regclass::text FROM pg_trigger WHERE tgname LIKE 'append_only_%%' "
            "AND tgenabled = 'O' GROUP BY 1 HAVING count(*) = 2"
        )
        guarded = {table for (table,) in cursor.fetchall()}
    assert guarded == append_only_tables() >= histories | {"trail_event"}


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE trail_event SET reason = 'tidied'",
        "DELETE FROM trail_event",
        "TRUNCATE trail_event CASCADE",
        "UPDATE trail_sourcefile SET bytes = ''",
        "UPDATE accounts_historicaluser SET is_administrator = false",
        "DELETE FROM accounts_historicaluser",
        "TRUNCATE accounts_historicaluser",
        "TRUNCATE accounts_user CASCADE",
    ],
)
def test_raw_sql_is_refused(administrator, statement):
    with operation(acting(administrator), "file.loaded") as event:
        keep_source_file(event, name="prices.csv", content=b"1,2")
    connection.check_constraints()  # or TRUNCATE would stop at the deferred checks instead
    refused = pytest.raises(IntegrityError, match="append-only")
    with refused, transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement)
