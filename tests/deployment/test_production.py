"""The manual's production set-up, run from the manual's own commands."""

import re
import secrets
import shlex
import sys
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from types import SimpleNamespace

import psycopg
import pytest
import redis
from celery import Celery
from django.urls import reverse

from indexadmin import assets
from tests.deployment.debian_servers import debian_servers, free_port, is_listening, service
from tests.support.stack import eventually, fetch, installation

pytestmark = pytest.mark.deployment

MANUAL = (assets.ROOT / "docs" / "deployment.md").read_text()
PRODUCTION = MANUAL.partition("## Production")[2].partition("\n## ")[0]
PROXIED = {"Host": "indices.example.org", "X-Forwarded-Proto": "https"}
AS_SYSTEM = """
from indexadmin.trail import alerts, clock, heartbeat, jobs
from indexadmin.trail.actors import Actor
system = Actor(None, "test", clock.now())
"""


def commands(programs):
    return [shlex.split(line) for line in re.findall(rf"^(?:{programs}) .*", PRODUCTION, re.M)]


def column(database_url, query):
    with psycopg.connect(database_url) as connection:
        return [row[0] for row in connection.execute(query)]


@pytest.fixture(scope="module")
def servers():
    with debian_servers() as started:
        yield started


@pytest.fixture(scope="module")
def production(servers, tmp_path_factory):
    logs, port, database = tmp_path_factory.mktemp("logs"), free_port(), servers.new_database("one")
    with ExitStack() as stack:
        program = stack.enter_context(
            installation(
                INDEXADMIN_URL="https://indices.example.org",
                INDEXADMIN_PROXY_COUNT="1",
                DATABASE_URL=database,
                REDIS_URL=servers.redis_url,
                SECRET_KEY=secrets.token_urlsafe(48),
            )
        )
        for command in commands("indexadmin"):
            program.run(*command[1:])
        first = ["first", "--administrator", "--email", "first@example.org"]
        program.run("createuser", *first, input=secrets.token_urlsafe())
        for number, command in enumerate(commands("gunicorn|celery")):
            line = [sys.executable, "-m", *(part.replace(":8000", f":{port}") for part in command)]
            stack.enter_context(
                service(
                    f"{command[0]}-{number}", line, logs, cwd=assets.ROOT, env=program.variables
                )
            )
        eventually(lambda: is_listening(port), "gunicorn")
        yield SimpleNamespace(
            program=program, port=port, url=f"http://127.0.0.1:{port}", database=database
        )


def test_pages_and_static_files_are_served_over_https_only(production):
    status, page = fetch(production.url + reverse("account_login"), PROXIED)
    assert status == 200
    assert fetch(production.url + re.search(r'"(/static/[^"]+)"', page)[1], PROXIED)[0] == 200
    with closing(HTTPConnection("127.0.0.1", production.port)) as client:
        client.request("GET", "/", headers={"Host": PROXIED["Host"]})
        assert client.getresponse().headers["Location"] == "https://indices.example.org/"
    assert not (production.program.home / "database").exists()


def test_a_monitor_can_ask_for_health_without_the_proxy(production):
    with closing(HTTPConnection("127.0.0.1", production.port)) as client:
        client.request("GET", "/health/")
        assert b'"database": true' in client.getresponse().read()


def test_two_workers_share_the_queue_and_start_each_job_once(production, servers):
    with Celery(broker=servers.redis_url, set_as_current=False) as observer:
        eventually(lambda: len(observer.control.ping()) == 2, "two workers")
    production.program.python(
        AS_SYSTEM
        + "from indexadmin.trail import broker\n"
        + "for _ in range(20):\n"
        + "    job = jobs.request_job(system, name='unknown', title='Twice', arguments={})\n"
        + "    broker.send_after_commit(broker.RUN_JOB, job.pk)"
    )
    finished = "SELECT attempts FROM trail_job WHERE title = 'Twice' AND finished_at IS NOT NULL"
    eventually(lambda: len(column(production.database, finished)) == 20, "the jobs")
    started = "SELECT id FROM trail_event WHERE name = 'job.started' AND details->>'title'='Twice'"
    assert len(column(production.database, started)) == 20


def test_a_worker_mails_an_alert_with_the_public_address(production):
    production.program.python(AS_SYSTEM + "alerts.raise_alert(system, key='k', message='Late')")

    def mail():
        return "".join(file.read_text() for file in production.program.home.glob("mail/*"))

    eventually(lambda: "Subject: Alert: Late" in mail(), "the mail")
    assert "https://indices.example.org/" in mail()


def test_pages_serve_while_redis_is_lost_and_beat_resumes_after_it(production, servers):
    servers.redis.finish(patience=0)
    assert fetch(production.url + "/api/v1/", PROXIED)[0] == 200
    servers.start_redis()
    with redis.Redis.from_url(servers.redis_url) as client:
        eventually(lambda: client.keys("*worker-heartbeat"), "a pulse from beat")


def test_a_backup_moves_to_the_embedded_server_and_back(production, servers, program, tmp_path):
    production.program.run("backup", tmp_path / "outside.dump")
    program.run("restore", tmp_path / "outside.dump")
    program.run("backup", tmp_path / "embedded.dump")

    database = program.variables["DATABASE_URL"] = servers.new_database("two")
    program.run("migrate")  # tables with no rows count as empty
    program.run("restore", tmp_path / "embedded.dump")
    assert column(database, "SELECT username FROM accounts_user") == ["first"]
    with pytest.raises(psycopg.Error, match="append-only"):
        column(database, "TRUNCATE trail_event CASCADE")


def test_serve_uses_outside_servers_in_place_of_its_own(servers, program):
    database = servers.new_database("three")
    program.variables |= {"DATABASE_URL": database, "REDIS_URL": servers.redis_url[:-1] + "1"}
    program.start("serve")
    assert program.get("/api/v1/")[0] == 200
    assert column(database, "SELECT count(*) FROM accounts_user") == [0]
    assert program.child("database") is program.child("broker") is None


def test_a_database_that_is_not_utf8_is_refused(servers, program):
    program.variables["DATABASE_URL"] = servers.new_database("latin", encoding="LATIN1")
    assert "must be UTF8" in program.run("migrate", check=False).stderr
