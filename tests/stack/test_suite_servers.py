"""The suite runs on real servers."""

import pytest
from django.core.cache import cache
from django.db import connection


@pytest.mark.django_db(transaction=True)
def test_tests_reach_postgresql_and_the_broker():
    cache.set("answer", 42)
    assert cache.get("answer") == 42
    with connection.cursor() as cursor:
        cursor.execute("SELECT version()")
        assert cursor.fetchone()[0].startswith("PostgreSQL 16")
