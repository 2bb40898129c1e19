"""The manual's production set-up, run from the manual's own commands."""

import json
import re
import shlex
import subprocess
import sys
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import psycopg
import pytest
import redis
from celery import Celery
from django.urls import reverse

from indexadmin import assets
from tests.deployment.debian_servers import column, debian, is_listening, service
from tests.deployment.manual import AS_SYSTEM, PRODUCTION, PROXIED, commands, running
from tests.support.mail import MailServer, free_port
from tests.support.stack import eventually, fetch

pytestmark = pytest.mark.deployment


@pytest.fixture(scope="module")
def mail():
    with MailServer().running() as server:
        yield server


@pytest.fixture(scope="module")
def production(servers, mail, tmp_path_factory):
    with running(
        commands("gunicorn|celery"),
        DATABASE_URL=servers.new_database("one"),
        REDIS_URL=servers.redis_url,
        EMAIL_URL=mail.url,
        INDEXADMIN_BACKUP_DIR=str(tmp_path_factory.mktemp("backups")),
        INDEXADMIN_SEAL_RECIPIENTS="notary@example.org",
    ) as started:
        yield started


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


def test_a_job_that_is_delivered_twice_starts_once(production, servers):
    with Celery(broker=servers.redis_url, set_as_current=False) as observer:
        eventually(lambda: len(observer.control.ping()) == 3, "three workers")
    production.program.python(
        AS_SYSTEM
        + "for _ in range(20):\n"
        + "    job = jobs.request_job(system, name='unknown', title='Twice', arguments={})\n"
        + "    broker.send_after_commit(broker.RUN_JOB, job.pk)"
    )
    finished = "SELECT attempts FROM trail_job WHERE title = 'Twice' AND finished_at IS NOT NULL"
    eventually(lambda: len(column(production.database, finished)) == 20, "the jobs")
    started = "SELECT id FROM trail_event WHERE name = 'job.started' AND details->>'title'='Twice'"
    assert len(column(production.database, started)) == 20


def test_a_silent_mail_server_and_stuck_jobs_do_not_delay_the_live_worker(
    production, servers, mail
):
    mail.is_silent = True
    production.program.python(AS_SYSTEM + "alerts.raise_alert(system, key='k', message='Late')")
    eventually(lambda: mail.kept_waiting, "the mail to be stuck")
    with (
        psycopg.connect(production.database) as blocker,
        redis.Redis.from_url(servers.redis_url) as client,
    ):
        blocker.execute("LOCK TABLE trail_job")
        production.program.python(AS_SYSTEM + "for n in range(20): broker.send(broker.RUN_JOB, n)")
        (key,) = client.keys("*live-worker-heartbeat")
        pulse = client.get(key)
        eventually(lambda: client.get(key) != pulse, "a pulse through the live queue")
        assert client.llen("celery") > 10
    mail.is_silent = False
    eventually(lambda: "Alert: Late" in mail.subjects("first@example.org"), "the mail")
    sent = next(it for it in mail.received if it["Subject"] == "Alert: Late")
    assert "https://indices.example.org/" in sent.get_content()


def test_the_feed_takes_a_chunked_body_and_answers_one_that_is_too_large(production):
    def send(padding):
        headers = {**production.headers, "Content-Type": "application/json"}
        with closing(HTTPConnection("127.0.0.1", production.port)) as client:
            chunks = [b'{"market": "XMAL"}', *[b" " * 2**20] * padding]
            client.request("POST", "/api/v1/feed/heartbeats/", iter(chunks), headers)
            return client.getresponse().status

    assert (send(3), send(30)) == (200, 413)


def test_the_days_seal_is_mailed_and_its_backup_restores_and_verifies(production, mail):
    eventually(lambda: mail.subjects("notary@example.org"), "the seal")
    folder = Path(production.program.variables["INDEXADMIN_BACKUP_DIR"])
    eventually(lambda: any(folder.glob("*.dump")), "the backup")
    assert "restores and verifies" in production.program.run("verifybackup").stdout

    refused = production.program.run("verifybackup", "--seal", "0" * 64, check=False)
    assert (refused.returncode, "failed at `verify`" in refused.stderr) == (1, True)
    cut_short = max(folder.glob("*.dump")).read_bytes()[:-200]
    (folder / "indexadmin-2199-01-01.dump").write_bytes(cut_short)
    assert "failed at `restore`" in production.program.run("verifybackup", check=False).stderr


def test_prometheus_scrapes_the_metrics_and_takes_the_manuals_rules(production, tmp_path):
    page = (assets.ROOT / "docs" / "monitoring.md").read_text()
    scraping, rules = re.findall(r"```yaml\n(.*?)```", page, re.S)
    scraping = scraping.replace(":8000", f":{production.port}").replace("15s", "2s")
    scraping = scraping.replace("/etc/prometheus", str(tmp_path)) + "rule_files: [rules.yml]\n"
    (tmp_path / "prometheus.yml").write_text(scraping)
    (tmp_path / "rules.yml").write_text(rules)
    (tmp_path / "indexadmin.token").write_text(production.metrics_token)
    check = [debian("promtool", "prometheus"), "check", "config", "prometheus.yml"]
    subprocess.run(check, cwd=tmp_path, check=True)

    assert fetch(production.url + "/metrics")[0] == 401
    bearer = {"Authorization": f"Bearer {production.metrics_token}"}
    served = set(re.findall(r"# TYPE (\w+)", fetch(production.url + "/metrics", bearer)[1]))
    assert set(re.findall(r"indexadmin_\w+", rules)) <= served

    port = free_port()
    command = ["prometheus", "--config.file=prometheus.yml", "--storage.tsdb.path=data"]
    command.append(f"--web.listen-address=127.0.0.1:{port}")

    def has_scraped():
        status, text = fetch(f"http://127.0.0.1:{port}/api/v1/query?query=indexadmin_broker_up")
        return status == 200 and [it["value"][1] for it in json.loads(text)["data"]["result"]]

    with service("prometheus", command, tmp_path, cwd=tmp_path):
        eventually(lambda: is_listening(port) and has_scraped() == ["1"], "a scrape")


def test_the_systemd_units_are_sound_and_start_the_manuals_commands(tmp_path):
    files = dict(re.findall(r"```ini\n# /etc/systemd/system/(\S+)\n(.*?)```", PRODUCTION, re.S))
    programs, started = f"{Path(sys.executable).parent}/", []
    for name, text in files.items():
        (tmp_path / name).write_text(text.replace("/opt/indexadmin/bin/", programs))
    for unit in re.search(r"^systemctl enable --now (.*)", PRODUCTION, re.M)[1].split():
        verify = [debian("systemd-analyze", "systemd"), "verify", tmp_path / f"{unit}.service"]
        said = subprocess.run(verify, capture_output=True, text=True)
        assert (said.returncode, "indexadmin" in said.stderr) == (0, False), said.stderr
        name, at, instance = unit.partition("@")
        line = re.search("ExecStart=/opt/indexadmin/bin/(.*)", files[f"{name}{at}.service"])[1]
        started.append(shlex.split(line.replace("%i", instance).replace("%%", "%")))
    assert started == commands("gunicorn|celery")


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
