"""The suite's own fixtures give real servers."""

import os
import subprocess
import sys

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
    page.goto(f"{live_server.url}/sign-in/")
    with page.expect_console_message(lambda message: message.text == "broken"):
        page.evaluate("console.error('broken')")
    assert any("broken" in problem for problem in browser_problems)
    assert not Event.objects.exists()
    browser_problems.clear()


def test_the_suite_leaves_a_real_store_alone(tmp_path):
    (tmp_path / "kept").touch()
    real = {
        "DJANGO_SETTINGS_MODULE": "indexadmin.config.settings",
        "INDEXADMIN_HOME": str(tmp_path),
    }
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "--collect-only", __file__],
        env={**os.environ, **real},
        capture_output=True,
        text=True,
    )
    assert "would use a real store" in done.stderr
    assert (tmp_path / "kept").exists()
