"""The suite's own fixtures give real servers."""

import pytest
from django.core.cache import cache
from django.db import connection

from indexadmin.trail.jobs import request_job
from indexadmin.trail.models import Event, Job
from indexadmin.trail.operations import operation
from tests.support.cast import acting
from tests.support.stack import eventually


@pytest.mark.parametrize("turn", [1, 2])
def test_a_committing_test_starts_with_empty_tables_and_cache(transactional_db, turn):
    assert connection.vendor == "postgresql"
    assert not Event.objects.exists()
    assert cache.add("turn", turn)
    with operation(acting(None), "test.ran"):
        pass


def test_the_worker_shares_this_tests_broker_and_database(worker):
    job = request_job(acting(None), name="unknown", title="Nothing", arguments={})
    eventually(lambda: Job.objects.get(pk=job.pk).is_finished, "the job")


def test_a_page_reports_errors_in_its_console(page, browser_problems, live_server):
    page.goto(f"{live_server.url}/static/rest_framework/css/default.css")
    with page.expect_console_message(lambda message: message.text == "broken"):
        page.evaluate("console.error('broken')")
    assert any("broken" in problem for problem in browser_problems)
    assert not Event.objects.exists()
    browser_problems.clear()
