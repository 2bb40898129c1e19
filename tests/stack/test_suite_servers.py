"""The suite's own fixtures give real servers."""

import pytest
from celery import current_app
from django.core.cache import cache
from django.db import connection

from indexadmin.trail.models import Event
from indexadmin.trail.operations import operation
from tests.support.cast import acting


@pytest.mark.parametrize("turn", [1, 2])
def test_a_committing_test_starts_with_empty_tables_and_cache(transactional_db, turn):
    assert connection.vendor == "postgresql"
    assert not Event.objects.exists()
    assert cache.add("turn", turn)
    with operation(acting(None), "test.ran"):
        pass


def test_the_worker_listens_to_this_tests_broker(worker):
    (reply,) = current_app.control.ping(timeout=60, limit=1)
    assert list(reply.values()) == [{"ok": "pong"}]


def test_a_page_reports_errors_in_its_console(page, browser_problems, live_server):
    page.goto(f"{live_server.url}/static/rest_framework/css/default.css")
    with page.expect_console_message(lambda message: message.text == "broken"):
        page.evaluate("console.error('broken')")
    assert any("broken" in problem for problem in browser_problems)
    assert not Event.objects.exists()
    browser_problems.clear()
