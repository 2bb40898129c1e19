import re

from django.db import connection
from django.db.migrations.executor import MigrationExecutor

from indexadmin.cli.servers import create_tables

# A name that Django makes up depends on the table's past, so only the project's own are compared.
# Its migrations also give a wider id than its models do to one table, which is never used.
CATALOGUE = [
    """SELECT table_name, column_name, udt_name, character_maximum_length, is_nullable,
        column_default, is_identity, collation_name
    FROM information_schema.columns WHERE table_schema = current_schema
        AND (table_name, column_name) <> ('auth_group_permissions', 'id')""",
    r"""SELECT tablename, regexp_replace(indexdef, '\S+ ON \w+\.', '')
    FROM pg_indexes WHERE schemaname = current_schema""",
    """SELECT conrelid::regclass::text, pg_get_constraintdef(oid), CASE WHEN conname
        NOT LIKE left(conrelid::regclass::text, 10) || '%' THEN conname END
    FROM pg_constraint WHERE connamespace = current_schema::regnamespace""",
    """SELECT event_object_table, trigger_name, event_manipulation
    FROM information_schema.triggers WHERE trigger_schema = current_schema""",
    "SELECT app, name FROM django_migrations",
]


def described(cursor):
    for query in CATALOGUE:
        cursor.execute(query)
        # A condition's casts and brackets are spelt otherwise once it has been through a backup.
        yield [re.sub(r"::[a-z ]+(\[\])?|[()]", "", str(row)) for row in cursor.fetchall()]


def test_a_new_store_gets_just_the_tables_that_the_migrations_give(db):
    with connection.cursor() as cursor:
        migrated = list(described(cursor))
        cursor.execute("CREATE SCHEMA new; SET LOCAL search_path = new")
        create_tables(MigrationExecutor(connection))
        for new, old in zip(described(cursor), migrated, strict=True):
            assert (set(new) ^ set(old), len(new)) == (set(), len(old))
