"""The database's own refusal to change an append-only table.

The triggers go on after every `migrate`, so that no model can be added without them.
"""

from typing import Any

from django.apps import apps
from django.db import connections, transaction

from indexadmin.trail.models import AppendOnly

_FUNCTION = """
    CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
    BEGIN
        RAISE EXCEPTION '% is append-only: % is refused', TG_TABLE_NAME, TG_OP
            USING ERRCODE = 'restrict_violation';
    END $$
"""
_TRIGGERS = {
    "append_only_rows": "BEFORE UPDATE OR DELETE ON {table} FOR EACH ROW",
    "append_only_table": "BEFORE TRUNCATE ON {table} FOR EACH STATEMENT",
}


def append_only_tables() -> set[str]:
    return {model._meta.db_table for model in apps.get_models() if issubclass(model, AppendOnly)}


def protect_append_only_tables(*, using: str, **_: Any) -> None:
    connection = connections[using]
    tables = append_only_tables() & set(connection.introspection.table_names())
    with transaction.atomic(using), connection.cursor() as cursor:
        cursor.execute(_FUNCTION)
        cursor.execute(
            "SELECT tgrelid::regclass::text, tgname FROM pg_trigger WHERE tgenabled<>'D'"
        )
        present = set(cursor.fetchall())
        for table in sorted(tables):
            for name, timing in _TRIGGERS.items():
                if (table, name) not in present:
                    when = timing.format(table=connection.ops.quote_name(table))
                    cursor.execute(
                        f"CREATE OR REPLACE TRIGGER {name} {when} EXECUTE FUNCTION refuse_change()"
                    )
