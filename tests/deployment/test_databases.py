"""PostgreSQL as exchanges run it: with TLS, a pooler, a standby, or a disk that has filled."""

import json
import shutil
import subprocess
import sys
import time
from contextlib import closing, suppress
from http.client import HTTPConnection
from itertools import count

import pytest
import redis

from indexadmin import assets
from tests.deployment.debian_servers import column
from tests.deployment.manual import AS_SYSTEM, commands, running
from tests.support.disks import CannotMount, Disk
from tests.support.stack import eventually, fetch

pytestmark = pytest.mark.deployment

# As the first release's manual has them: the worker names no queue.
RELEASED = [
    *commands("gunicorn"),
    ["celery", "--app", "indexadmin.config.celery", "worker", "--concurrency", "2"],
    ["celery", "--app", "indexadmin.config.celery", "beat"],
]
WITH_NO_TOOLS_OF_THE_SYSTEM = """
from indexadmin.cli.main import main
from indexadmin.embedded import client_tools
client_tools._FOLDERS = ()
main()
"""


def failing_checks(site):
    checks = json.loads(fetch(site.url + "/health/")[1])["checks"]
    return [name for name, passes in checks.items() if not passes]


def publish(site, title):
    """Whether the notice was acknowledged."""
    headers = {**site.headers, "Content-Type": "application/json"}
    with closing(HTTPConnection("127.0.0.1", site.port, timeout=60)) as client, suppress(OSError):
        notice = json.dumps({"title": title, "body": "Fictional."})
        client.request("POST", "/api/v1/manage/announcements/", notice, headers)
        return client.getresponse().status == 201
    return False


def test_backup_and_restore_work_where_tls_is_demanded(servers, program, tmp_path):
    postgres = servers.another_postgres("tls")
    query = f"?sslmode=verify-full&sslrootcert={postgres.demand_tls()}"
    # From the embedded server, whose archive is too new for the system's own pg_restore to read.
    embedded = assets.ROOT / "tests/releases/v1/store.backup"
    (tmp_path / "cut.dump").write_bytes(embedded.read_bytes()[:-20_000])
    first = program.variables["DATABASE_URL"] = postgres.new_database("first") + query
    assert program.run("restore", tmp_path / "cut.dump", check=False).returncode == 1
    assert column(first, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'") == []
    program.run("restore", embedded)
    program.run("backup", tmp_path / "tls.dump")

    second = program.variables["DATABASE_URL"] = postgres.new_database("second")
    program.run("restore", tmp_path / "tls.dump")
    seals = "SELECT digest FROM oversight_seal ORDER BY id"
    assert column(second, seals) == column(first, seals) != []

    program.program = [sys.executable, "-c", WITH_NO_TOOLS_OF_THE_SYSTEM]
    program.variables |= {"PATH": str(tmp_path), "PYTHONPATH": str(assets.ROOT)}
    refused = program.run("backup", tmp_path / "none.dump", check=False)
    assert "needs TLS" in refused.stderr
    assert "apt-get install postgresql-client-" in refused.stderr


def test_a_pooler_that_shares_sessions_is_refused_at_the_start(servers, program):
    direct = servers.new_database("shared")
    for mode, round_robin in (("statement", 0), ("transaction", 1), ("transaction", 0)):
        pooled = servers.postgres.behind_pgbouncer(direct, mode=mode, round_robin=round_robin)
        program.variables |= {"DATABASE_URL": pooled, "REDIS_URL": servers.redis_url}
        assert "pool_mode = session" in program.run("migrate", check=False).stderr
    for command in commands("gunicorn|celery.*--queues live"):
        line = [sys.executable, "-m", *(part.replace(":8000", ":0") for part in command)]
        ended = subprocess.run(
            line, cwd=assets.ROOT, env=program.variables, capture_output=True, timeout=300
        )
        assert (ended.returncode, b"pool_mode = session" in ended.stderr) == (1, True)


def test_the_released_commands_do_everything_even_behind_a_session_pooler(servers):
    pooled = servers.postgres.behind_pgbouncer(servers.new_database("own"), mode="session")
    with running(RELEASED, DATABASE_URL=pooled, REDIS_URL=servers.redis_url[:-1] + "1") as site:
        eventually(lambda: not failing_checks(site), "both queues' pulses")
        for path in ("/", "/api/v1/live/", "/api/v1/indices/") * 20:
            assert fetch(site.url + path, site.headers)[0] == 200
        site.program.python(AS_SYSTEM + "alerts.raise_alert(system, key='k', message='Late')")
        mailed = "SELECT subject FROM trail_mail WHERE state = 'sent'"
        eventually(lambda: "Alert: Late" in column(pooled, mailed), "the mail")
        eventually(lambda: column(pooled, "SELECT passed FROM oversight_verification"), "a job")


def test_health_turns_red_on_a_full_disk_and_green_again(servers):
    try:
        disk = servers.stack.enter_context(Disk(servers.folder / "small", 400).mounted())
    except CannotMount as error:
        pytest.skip(f"Cannot mount a tmpfs: {error}")
    database = servers.another_postgres("small").new_database("filled")
    with running(commands("gunicorn"), DATABASE_URL=database, REDIS_URL=servers.redis_url) as site:
        assert "writes" not in failing_checks(site)
        with disk.full():
            assert shutil.disk_usage(disk.path).free == 0
            eventually(lambda: "writes" in failing_checks(site), "health to say so")
            assert not publish(site, "On a full disk")
            assert fetch(site.url + "/", site.headers)[0] == 200
        eventually(lambda: not {"writes", "database"} & {*failing_checks(site)}, "health to mend")
        assert publish(site, "Afterwards")
        assert column(database, "SELECT title FROM reviews_announcement") == ["Afterwards"]


def test_the_services_follow_a_failover_and_lose_nothing_that_was_acknowledged(servers, capsys):
    primary = servers.another_postgres("primary")
    alone = primary.new_database("pair")
    standby = servers.another_postgres("standby", standby_of=primary)
    primary.configure(synchronous_standby_names="*")
    both = alone.replace("/pair", f",127.0.0.1:{standby.port}/pair?target_session_attrs=read-write")
    broker, acknowledged = servers.redis_url[:-1] + "2", []
    titles = (f"Notice {number}" for number in count(1))

    def write():
        if is_stored := publish(site, title := next(titles)):
            acknowledged.append(title)
        return is_stored

    with running(commands("gunicorn|celery"), DATABASE_URL=both, REDIS_URL=broker) as site:
        eventually(lambda: not failing_checks(site), "every service")
        assert all(write() for _ in range(20))
        primary.process.finish(patience=0)
        assert not write()
        assert failing_checks(site) == ["database"]

        with redis.Redis.from_url(broker) as client:
            client.delete(*client.keys("*worker-heartbeat"))
        started = time.monotonic()
        assert standby.as_superuser("SELECT pg_promote()")
        eventually(write, "a write")
        writes = time.monotonic() - started
        eventually(lambda: not failing_checks(site), "both workers")
        with capsys.disabled():
            seconds = f"writes {writes:.1f} s, every check {time.monotonic() - started:.1f} s"
            print(f"\nAfter the order to promote: {seconds}.")
        assert column(both, "SELECT title FROM reviews_announcement ORDER BY id") == acknowledged
        site.program.run("verify")
